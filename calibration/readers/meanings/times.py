"""Which columns hold the measured times, and which the timetable."""

import re

import numpy as np

from calibration.readers.columns.clock import resolution_s
from calibration.readers.columns.names import ACTUAL, MOVES
from calibration.readers.layouts.rules import is_missing, value_key
from calibration.readers.meanings.draft import Draft
from dwell.formats.dates.numbers import Floats
from dwell.units import DAY_S

_ENDS = ("arrival", "departure")
_TIMETABLE_STEP_S = 30
_NEAR_S = 900
_ENOUGH = 10
_LONG_DWELL_S = 90
_NOT_MEASURED = re.compile(
    r"pred|prog|prev|prév|forecast|expect|erwart|estim|(?<![a-z])e[st][tad](?![a-z])|sch|plan|soll"
    r"|aimed|creat|updat|modif|insert|receiv|record|import|export",
    re.IGNORECASE,
)


def check_times(draft: Draft) -> None:
    """Settle arrival and departure where the headers leave a doubt or the values raise one."""
    _find_event_type(draft)
    for name in _ENDS:
        _choose_among_rivals(draft, name)
    if not draft.claimants("dwell_s"):
        _find_timetable(draft)


def _find_event_type(draft: Draft) -> None:
    """A column that only says arrival or departure makes each row one of the two."""
    if any(map(draft.claimants, ("event_type", *_ENDS))):
        return
    for at in draft.open_columns():
        if len(values := draft.grid.columns[at].values) <= 2 * _ENOUGH:
            words = {value_key(cell) for cell in values if not is_missing(cell)}
            found = [MOVES.get(word) for word in words if len(word) > 1 or words == {"a", "d"}]
            if set(_ENDS) <= set(found):
                draft.settle("event_type", at, "its values are arrival and departure")
                return


def _says_actual(draft: Draft, at: int) -> bool:
    header = draft.grid.headers[at].casefold()
    return any(word.casefold() in header for word in ACTUAL)


def _is_coarse(clock_s: Floats | None) -> bool:
    return clock_s is not None and resolution_s(clock_s) >= _TIMETABLE_STEP_S


def _is_fine(clock_s: Floats | None) -> bool:
    return clock_s is not None and bool(np.any(clock_s[~np.isnan(clock_s)] % _TIMETABLE_STEP_S))


def _apart_s(first_s: Floats, second_s: Floats) -> Floats:
    """From the first time of day to the second, in the rows that have both."""
    apart_s = (second_s - first_s + DAY_S / 2) % DAY_S - DAY_S / 2
    return np.asarray(apart_s[~np.isnan(apart_s)])


def _choose_among_rivals(draft: Draft, name: str) -> None:
    rivals = [] if name in draft.given else draft.claimants(name)
    actual = [at for at in rivals if _says_actual(draft, at)]
    for at in sorted(draft.empty) if rivals and not actual else ():
        if (match := draft.usual(at)) and match.column.name == name and _says_actual(draft, at):
            draft.warn(
                f"column {draft.header(at)} is empty, so {draft.header(rivals[0])} is read as the"
                f" measured {name}; if it is the timetable, map it to scheduled_{name}"
            )
    if len(rivals) < 2:
        return
    clocks = {at: draft.clock_s(at) for at in rivals}
    fine = [at for at in rivals if _is_fine(clocks[at])]
    coarse = [at for at in rivals if _is_coarse(clocks[at])]
    if actual and len(actual) < len(rivals):
        if actual[0] in coarse and fine:
            raise draft.refusal(
                f"columns {draft.header(actual[0])} and {draft.header(fine[0])} could both be the"
                f" measured {name}: one says so, but only the other has seconds; map the one to use"
            )
        best, why = actual[0], "its header says that it is measured"
    elif len(fine) == 1 and len(coarse) == len(rivals) - 1:
        best, why = fine[0], "it has seconds where the other has whole minutes"
    else:
        return
    other = next(at for at in rivals if at != best and (at in coarse or at not in actual))
    draft.settle(name, best, why)
    own_s, other_s = clocks[best], clocks[other]
    if own_s is None or other_s is None or not _apart_s(own_s, other_s).any():
        return
    message = f"{draft.header(best)} is read as the {name} and not {draft.header(other)}, as {why}"
    draft.warn(f"{message}; to change that, map the one to use")
    _as_timetable(draft, name, other, f"beside {draft.header(best)}")


