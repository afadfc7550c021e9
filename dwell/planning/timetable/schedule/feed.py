"""A GTFS feed as it was read: stops, routes, trips and the days on which they run."""

import datetime
from collections.abc import Mapping, Set
from dataclasses import dataclass
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from dwell.arrays import Indices

Flags = NDArray[np.bool_]


class FeedStop(NamedTuple):
    """A platform or a station."""

    id: str
    name: str | None
    code: str | None
    station: str
    """Id of the parent station, or else its own."""


class Route(NamedTuple):
    """A line."""

    id: str
    name: str
    """The short name, else the long one, else the id."""
    type: int | None


class Frequency(NamedTuple):
    """A trip leaves at `start_s` and then at every headway before `end_s`."""

    start_s: int
    end_s: int
    headway_s: int
    exact: bool = False
    """The starts are a timetable. Otherwise the trains only keep the headway."""


class Trip(NamedTuple):
    """A trip. With `frequencies`, its times are only a pattern."""

    id: str
    route_id: str
    direction_id: str | None
    service_id: str
    block_id: str | None
    rows: slice
    """Of the feed's `stop_times`."""
    frequencies: tuple[Frequency, ...] = ()


class StopTimes(NamedTuple):
    """Columns over stop visits. Times count from noon minus 12 hours on the service day."""

    stop: Indices
    """Position in the feed's `stops`."""
    sequence: Indices
    arrival_s: Indices
    departure_s: Indices
    timed: Flags
    """False where the times are interpolated."""
    pickup: Flags
    drop_off: Flags
    line: Indices
    """In stop_times.txt."""

    def select(self, rows: Indices | slice) -> "StopTimes":
        """Some of the visits."""
        return StopTimes._make(column[rows] for column in self)


class Week(NamedTuple):
    """A service's weekdays (0 is Monday) between two dates, both included."""

    service_id: str
    weekdays: Set[int]
    first: datetime.date
    last: datetime.date


class Calendar(NamedTuple):
    """When each service runs."""

    weeks: tuple[Week, ...]
    added: Mapping[datetime.date, Set[str]]
    removed: Mapping[datetime.date, Set[str]]

    def services(self, date: datetime.date) -> set[str]:
        """The ids of the services that run on a date."""
        weekly = {
            week.service_id
            for week in self.weeks
            if week.first <= date <= week.last and date.weekday() in week.weekdays
        }
        return weekly.difference(self.removed.get(date, ())).union(self.added.get(date, ()))

    def span(self) -> tuple[datetime.date, datetime.date] | None:
        """The first and the last date on which anything may run."""
        dates = [*self.added, *(d for w in self.weeks if w.weekdays for d in (w.first, w.last))]
        return (min(dates), max(dates)) if dates else None


class Fault(NamedTuple):
    """Rows of one file that were left out, or used only in part, for one reason."""

    file: str
    reason: str
    lines: tuple[int, ...]

    def __str__(self) -> str:
        count, some = len(self.lines), ", ".join(map(str, self.lines[:3]))
        where = (
            f"line {some}" if count == 1 else f"{count} rows (lines {some}{', ...' * (count > 3)})"
        )
        return f"{self.file}, {where}: {self.reason}"


class Layout(NamedTuple):
    """How a file was written, so that a copy can be made of it."""

    header: tuple[str, ...]
    """With the standard's spelling of the columns that were read."""
    header_line: int
    mended: bool
    """It has stray quotes or bytes."""
    checksum: int


@dataclass(frozen=True, eq=False, repr=False)
class Feed:
    """What `read_feed` returns."""

    source: str
    name: str | None
    """Of the agencies."""
    timezone: ZoneInfo
    stops: tuple[FeedStop, ...]
    routes: Mapping[str, Route]
    trips: Mapping[str, Trip]
    stop_times: StopTimes
    """By trip and sequence."""
    calendar: Calendar
    layouts: Mapping[str, Layout]
    faults: tuple[Fault, ...]
    warnings: tuple[str, ...]
    """The faults in words, and whatever else was assumed."""

    def __repr__(self) -> str:
        return f"Feed({self.source!r}, {len(self.trips)} trips)"


def gtfs_time(seconds: int) -> str:
    """HH:MM:SS, with hours past 24 as they are."""
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
