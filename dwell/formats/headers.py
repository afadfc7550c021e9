"""Which of a table's headers means which column."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dwell.errors import InputError
from dwell.validation import nearest_hint, shown

# How a header may state its unit, and the factor to ours. "" is a header that states none.
Units = Mapping[str, float]
PLAIN: Units = dict.fromkeys(("", "share", "fraction", "probability", "Anteil", "0-1"), 1)
PASSENGERS: Units = dict.fromkeys(
    (
        *("", "n", "count", "number", "pax", "passengers", "people", "persons", "pers", "mean"),
        *("avg", "per train", "pax/train", "Anzahl", "Personen", "Fahrgäste", "pro Zug"),
    ),
    1,
)
# A bare "Delay" is as often in minutes as in seconds.
SECONDS: Units = {
    **dict.fromkeys(("s", "sec", "seconds", "Sek", "Sekunden"), 1),
    **dict.fromkeys(("min", "minutes", "Minuten"), 60),
}
STATED_METRES: Units = {"m": 1, "metres": 1, "meters": 1, "Meter": 1, "cm": 0.01, "mm": 0.001}
METRES: Units = {"": 1, **STATED_METRES}

_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_SPELLED = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "%": "percent"})
_LONGEST_HEADER = 200
_NEAR = 0.8


@dataclass(frozen=True)
class Column:
    """A column that a reader understands."""

    name: str
    aliases: tuple[str, ...] = ()
    """Without the unit. One that columns share goes to the first that has no header yet."""
    units: Units | None = None
    """Given for numbers, None for text."""
    verbatim: bool = False
    """Only an empty cell is missing, because "NA" can be an id."""
    lists: bool = False
    """A cell can hold several numbers."""


class Match(NamedTuple):
    """A header's meaning. `factor` is None when its unit is missing or not understood."""

    column: Column
    factor: float | None = 1


def _key(header: str) -> str:
    text = unicodedata.normalize("NFKC", header[:_LONGEST_HEADER]).casefold()
    return "".join(filter(str.isalnum, text.translate(_SPELLED)))


def _bare_key(header: str) -> str:
    return _key(_BRACKETS.sub("", header[:_LONGEST_HEADER]))


class Vocabulary:
    """The headers that stand for some columns, whatever their case, spacing and punctuation."""

    def __init__(self, columns: Sequence[Column], mapping: Mapping[str, str], source: str) -> None:
        self.columns = {column.name: column for column in columns}
        self.mapping = mapping
        self._mapped: dict[str, list[Match]] = {}
        self._exact: dict[str, list[Match]] = {}
        self._bare: dict[str, list[Match]] = {}
        for name, header in mapping.items():
            if name not in self.columns:
                cause = f"cannot map the unknown column {shown(name)}"
                raise InputError(f"{cause}; {nearest_hint(name, self.columns)}", source=source)
            if _key(header) in self._mapped:
                raise InputError(f"{shown(header)} is mapped to two columns", source=source)
            self._mapped[_key(header)] = [_mapped(self.columns[name], header)]
        for column in columns:
            if column.name not in mapping:
                self._learn(column)

    def _learn(self, column: Column) -> None:
        spellings: dict[str, float] = {_key(column.name): 1}
        for stem in {_key(word) for word in (re.sub("_[sm]$", "", column.name), *column.aliases)}:
            self._bare.setdefault(stem, []).append(Match(column, None if column.units else 1))
            for unit, factor in (column.units or {"": 1}).items():
                spellings[stem + _key(unit)] = factor
                if unit:
                    spellings[f"{stem}in{_key(unit)}"] = factor
                    if factor == 1:
                        spellings[_key(column.name + unit)] = 1
        for spelling, factor in spellings.items():
            self._exact.setdefault(spelling, []).append(Match(column, factor))
        self._bare.setdefault(_key(column.name), [Match(column, None if column.units else 1)])

    def meanings(self, header: str) -> list[Match]:
        """The columns that a header can stand for, best first."""
        if not header:
            return []
        key = _key(header)
        return (
            self._mapped.get(key) or self._exact.get(key) or self._bare.get(_bare_key(header), [])
        )

    def recognised(self, row: Sequence[object]) -> set[str]:
        """The columns that a row names, if it is taken as the header."""
        headers = (cell for cell in row if isinstance(cell, str))
        return {match.column.name for header in headers for match in self.meanings(header)}

    def assign(self, headers: Sequence[str], place: str, source: str) -> dict[int, Match]:
        """The meaning of each understood header, by position."""
        meanings = {at: found for at, text in enumerate(headers) if (found := self.meanings(text))}
        assigned: dict[int, Match] = {}
        taken: dict[str, int] = {}
        for at in sorted(meanings, key=lambda at: len(meanings[at])):
            free = [match for match in meanings[at] if match.column.name not in taken]
            match = (free or meanings[at])[0]
            name, header = match.column.name, shown(headers[at])
            twins = [other for other in assigned if _key(headers[other]) == _key(headers[at])]
            if twins or not free:
                other = twins[0] if twins else taken[name]
                cause = (
                    f"columns {other + 1} ({shown(headers[other])}) and {at + 1} ({header}) both"
                    f" mean {name}; remove or rename one, or map the one to use"
                )
                raise InputError(cause, place=place, source=source)
            if match.factor is None:
                units = ", ".join(unit for unit in match.column.units or () if unit)
                cause = (
                    f"the unit of column {header} is unclear; name the column {name},"
                    f" map it, or state one of these in brackets: {units}"
                )
                raise InputError(cause, place=place, source=source)
            assigned[at], taken[name] = match, at
        return assigned

    def near_miss(self, header: str) -> str | None:
        """The column that a header which is not understood was probably meant to be."""
        known = self._exact | self._bare
        close = difflib.get_close_matches(_bare_key(header), known, n=1, cutoff=_NEAR)
        return known[close[0]][0].column.name if close else None


def _mapped(column: Column, header: str) -> Match:
    """The user vouches for a mapped header, but a known unit at its end still counts."""
    last_word = _key("".join(re.findall(r"[^\W_]+", header)[-1:]))
    factors = {_key(unit): factor for unit, factor in (column.units or {}).items()}
    return Match(column, factors.get(last_word, 1))
