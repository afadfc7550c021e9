"""Which of a table's headers means which column."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

from dwell.errors import InputError
from dwell.validation import nearest_hint, shown

# How a header may state its unit, and the factor to ours. "" is a header that states none.
Units = Mapping[str, float]
PLAIN: Units = {
    **dict.fromkeys(("", "share", "fraction", "probability", "Anteil", "0-1"), 1),
    **dict.fromkeys(("%", "Prozent"), 0.01),
}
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
# Spelled out, or "boarding_s" would be the same as "boardings", and "width_m (m)" as "width mm".
_LAST_LETTER = re.compile(r"(?:(?<![^\W_])[sSmM]|(?<=[a-z])[SM])(?=\W*$)")
_UNIT_LETTERS = {"s": "sec", "m": "metres"}
_LONGEST_HEADER = 200
_MAPPED, _OWN_NAME = -1, 0
_NEAR = 0.8


@dataclass(frozen=True, eq=False)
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
    interchangeable: bool = False
    """Where a tolerant reader finds several of its headers, the earliest alias will do."""


class Match(NamedTuple):
    """A header's meaning. `factor` is None when its unit is missing or not understood."""

    column: Column
    factor: float | None = 1
    rank: int = _OWN_NAME
    """Lower is more certain: a mapped header, the column's own name, then its aliases in order."""


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    text = unicodedata.normalize("NFKC", header[:_LONGEST_HEADER])
    text = _LAST_LETTER.sub(lambda letter: _UNIT_LETTERS[letter[0].lower()], text)
    return "".join(filter(str.isalnum, text.casefold().translate(_SPELLED)))


_SCALED = {header_key(unit) for unit in (*SECONDS, *STATED_METRES, "ms", "h", "%")}
_UNITS = _SCALED | {header_key(unit) for unit in (*PLAIN, *PASSENGERS, "km", "kg") if unit != "0-1"}
_FORMAT = re.compile("(?:hh?|mm|ss|dd|tt|yy|jj){2,7}")


def _bare_key(header: str) -> str:
    return header_key(_BRACKETS.sub("", header[:_LONGEST_HEADER]))


@lru_cache(maxsize=8)
def _spellings(
    columns: tuple[Column, ...],
) -> tuple[dict[str, list[Match]], dict[str, list[Match]]]:
    """The meanings of whole headers, and of headers without what they hold in brackets."""
    exact: dict[str, list[Match]] = {}
    bare: dict[str, list[Match]] = {}
    for column in columns:
        name, unknown = header_key(column.name), None if column.units else 1
        units = {header_key(unit): factor for unit, factor in (column.units or {"": 1}).items()}
        words = (re.sub("_[sm]$", "", column.name), *column.aliases)
        spellings = {name: Match(column)}
        for rank, stem in enumerate(dict.fromkeys(map(header_key, words))):
            bare.setdefault(stem, []).append(Match(column, unknown, rank + 1))
            for unit, factor in units.items():
                for spelling in (stem + unit, f"{stem}in{unit}") if unit else (stem,):
                    spellings.setdefault(spelling, Match(column, factor, rank + 1))
        for unit, factor in (column.units or {}).items():
            if factor == 1:
                spellings.setdefault(header_key(f"{column.name} {unit}"), Match(column, 1, 1))
        if words[0] != column.name and header_key(words[0]) in exact:
            # Without its unit, "boarding_s" is an earlier column's "boarding".
            spellings.pop(header_key(words[0]), None)
        for spelling, match in spellings.items():
            exact.setdefault(spelling, []).append(match)
        bare.setdefault(name, [Match(column, unknown, 1)])
    for matches in exact.values():
        # "load_count" is the column of that name before it is "load" with a unit.
        matches.sort(key=lambda match: match.rank != _OWN_NAME)
    return exact, bare