def _as_timetable(draft: Draft, name: str, at: int, why: str) -> None:
    if draft.claimants(f"scheduled_{name}"):
        draft.hide(at, why)
    else:
        draft.settle(f"scheduled_{name}", at, why)


def _find_timetable(draft: Draft) -> None:
    """Whole minutes beside times to the second are a timetable."""
    ends = {name: found[0] for name in _ENDS if (found := draft.claimants(name))}
    clocks = {name: clock_s for name in ends if (clock_s := draft.clock_s(ends[name])) is not None}
    coarse = [name for name in clocks if name not in draft.given and _is_coarse(clocks[name])]
    if not coarse:
        return
    beside = {}
    for at in draft.unknown():
        if (clock_s := draft.clock_s(at)) is not None and _is_fine(clock_s):
            apart_s = _apart_s(clocks[coarse[0]], clock_s)
            if apart_s.size and np.median(np.abs(apart_s)) < _NEAR_S:
                beside[at] = clock_s
    fine = {ends[name]: clocks[name] for name in clocks if _is_fine(clocks[name])}
    stated = " and ".join(draft.header(ends[name]) for name in coarse)
    found = " and ".join(map(draft.header, list(beside | fine)[:6]))
    looks = f"the whole minutes of {stated} look like a timetable beside the seconds of {found}"
    if len(beside | fine) < 2:
        proven = all(np.isfinite(clock_s).sum() >= _ENOUGH for clock_s in clocks.values())
        if fine and proven and _could_be_dwells(_apart_s(*(clocks[name] for name in _ENDS))):
            draft.warn(
                f"{looks}, but give plausible dwells and are read as measured; if they are planned,"
                f" map the column to scheduled_{coarse[0]}"
            )
        elif fine and proven:
            _as_timetable(draft, coarse[0], ends[coarse[0]], "whole minutes beside seconds")
            draft.warn(
                f"{looks}, and are read as that; if they are measured, map it to {coarse[0]}"
            )
        elif beside:
            draft.warn(f"{looks}; if so, map the measured times")
        return
    pair = _in_order(beside | fine)
    doubtful = any(_NOT_MEASURED.search(draft.grid.headers[at]) for at in beside)
    if (
        doubtful
        or not pair
        or any(pair[_ENDS.index(n)] != ends[n] for n in ends if n not in coarse)
    ):
        raise draft.refusal(
            f"{looks}, which may be measurements or not; say which columns are the arrival and the"
            " departure with the option mapping"
        )
    for name in coarse:
        _as_timetable(draft, name, ends[name], "whole minutes beside seconds")
    for name, at in zip(_ENDS, pair, strict=True):
        draft.settle(name, at, "seconds beside a timetable's whole minutes")
    read = f"{draft.header(pair[0])} is read as the arrival and {draft.header(pair[1])}"
    draft.warn(f"{looks}, so {read} as the departure; to change that, set the option mapping")


def _could_be_dwells(apart_s: Floats) -> bool:
    """Against a timetable, the delay is added, so that many would be negative or long."""
    return bool(apart_s.size and np.mean((apart_s >= 0) & (apart_s <= _LONG_DWELL_S)) >= 0.95)


def _in_order(clocks: dict[int, Floats]) -> tuple[int, int] | None:
    """Arrival and departure, if there are just two columns and one nearly always comes first."""
    if len(clocks) != 2:
        return None
    first, second = clocks
    signs = np.sign(_apart_s(clocks[first], clocks[second]))
    if not signs.any() or abs(lead := signs[signs != 0].mean()) < 0.8:
        return None
    return (first, second) if lead > 0 else (second, first)
