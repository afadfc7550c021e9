"""The built-in levers, each tried on the engine."""

from collections.abc import Collection, Iterator
from typing import Literal, NamedTuple

import numpy as np

from dwell.arrays import Floats
from dwell.doors.conditions import step_heights_m
from dwell.parameters.model import Parameters
from dwell.planning.changes import Change, changed, changed_at
from dwell.planning.what_ifs.platform_search import PlatformSearch, quantile_at_stops
from dwell.planning.what_ifs.stop_positions import best_position, free_range_m
from dwell.scenario import MAX_FIXTURES, Scenario

BuiltIn = Literal[
    "stop_position",
    "access",
    "level_boarding",
    "opening",
    "closing",
    "runners",
    "punctuality",
    "door_width",
    "headway",
    "both_sides",
]
_WIDER_DOOR_M, _MORE_TRAINS = 0.3, 1.2
_PROCEDURES: tuple[tuple[BuiltIn, str, str], ...] = (
    ("opening", "central", "Central opening"),
    ("opening", "on_request", "Opening on request"),
    ("closing", "central", "Central closing"),
    ("closing", "door_by_door", "Closing door by door"),
)


class Trial(NamedTuple):
    """What one lever does to the quantile."""

    kind: BuiltIn | Literal["own"]
    name: str
    saved_s: Floats
    """[stop]."""
    stops: list[int] | None
    """Where it is ranked. None for a lever that changes the whole line."""
    local: bool = False
    """It was tried at many stops at once, because it does nothing beyond its own."""


class LeverTrials:
    """Tries those of the `kinds` that change anything."""

    def __init__(
        self,
        scenario: Scenario,
        parameters: Parameters,
        *,
        level: float,
        kinds: Collection[BuiltIn],
    ) -> None:
        self._scenario, self._parameters = scenario, parameters
        self._level, self._kinds = level, kinds
        self._steps = [bool(row.any()) for row in step_heights_m(scenario)]
        self.before_s = quantile_at_stops(scenario, parameters, level)

    def saved_s(self, other: Scenario) -> Floats:
        """[stop] how much lower the quantile is in another scenario."""
        return self.before_s - quantile_at_stops(other, self._parameters, self._level)

    def of_line(self) -> Iterator[Trial]:
        """The levers of vehicle and timetable."""
        scenario, vehicle = self._scenario, self._scenario.vehicle
        doors = [dict(door) | {"width_m": door.width_m + _WIDER_DOOR_M} for door in vehicle.doors]
        wider, more = f"Doors {_WIDER_DOOR_M:g} m wider", f"{_MORE_TRAINS - 1:.0%} more trains"
        levers: list[tuple[BuiltIn, str, dict[str, object]]] = [
            ("door_width", wider, {"vehicle": dict(vehicle) | {"doors": doors}}),
            ("headway", more, {"headway_s": scenario.headway_s / _MORE_TRAINS}),
        ]
        if max(scenario.at_stops("delay_s")) > 0:
            levers.append(("punctuality", "Running on time", {"delay_s": 0}))
        for kind, name, change in levers:
            try:
                other = changed(scenario, [Change.model_validate(change)])
            except ValueError:
                continue  # The doors or the headway are at their limit already.
            if kind in self._kinds:
                yield Trial(kind, name, self.saved_s(other), None)

    def of_timing(self) -> Iterator[Trial]:
        """The levers that move no passenger to another door."""
        scenario, stops = self._scenario, self._scenario.stops
        runners = [
            bool(s.boardings != 0 if s.runners_per_s is None else s.runners_per_s) for s in stops
        ]
        levers: list[tuple[BuiltIn, str, dict[str, object], list[bool]]] = [
            ("runners", "No late runners", {"runners_per_s": 0}, runners),
        ]
        for key, way, name in _PROCEDURES:
            levers.append((key, name, {key: way}, [now != way for now in scenario.at_stops(key)]))
        for kind, name, change, differs in levers:
            if kind in self._kinds and any(differs):
                saved_s = self.saved_s(changed(scenario, [Change.model_validate(change)]))
                yield Trial(kind, name, saved_s, np.flatnonzero(differs).tolist(), local=True)

    def of_platform(self, index: int) -> Iterator[Trial]:
        """The levers of one platform. They change where people ride, and so the other stops."""
        scenario, parameters = self._scenario, self._parameters
        platform = scenario.stops[index].platform
        one_side = platform is None or platform.sides == "one"
        levers: list[tuple[BuiltIn, str, Change, bool]] = [
            ("level_boarding", "Level boarding", Change(step_height_m=0), self._steps[index]),
            ("both_sides", "Platforms on both sides", Change(sides="both"), one_side),
        ]
        for kind, name, change, differs in levers:
            if kind in self._kinds and differs:
                yield Trial(kind, name, self.saved_s(changed_at(scenario, index, change)), [index])
        if platform is None:
            return
        if "stop_position" in self._kinds:
            best = best_position(
                scenario,
                parameters,
                index=index,
                before_s=self.before_s,
                range_m=free_range_m(scenario, index, platform),
                level=self._level,
                objective="stop",
            )
            if best.saved_s:
                moved = changed_at(scenario, index, Change(stop_position_m=best.best_position_m))
                name = f"Stop at {best.best_position_m:g} m"
                yield Trial("stop_position", name, self.saved_s(moved), [index])
        if "access" in self._kinds and len(platform.accesses_m) < MAX_FIXTURES:
            search = PlatformSearch(
                scenario,
                parameters,
                index=index,
                key="add_access_m",
                level=self._level,
                cost=lambda dwell_s: float(dwell_s[index]),
            )
            at_m = search.best_access_m(platform.length_m)
            saved_s = self.before_s - search.trials[at_m]
            yield Trial("access", f"Another access at {at_m:g} m", saved_s, [index])
