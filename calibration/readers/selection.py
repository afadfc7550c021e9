"""The rows that the user asks for: by a column's value, by route and by mode."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calibration.readers.columns.fields import Fields
from calibration.readers.columns.modes import is_of_type, mode_name, route_type
from calibration.readers.layouts.rules import rows_where
from calibration.readers.options import conditions, same_text
from dwell.errors import InputError
from dwell.formats.tables.table import cell_text
from dwell.validation import listed, shown


def choose_by_column(tables: Sequence[Fields], texts: Sequence[str]) -> None:
    """Exclude rows in the tables that have the column. Any of one column's values will do."""
    every = conditions(texts)
    for header in dict.fromkeys(one.header for one in every):
        own = [one for one in every if one.header == header]
        columns = {fields: column for fields in tables if (column := fields.column(header))}
        if not columns:
            found = listed(filter(None, tables[0].table.headers))
            raise InputError(f"no column {shown(header)}; found {found}", place="option where")
        values = [cell for column in columns.values() for cell in column.values]
        for one in own:
            if not one.negated and not any(map(one.matches, values)):
                found = listed(filter(None, map(cell_text, values)))
                cause = f"no row has {shown(one.value)} in column {shown(header)}; found {found}"
                raise InputError(cause, place="option where")
        for fields, column in columns.items():
            if wanted := [rows_where(column, one.matches) for one in own if not one.negated]:
                fields.exclude(~np.any(wanted, axis=0))
            for one in (one for one in own if one.negated):
                fields.exclude(rows_where(column, one.matches))


class RouteChoice:
    """The options `routes` and `route_types`, applied table by table."""

    def __init__(self, routes: Sequence[str], route_types: Sequence[str | int]) -> None:
        self._asked: dict[str, Sequence[str | int]] = {"routes": routes, "route_types": route_types}
        self._met: set[tuple[str, str | int]] = set()
        self._seen: dict[str, list[str]] = {"routes": [], "route_types": []}

    def apply(self, fields: Fields, visits: pd.DataFrame) -> None:
        """Exclude the rows of other routes and modes. Warn of a mix of modes."""
        for option, names in (("routes", ("route", "route_name")), ("route_types", ("mode",))):
            if not self._asked[option]:
                continue
            if visits[names[0]].isna().all():
                fields.warn(f"names no {names[0]}, so the option {option} does not apply to it")
                continue
            chosen = np.zeros(len(visits), dtype=bool)
            for name in names:
                codes, values = pd.factorize(visits[name].to_numpy())
                hits = [self._matches(option, value) for value in values]
                chosen |= np.array([*hits, False])[codes]
            fields.exclude(~chosen)
        modes = visits["mode"][pd.isna(fields.left_out)].value_counts()
        rows = modes.groupby([mode_name(code) for code in modes.index], sort=False).sum()
        if len(rows) > 1 and not self._asked["route_types"]:
            mix = ", ".join(f"{name} ({count} rows)" for name, count in rows.items())
            fields.warn(
                f"mixes {mix}, which a fit would treat as one vehicle; choose with the option"
                " route_types or the option routes"
            )

    def check(self) -> None:
        """Raise `InputError` for a route or mode that no table has."""
        for option, asked in self._asked.items():
            if absent := [one for one in asked if (option, one) not in self._met]:
                cause = f"no row has {listed(absent)}; found {listed(self._seen[option]) or 'none'}"
                raise InputError(cause, place=f"option {option}")

    def _matches(self, option: str, value: str | float) -> bool:
        if isinstance(value, str):
            met = [one for one in self._asked[option] if same_text(value, str(one))]
        else:
            met = [one for one in self._asked[option] if is_of_type(value, route_type(str(one)))]
        self._seen[option].append(value if isinstance(value, str) else mode_name(value))
        self._met |= {(option, one) for one in met}
        return bool(met)