class Vocabulary:
    """The headers that stand for some columns, whatever their case, spacing and punctuation.

    A `tolerant` one is for exports with many columns that nobody will edit: it passes over a
    header whose unit is unclear, or whose column has a better one. `numbered` turns the key of
    a header such as "Door 3 on" into a column.
    """

    def __init__(
        self,
        columns: Sequence[Column],
        mapping: Mapping[str, str],
        source: str,
        *,
        tolerant: bool = False,
        ignore: Sequence[str] = (),
        numbered: Callable[[str], Column | None] = lambda key: None,
    ) -> None:
        self.columns = {column.name: column for column in columns}
        self.mapping = mapping
        self.tolerant = tolerant
        self._numbered = numbered
        self._ignored = set(map(mapping_key, ignore))
        self._exact, self._bare = _spellings(tuple(columns))
        self._mapped: dict[str, list[Match]] = {}
        for name, header in mapping.items():
            if not (column := self.columns.get(name) or numbered(header_key(name))):
                cause = f"cannot map the unknown column {shown(name)}"
                raise InputError(f"{cause}; {nearest_hint(name, self.columns)}", source=source)
            if mapping_key(header) in self._mapped:
                raise InputError(f"{shown(header)} is mapped to two columns", source=source)
            self._mapped[mapping_key(header)] = [_mapped(column, header)]

    def meanings(self, header: str) -> list[Match]:
        """The columns that a header can stand for, best first."""
        if not header or mapping_key(header) in self._ignored:
            return []
        key = header_key(header)
        if found := self._mapped.get(mapping_key(header)) or self._exact.get(key):
            return found
        if column := self._numbered(key):
            return [Match(column)]
        return self._bare.get(_bare_key(header), [])

    def recognised(self, row: Sequence[object]) -> set[str]:
        """The columns that a row names, if it is taken as the header."""
        headers = (cell for cell in row if isinstance(cell, str))
        return {match.column.name for header in headers for match in self.meanings(header)}

    def assign(self, headers: Sequence[str], place: str, source: str) -> dict[int, Match]:
        """The meaning of each understood header, by position."""
        meanings = {at: found for at, text in enumerate(headers) if (found := self.meanings(text))}
        assigned: dict[int, Match] = {}
        taken: dict[str, int] = {}
        for at in sorted(meanings, key=lambda at: (len(meanings[at]), meanings[at][0].rank)):
            free = [match for match in meanings[at] if match.column.name not in taken]
            match = (free or meanings[at])[0]
            name, header = match.column.name, shown(headers[at])
            key = mapping_key(headers[at])
            twins = [other for other in assigned if mapping_key(headers[other]) == key]
            if match.factor is None and self.tolerant:
                continue
            if not twins and not free and self._settles(assigned[taken[name]]):
                continue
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

    def absent(self, headers: Sequence[str]) -> list[str]:
        """The mapped headers that are not among these."""
        keys = set(map(mapping_key, headers))
        return [header for header in self.mapping.values() if mapping_key(header) not in keys]

    def _settles(self, match: Match) -> bool:
        """Whether a column with this header can do without a second one."""
        certain = match.rank == _OWN_NAME or match.column.interchangeable
        return match.rank == _MAPPED or (self.tolerant and certain)

    def near_miss(self, header: str) -> str | None:
        """The column that a header which is not understood was probably meant to be."""
        if mapping_key(header) in self._ignored:
            return None
        key = _bare_key(header)
        known = [stem for stem in self._bare if stem[:1] == key[:1]]
        close = difflib.get_close_matches(key, known, n=1, cutoff=_NEAR)
        return self._bare[close[0]][0].column.name if close else None


def mapping_key(header: str) -> str:
    """Like `header_key`, but headers without letters, such as "+" and "-", stay apart."""
    return header_key(header) or header.strip()


def _mapped(column: Column, header: str) -> Match:
    """The user vouches for a mapped header, but a known unit at its end still counts."""
    last_word = "".join(re.findall(r"[^\W_]+|%", header)[-1:])
    return Match(column, unit_factor(column, last_word) or 1, _MAPPED)


def unit_factor(column: Column, unit: str) -> float | None:
    """The factor from a unit to the column's own, if the column knows it."""
    return _unit_factors(column).get(header_key(unit))


@lru_cache(maxsize=256)
def _unit_factors(column: Column) -> dict[str, float]:
    return {header_key(unit): factor for unit, factor in (column.units or {}).items()}


def with_units(headers: Sequence[str], row: Sequence[str]) -> list[str] | None:
    """The headers with their units in brackets, if the row below them holds only units."""
    keys = [header_key(cell) for cell in row]
    if not any(row) or not all(key in _UNITS or _FORMAT.fullmatch(key) for key in keys):
        return None
    if len(row) < 2 or (sum(map(bool, row)) < 2 and row[0]):
        return None  # A lone "M" in the first column is more likely a stop.
    return [
        f"{header} ({cell.strip('[]()')})" if key in _SCALED else header
        for header, cell, key in zip_longest(headers, row, keys, fillvalue="")
    ][: len(headers)]
