"""A day to show on the board: its lines, and the reports that a dispatch system would have sent."""

import datetime
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

import pandas as pd

from calibration.live.plans import LinePlans
from calibration.live.replay import Report, reports_of
from dwell.errors import InputError
from dwell.live.board import indices_along
from dwell.parameters.model import Parameters
from dwell.scenario import MAX_STOPS, Scenario
from dwell.units import DAY_S
from dwell.vehicle import Vehicle

MAX_LINES = 200

_FEWEST_RUNS = 3
"""A rarer pattern of stops is a gap in the data or a diversion, and gets no line of its own."""
_FEWEST_OWN_STOPS = 3
"""Nor does one with fewer stops of its own, such as another track at a terminus."""
_NAMES = {"arrival_s": "arrival", "departure_s": "departure"}
_SHORTEST_HEADWAY_S, _LONGEST_HEADWAY_S = 60, 7_200


class Message(NamedTuple):
    """Reports about a run, with the keys of the service's. Times are local, as if in UTC."""

    time_s: float
    line_id: str
    run_id: str
    reports: list[dict[str, Any]]


class Day(NamedTuple):
    """The lines by id, the busiest first, and the messages in their order in time."""

    lines: dict[str, Scenario]
    messages: list[Message]
    left_out: int = 0
    """Stop events that lie on none of the lines."""


def measured_day(
    events: pd.DataFrame, date: datetime.date | None, parameters: Parameters, vehicle: Vehicle
) -> Day:
    """The runs that begin on one date, with a line for each route, direction and branch.

    Parameters
    ----------
    events
        Stop events.
    date
        Default: the one with the most runs.
    parameters, vehicle
        The lines get the demand that the set has learned, or else an assumed one.

    Raises
    ------
    InputError
        If no run has dated times on that date.
    """
    by_run: dict[str, list[Report]] = {}
    for report in reports_of(events):
        by_run.setdefault(report.run_id, []).append(report)
    runs = [own for own in by_run.values() if 1 < len(_stops(own)) <= MAX_STOPS]
    dates, source = Counter(map(_date, runs)), ", ".join(events["source"].unique())
    if not dates:
        raise InputError("has no trip with dated times at two stops or more", source=source)
    if date and date not in dates:
        cause = f"has no trip on {date}; its dates are from {min(dates)} to {max(dates)}"
        raise InputError(cause, source=source)
    date = date or dates.most_common(1)[0][0]
    by_line = _lines([own for own in runs if _date(own) == date])
    day, left_out = Day({}, []), 0
    # Metros often ignore their timetable, so only a set that has learned how trains wait gets it.
    waits = bool(parameters.stop_effects and parameters.stop_effects.waits)
    for number, ((line, stops), own_runs) in enumerate(by_line):
        line_id = _line_id(line, day.lines)
        if number < MAX_LINES:
            scenario = LinePlans(*line, parameters, vehicle).plan(stops, "").scenario
            day.lines[line_id] = _named(scenario, line, own_runs, parameters)
        for count, reports in enumerate(own_runs, start=1):
            sent = list(_messages(reports, stops, line_id, f"{line_id}-{count:03}", waits=waits))
            sent = sent if number < MAX_LINES else []
            left_out += len(_stops(reports)) - len({m.reports[0]["stop_index"] for m in sent})
            day.messages.extend(sent)
    day.messages.sort(key=lambda message: message.time_s)
    return day._replace(left_out=left_out)


def _date(reports: Sequence[Report]) -> datetime.date:
    return datetime.date(1970, 1, 1) + datetime.timedelta(reports[0].time_s // DAY_S)


def _stops(reports: Sequence[Report]) -> tuple[str, ...]:
    rows = list({report.row: report.stop for report in reports}.values())
    return tuple(stop for at, stop in enumerate(rows) if not at or stop != rows[at - 1])


def _lines(
    runs: Sequence[list[Report]],
) -> list[tuple[tuple[tuple[str, str], tuple[str, ...]], list[list[Report]]]]:
    """Each line's route, direction and stops, with its runs. The busiest comes first."""
    patterns = Counter((own[0].line, _stops(own)) for own in runs)
    lines: dict[tuple[tuple[str, str], tuple[str, ...]], list[list[Report]]] = {}
    for line, stops in sorted(patterns, key=lambda p: (patterns[p] < _FEWEST_RUNS, -len(p[1]))):
        paths = [path for own, path in lines if own == line]
        is_rare = paths and patterns[line, stops] < _FEWEST_RUNS
        if not (is_rare or any(_lies_on(stops, path) for path in paths)):
            lines[line, stops] = []
    for own in runs:
        stops = _stops(own)
        fits = {key: len(set(stops) & set(key[1])) for key in lines if key[0] == own[0].line}
        lines[max(fits, key=lambda key: (_lies_on(stops, key[1]), fits[key]))].append(own)
    return sorted(lines.items(), key=lambda item: -sum(map(len, item[1])))


def _lies_on(stops: Sequence[str], path: Sequence[str]) -> bool:
    shared = [stop for stop in stops if stop in path]
    own = len(stops) - len(shared)
    return own < min(_FEWEST_OWN_STOPS, len(shared)) and bool(indices_along(shared, path))


def _line_id(line: tuple[str, str], taken: dict[str, Scenario]) -> str:
    name = "-".join(re.findall(r"[A-Za-z0-9]+", " ".join(line)))[:40].strip("-") or "line"
    numbered = (f"{name}-{number}" for number in range(2, len(taken) + 3))
    return next(own for own in (name, *numbered) if own not in taken)


def _named(
    scenario: Scenario, line: tuple[str, str], runs: Sequence[list[Report]], parameters: Parameters
) -> Scenario:
    """Where the set has learned no headway, the day's median stands in for the timetable's."""
    name = f"{' '.join(line).strip() or 'Line'}: {scenario.stops[0].id} to {scenario.stops[-1].id}"
    update: dict[str, Any] = {"name": name[:200]}
    if runs[1:] and not parameters.learned_demand:
        gap_s = median(b - a for a, b in pairwise(sorted(own[-1].time_s for own in runs)))
        update["headway_s"] = min(max(gap_s, _SHORTEST_HEADWAY_S), _LONGEST_HEADWAY_S)
    return scenario.model_copy(update=update)


def _messages(
    reports: Sequence[Report], stops: tuple[str, ...], line_id: str, run_id: str, *, waits: bool
) -> Iterator[Message]:
    indices: dict[int, int] = {}
    index = 0
    for report in reports:
        if report.row not in indices and report.stop in stops[index:]:
            index = indices[report.row] = stops.index(report.stop, index)
        if report.row not in indices:
            continue
        values = {_NAMES.get(name, name): value for name, value in report.values.items()}
        if (due_s := values.pop("earliest_departure_s", None)) and waits:
            values["scheduled_departure"] = due_s
        sent = [{"stop_index": indices[report.row], **values}]
        if report is reports[-1]:
            # The trip ends here, so it would otherwise stay on the board.
            sent += [{"stop_index": at, "skipped": True} for at in range(index + 1, len(stops))]
        yield Message(report.time_s, line_id, run_id, sent)
