"""What the terminal and the report say alike."""

from collections.abc import Iterable

from dwell.planning.timetable import TimetableSummary
from dwell.planning.timetable.results.rows import StopGroup, StopRanking

GROUPS: dict[StopGroup, tuple[str, str]] = {
    "ranked": (
        "Stops by what can be gained",
        "Gain is the overrun that the recommended dwells remove, and spare the time scheduled "
        "beyond them, both over all of the day's trains.",
    ),
    "unstated": (
        "Stops without a stated dwell",
        "Most trains have their dwell hidden in the running time, so these are listed by need.",
    ),
    "layover": ("Layovers", "Most trains wait here far longer than their passengers need."),
    "terminus": ("Termini", "Trains start or end here, so their dwell delays nobody on the way."),
}
"""Each group's heading and what it means."""


def grouped(stops: Iterable[StopRanking]) -> dict[StopGroup, list[StopRanking]]:
    """The groups that have any stop, in order."""
    groups: dict[StopGroup, list[StopRanking]] = {}
    for stop in stops:
        groups.setdefault(stop.group, []).append(stop)
    return groups


def day_text(summary: TimetableSummary) -> str:
    """Such as "Tuesday 2025-03-04"."""
    return f"{summary.date:%A} {summary.date}" if summary.date else "a typical weekday"
