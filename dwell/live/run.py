"""Where a run is and how late, as its facts have it. Times are Unix times."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

from dwell.live.facts import Facts
from dwell.live.plan import Call, LivePlan

RunState = Literal["waiting", "running", "standing", "finished", "cancelled"]

EARLIEST_S, LATEST_S = -3_600, 86_400
"""The delays that a scenario allows."""

_KNOWN_ON_ARRIVAL = frozenset(
    ("arrival_s", "feed_arrival_s", "feed_delay_s", "scheduled_arrival_s", "scheduled_departure_s")
)


class Visit(NamedTuple):
    """What is known of one stop. None is not known."""

    arrival_s: float | None
    departure_s: float | None
    scheduled_arrival_s: float | None
    scheduled_departure_s: float | None
    delay_s: float | None
    leaving_delay_s: float | None
    boardings: int | None
    alightings: int | None
    load: int | None
    skipped: bool
    passed: bool
    """The train has left, although nobody may have measured when."""

    @property
    def time_s(self) -> float | None:
        """When the train was here."""
        return self.departure_s if self.arrival_s is None else self.arrival_s

    @property
    def dwell_s(self) -> float | None:
        """Negative if the reports contradict each other."""
        return _difference(self.departure_s, self.arrival_s)

    @property
    def counted(self) -> bool:
        """Whether anything was counted."""
        return _first(self.boardings, self.alightings, self.load) is not None


class Delays(NamedTuple):
    """At each stop, carried on from the last one that states any."""

    arriving_s: list[float]
    leaving_s: list[float]


@dataclass(frozen=True, eq=False)
class LiveRun:
    """A plan and the facts so far."""

    id: str
    plan: LivePlan
    facts: Facts

    def value(self, name: str) -> Any:
        """A fact's value, or None."""
        return self.facts.get(name, (0, None))[1]

    @cached_property
    def visits(self) -> tuple[Visit, ...]:
        """One for each stop of the plan."""
        known: list[dict[str, Any]] = [{} for _ in self.plan.scenario.stops]
        for key, (_, value) in self.facts.items():
            index, _dot, name = key.rpartition(".")
            if index and value is not None:
                known[int(index)][name] = value
        calls = self.plan.trip.calls if self.plan.trip else (None,) * len(known)
        return tuple(map(_visit, known, calls))

    @cached_property
    def next_stop(self) -> int:
        """The index of the first stop that the train has not left."""
        for index, visit in reversed(list(enumerate(self.visits))):
            if visit.passed:
                return index + 1
            if visit.arrival_s is not None:
                return index
            if visit.counted:
                return index + 1
        return 0

    @cached_property
    def state(self) -> RunState:
        """In a word."""
        if _first(self.value("cancelled"), self.value("feed_cancelled")):
            return "cancelled"
        if all(visit.skipped for visit in self.visits[self.next_stop :]):
            return "finished"
        here = self.visits[self.next_stop]
        if here.arrival_s is not None and not here.skipped:
            return "standing"
        return "running" if self.next_stop else "waiting"

    @cached_property
    def remaining(self) -> tuple[int, ...]:
        """The indices of the stops that are still to be served, with the one it stands at."""
        ahead = () if self.state == "cancelled" else range(self.next_stop, len(self.visits))
        return tuple(index for index in ahead if not self.visits[index].skipped)

    @cached_property
    def delays(self) -> Delays | None:
        """None if no stop states any. The first that is stated also holds before its stop."""
        carried = _first(*(_first(visit.delay_s, visit.leaving_delay_s) for visit in self.visits))
        if carried is None:
            return None
        delays = Delays([], [])
        for visit in self.visits:
            carried = _first(visit.delay_s, visit.leaving_delay_s, carried)
            delays.arriving_s.append(min(max(carried, EARLIEST_S), LATEST_S))
            carried = _first(visit.leaving_delay_s, carried)
            delays.leaving_s.append(min(max(carried, EARLIEST_S), LATEST_S))
        return delays

    def scheduled_departure_s(self, index: int) -> float | None:
        """As stated, or else from the scheduled dwell and the arrival with its delay."""
        visit, dwell_s = self.visits[index], self.plan.scenario.stops[index].scheduled_dwell_s
        if visit.scheduled_departure_s is not None or not dwell_s:
            return visit.scheduled_departure_s
        delay_s = self.delays.arriving_s[index] if self.delays else None
        due_s = _first(visit.scheduled_arrival_s, _difference(visit.arrival_s, delay_s))
        return None if due_s is None else float(due_s + dwell_s)

    def on_arrival(self, index: int) -> "LiveRun":
        """The run without anything that was learned after it arrived at a stop."""
        facts = {}
        for key, fact in self.facts.items():
            at, _, name = key.rpartition(".")
            if not at:
                known = not name.endswith("cancelled")
            else:
                known = int(at) < index or (int(at) == index and name in _KNOWN_ON_ARRIVAL)
            if known:
                facts[key] = fact
        return LiveRun(self.id, self.plan, facts)


def _visit(known: dict[str, Any], call: Call | None) -> Visit:
    """A report comes before what a realtime feed says."""
    get = known.get
    due_in_s = get("scheduled_arrival_s", call and call.arrival_s)
    due_out_s = get("scheduled_departure_s", call and call.departure_s)
    departure_s = get("departure_s", get("feed_departure_s"))
    delay_s = get("delay_s", _difference(get("arrival_s"), due_in_s))
    leaving_delay_s = _difference(get("departure_s"), due_out_s)
    if delay_s is None and leaving_delay_s is None:
        delay_s, leaving_delay_s = get("feed_delay_s"), get("feed_leaving_delay_s")
    return Visit(
        arrival_s=get("arrival_s", get("feed_arrival_s")),
        departure_s=departure_s,
        scheduled_arrival_s=due_in_s,
        scheduled_departure_s=due_out_s,
        delay_s=delay_s,
        leaving_delay_s=leaving_delay_s,
        boardings=get("boardings"),
        alightings=get("alightings"),
        load=get("load"),
        skipped=get("skipped", get("feed_skipped", False)),
        passed=departure_s is not None or (get("feed_passed", False) and "arrival_s" not in known),
    )


def _first(*values: Any) -> Any:
    return next((value for value in values if value is not None), None)


def _difference(later: float | None, earlier: float | None) -> float | None:
    return None if later is None or earlier is None else later - earlier
