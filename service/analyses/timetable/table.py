"""A timetable's result for the terminal."""

from collections.abc import Sequence
from itertools import islice

from dwell.planning.timetable import TimetableResult, TimetableSummary
from dwell.planning.timetable.results.rows import StopRanking, TripChange, VisitPrediction
from dwell.planning.timetable.schedule.stop_names import counted
from service.output.terminal import Column, paragraph, split_table
from service.output.text_page import Page
from service.output.wording import decimal, percent

_TOP_STOPS, _MOST_ROWS = 20, 2_000


def timetable_table(result: TimetableResult, rows: str | None, page: Page) -> str:
    """The stops that are most likely to overrun, or the rows that were asked for."""
    summary, most = result.summary, _MOST_ROWS if rows else _TOP_STOPS
    if rows == "visits":
        total, table = summary.visit_count, _visits(list(islice(result.visits(), most)), page)
    elif rows == "trips":
        total, table = len(summary.trips), _trips(summary.trips[:most], page)
    else:
        total, table = len(summary.stops), _stops(summary.stops[:most], page)
    title = (
        f"{summary.name or 'Timetable'}, {summary.date:%A} {summary.date}: "
        f"{counted(summary.run_count, 'trip')}, {counted(summary.visit_count, 'stop visit')}"
    )
    notes = [
        f"Times are in seconds. A recommended dwell is enough for {100 * summary.reliability:g}% "
        f"of trains, in steps of {summary.step_s} s.",
        length_changes(summary),
    ]
    if total > most:
        wanted = f"--rows {rows} --format csv" if rows else "--rows stops"
        notes.insert(0, f"These are the first {most:,} of {total:,}; {wanted} lists all.")
    return "\n".join((paragraph(title, page), table, "".join(paragraph(n, page) for n in notes)))


def length_changes(summary: TimetableSummary) -> str:
    """One sentence on what the recommended dwells do to the trips."""
    parts = []
    for word, sign in (("longer", 1), ("shorter", -1)):
        if changes_s := [sign * t.change_s for t in summary.trips if sign * t.change_s > 0]:
            low, high = min(changes_s), max(changes_s)
            span = f"{low}" if low == high else f"{low} to {high}"
            parts.append(f"{counted(len(changes_s), 'trip')} {span} s {word}")
    if not parts:
        return "The recommended dwells change no trip's length."
    return f"The recommended dwells make {' and '.join(parts)}; --rows trips lists each."


def _words(heading: str, cells: Sequence[str | None], *, wraps: bool = False) -> Column:
    return Column(heading, [cell or "" for cell in cells], numbers=False, wraps=wraps)


def _stops(stops: Sequence[StopRanking], page: Page) -> str:
    names = [f"{s.stop_name or ''}{' (terminus)' * s.terminus}".strip() for s in stops]
    labels = [_words("Stop", [s.stop_id for s in stops]), _words("Name", names, wraps=True)]
    need = [
        Column("Trains", [str(s.visits) for s in stops]),
        Column("Mean", [decimal(s.mean_s) for s in stops]),
        Column("Scheduled", [decimal(s.scheduled_dwell_s, 0) for s in stops]),
        Column("Overrun", [percent(s.overrun_probability) for s in stops]),
        Column("Recommended", [str(s.recommended_dwell_s) for s in stops]),
    ]
    worst = [
        _words("Worst trip", [s.worst_trip_id for s in stops], wraps=True),
        Column("At", [s.worst_departure_time[:-3] for s in stops]),
    ]
    if all(stop.scheduled_dwell_s is None for stop in stops):
        del need[2:4]
    return split_table(labels, [need, worst], page)


def _trips(trips: Sequence[TripChange], page: Page) -> str:
    numbers = [
        _words("Route", [t.route_id for t in trips], wraps=True),
        Column("Start", [t.start_time for t in trips]),
        Column("Runs", [str(t.runs) for t in trips]),
        Column("Length", [str(t.length_s) for t in trips]),
        Column("New length", [str(t.new_length_s) for t in trips]),
        Column("Change", [f"{t.change_s:+}" for t in trips]),
    ]
    return split_table([_words("Trip", [t.trip_id for t in trips], wraps=True)], [numbers], page)


def _visits(visits: Sequence[VisitPrediction], page: Page) -> str:
    labels = [
        _words("Trip", [v.trip_id for v in visits], wraps=True),
        _words("Stop", [v.stop_name or v.stop_id for v in visits], wraps=True),
        Column("Departs", [v.departure_time for v in visits]),
    ]
    dwell = [
        Column("On", [decimal(v.boardings) for v in visits]),
        Column("Off", [decimal(v.alightings) for v in visits]),
        *(
            Column(f"q{q}", [decimal(v.quantiles_s[q]) for v in visits])
            for q in visits[0].quantiles_s
        ),
    ]
    plan = [
        Column("Scheduled", [decimal(v.scheduled_dwell_s, 0) for v in visits]),
        Column("Overrun", [percent(v.overrun_probability) for v in visits]),
        Column("Recommended", [decimal(v.recommended_dwell_s, 0) for v in visits]),
    ]
    return split_table(labels, [dwell, plan], page)
