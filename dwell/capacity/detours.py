"""Other routes that a run can take to get out of the way."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from dwell.capacity.bypasses import calls_at, can_wait, runs_on, stations
from dwell.capacity.course import check_calls, lay_course
from dwell.capacity.minimum_headway import MinimumHeadways
from dwell.capacity.paths import Request, Reservations
from dwell.capacity.stairway import Stairway
from dwell.errors import InputError, LimitError
from dwell.validation import FieldError

# A detour must gain more than this, so that rounding never chooses the route.
_WORTHWHILE_S = 0.5


class Fitted(NamedTuple):
    """A request with the shifts that it got."""

    request: Request
    shifts_s: list[float]

    @property
    def arrival_s(self) -> float:
        """At the end of the run."""
        return self.request.stairway.end_s + self.shifts_s[-1]


class Detours:
    """A train's alternative routes, and the other tracks of the stations on its way."""

    def __init__(self, model: MinimumHeadways) -> None:
        self._model = model
        self._stairways: dict[tuple[str, tuple[str, ...], tuple[str, ...]], Stairway | None] = {}
        self._near: dict[Stairway, list[Stairway]] = {}

    def best(
        self,
        first: Request,
        ask: Callable[[Stairway], Request],
        reservations: Reservations,
        *,
        rigid: bool = False,
    ) -> Fitted:
        """The earliest arrival, found by taking the best single change until none gains."""
        best = Fitted(first, reservations.earliest_s(first, rigid=rigid))
        while best.request.waited_s(best.shifts_s) > _WORTHWHILE_S:
            requests = map(ask, self.near(best.request.stairway))
            fits = (Fitted(each, reservations.earliest_s(each, rigid=rigid)) for each in requests)
            other = min(fits, key=lambda fit: fit.arrival_s, default=best)
            if other.arrival_s > best.arrival_s - _WORTHWHILE_S:
                break
            best = other
        return best

    def near(self, stairway: Stairway) -> list[Stairway]:
        """The runs that differ from this one by one change."""
        if stairway not in self._near:
            found = (self._stairway(stairway, *change) for change in self._changes(stairway))
            self._near[stairway] = [s for s in dict.fromkeys(found) if s and s is not stairway]
        return self._near[stairway]

    def _changes(self, stairway: Stairway) -> Iterator[tuple[tuple[str, ...], tuple[str, ...]]]:
        """Routes, each with the stations where it stops only to wait."""
        train, course = stairway.train, stairway.course
        route = tuple(track.id for track in course.tracks)
        waits = [station for station in stairway.stops if not calls_at(train, station)]
        yield from ((other, ()) for other in (train.route, *train.alternative_routes))
        for bypass in self._model.bypasses(course):
            if not runs_on(bypass.other, forward=course.forward):
                continue
            other = (*route[: bypass.parts], *(t.id for t in bypass.other), *route[bypass.joins :])
            kept = tuple(station for station in waits if station not in stations(bypass.own))
            there = stations(bypass.other)
            if all(t.through_running for t in bypass.other) or any(
                calls_at(train, s) for s in there
            ):
                yield other, kept
            for station in there:
                if not calls_at(train, station) and can_wait(train, station, bypass.other):
                    yield other, tuple(sorted({*kept, station}))

    def _stairway(
        self, like: Stairway, route: tuple[str, ...], waits_at: tuple[str, ...]
    ) -> Stairway | None:
        train = like.train
        if route == train.route and not waits_at:
            return self._model.stairway(train)
        key = train.id, route, waits_at
        if key not in self._stairways:
            self._stairways[key] = None
            course = lay_course(self._model.tracks, route, reverse=not like.course.forward)
            try:
                check_calls(course, train)
                first_m = course.stand(train, train.origin).at_m if train.origin else 0.0
                last_m = course.offsets_m[-1]
                if train.destination:
                    last_m = course.stand(train, train.destination).at_m
                if all(first_m < course.stand(train, name).at_m < last_m for name in waits_at):
                    self._stairways[key] = self._model.stairway_on(course, train, waits_at=waits_at)
            except LimitError:
                raise
            except (FieldError, InputError):
                pass  # The train cannot stop where it has to on this route, or stalls on it.
        return self._stairways[key]
