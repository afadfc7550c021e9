"""From a service day to a scenario for each run."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from dwell.arrays import Floats, ratio
from dwell.demand.periods import period_of
from dwell.errors import InputError
from dwell.parameters.model import DEFAULTS, Parameters
from dwell.planning.timetable.scenarios.balance import ALIGHTING_SHARE, balance, boarders_headway_s
from dwell.planning.timetable.scenarios.calibrated import Calibrated
from dwell.planning.timetable.scenarios.equipment import assign_layouts, assign_vehicles
from dwell.planning.timetable.scenarios.inputs import DemandTable, Fleet, Platforms
from dwell.planning.timetable.scenarios.table_counts import TableCounts
from dwell.planning.timetable.schedule.day import Run, ServiceDay
from dwell.planning.timetable.schedule.feed import gtfs_time
from dwell.planning.timetable.schedule.headways import Headways
from dwell.planning.timetable.schedule.stop_names import counted
from dwell.scenario import Scenario, parse_scenario
from dwell.units import DAY_S
from dwell.validation import listed, shown, validate
from dwell.vehicle import MAX_PASSENGERS, Vehicle

DemandSource = Literal["default", "calibration", "table"]
DEMAND_SOURCES: tuple[DemandSource, ...] = get_args(DemandSource)

OFF_PEAK_SHARE, PEAK_SHARE = 0.02, 0.04
"""Of a vehicle's places, board at a stop whose boardings nobody states."""

_WORTH_SAYING = 0.05


class RunPlan(NamedTuple):
    """A scenario that is not checked yet, so that it is cheap to send to a worker."""

    general: dict[str, Any]
    stops: list[dict[str, Any]]
    values: Floats
    """[stop, 4] boardings, alightings, headway and scheduled dwell."""

    def scenario(self) -> Scenario:
        """The checked scenario."""
        stops = [
            stop
            | {"boardings": on, "alightings": off, "headway_s": h, "scheduled_dwell_s": s or None}
            for stop, (on, off, h, s) in zip(self.stops, self.values.tolist(), strict=True)
        ]
        general = self.general | {"headway_s": stops[0]["headway_s"]}
        return parse_scenario(general | {"stops": stops}, source=self.general["name"])


class DayPlan:
    """Every run of a day with its demand, headways, vehicle and platforms. Raises `InputError`.

    Counts come from `demand`, else from what `parameters` learned, else from a default.
    `assumed_dwell_s` is the dwell that running times include wherever the feed states none.
    """

    def __init__(
        self,
        day: ServiceDay,
        parameters: Parameters = DEFAULTS,
        *,
        demand: DemandTable | None = None,
        vehicles: Fleet | Vehicle | str | None = None,
        platforms: Platforms | None = None,
        assumed_dwell_s: int = 0,
    ) -> None:
        if not (0 <= assumed_dwell_s <= 3_600 and assumed_dwell_s % 1 == 0):
            cause = f"should be whole seconds from 0 to 3600, got {shown(assumed_dwell_s)}"
            raise InputError(cause, place="assumed_dwell_s")
        self.day, self.parameters, self.assumed_dwell_s = day, parameters, int(assumed_dwell_s)
        visits, calibrated, headways = day.visits, Calibrated(day, parameters), Headways(day)
        warnings = [*day.feed.warnings, *calibrated.warnings()]

        middles = [(run.rows.start + run.rows.stop - 1) // 2 for run in day.runs]
        self._hours = day.hours[middles].tolist()
        self._periods = period_of(day.hours[middles], day.date.weekday()).tolist()
        self._lines = [calibrated.line(run) for run in day.runs]
        fitted = parameters.calibration.vehicle if parameters.calibration else None
        fleet = vehicles if isinstance(vehicles, Fleet) else validate(Fleet, {"default": vehicles})
        self._vehicles = assign_vehicles(
            day, fleet, [fitted if line.measured else None for line in self._lines], warnings
        )
        layouts = assign_layouts(day, platforms, self._vehicles, warnings) if platforms else {}
        self._stops: dict[int, dict[str, Any]] = {}
        for at in np.unique(visits.stop).tolist():
            stop, layout = day.feed.stops[at], layouts.get(at, ())
            own = {key: value for key, value in layout if key != "stop_id" and value is not None}
            self._stops[at] = {"id": stop.id[:200], "name": stop.name and stop.name[:200], **own}

        self.calling = ~day.first & ~day.last & (visits.pickup | visits.drop_off)
        """[visit] a stop for passengers on the way: neither a terminus nor a passing point."""
        stated_s = np.minimum(visits.departure_s - visits.arrival_s, DAY_S)
        self.scheduled_dwell_s = np.where(stated_s, stated_s, self.assumed_dwell_s * self.calling)
        """[visit] zero where it is not known."""
        self.demand_source = np.zeros(len(stated_s), dtype=np.int8)
        """[visit] position in `DEMAND_SOURCES`."""
        self._counts = np.full((2, len(stated_s)), np.nan)
        self._initial = np.zeros(len(day.runs))
        self._ends_loaded = np.zeros(len(day.runs), dtype=bool)
        self._take_learned(calibrated)
        if demand:
            self._take_table(table := TableCounts(day, demand, headways))
            warnings += table.warnings
        warnings += self._take_default(demand)
        self.headway_s = np.empty(len(stated_s))
        """[visit] of the journeys that start here."""
        warnings += self._balance(headways)
        self.warnings = tuple(warnings)

    def scenario(self, index: int) -> Scenario:
        """The scenario of `day.runs[index]`, with a stop for each of its visits."""
        return self.run_plan(index).scenario()

    def scenarios(self) -> Iterator[tuple[Run, Scenario]]:
        """Each run with its scenario."""
        return ((run, self.scenario(index)) for index, run in enumerate(self.day.runs))

    def run_plan(self, index: int) -> RunPlan:
        """A run's scenario before it is checked."""
        run, line = self.day.runs[index], self._lines[index]
        general = {
            "name": f"Trip {run.trip.id[:150]} at {gtfs_time(run.start_s)}",
            "vehicle": self._vehicles[index],
            "period": self._periods[index],
            "route": line.route,
            "direction": line.direction,
            "hour": self._hours[index],
            "day_type": self.day.day_type,
            "initial_load": float(self._initial[index]),
            "ends_loaded": bool(self._ends_loaded[index]),
        }
        columns = (*self._counts, self.headway_s, self.scheduled_dwell_s)
        stops = [self._stops[at] for at in self.day.visits.stop[run.rows].tolist()]
        return RunPlan(general, stops, np.array([column[run.rows] for column in columns]).T)

    def _take_learned(self, calibrated: Calibrated) -> None:
        for index, run in enumerate(self.day.runs):
            if learned := calibrated.counts(run, self._lines[index], self._hours[index]):
                self._counts[:, run.rows], self._initial[index], self._ends_loaded[index] = learned
                self.demand_source[run.rows] = DEMAND_SOURCES.index("calibration")

    def _take_table(self, table: TableCounts) -> None:
        """Only a trip's own counts can show that it comes from, or runs on as, another trip."""
        first, last, stated = self.day.first, self.day.last, ~np.isnan(table.counts)
        self._counts[stated] = table.counts[stated]
        self.demand_source[stated.any(axis=0)] = DEMAND_SOURCES.index("table")
        entering = np.fmax(table.arriving_load, table.counts[1])[first]
        self._initial = np.where(table.of_trip[first], np.nan_to_num(entering), self._initial)
        self._ends_loaded = np.where(
            table.of_trip[last], table.counts[0, last] > 0, self._ends_loaded
        )

    def _take_default(self, demand: DemandTable | None) -> Iterator[str]:
        day, (boardings, alightings) = self.day, self._counts
        run = day.run_of_visit
        exits = np.cumsum(day.visits.drop_off)
        nowhere_to_go = (exits == exits[day.last][run]) & ~self._ends_loaded[run]
        boardings[~day.visits.pickup | nowhere_to_go] = 0
        alightings[~day.visits.drop_off | (day.first & (self._initial[run] == 0))] = 0
        places = np.array([vehicle.seats + vehicle.standing_places for vehicle in self._vehicles])
        share = np.where(np.array(self._periods) == "off_peak", OFF_PEAK_SHARE, PEAK_SHARE)
        missing = np.isnan(boardings)
        boardings[missing] = (places * share)[run[missing]]
        self.demand_source[missing] = DEMAND_SOURCES.index("default")

        default = (
            f"{OFF_PEAK_SHARE:.0%} of the vehicle's places board at each stop ({PEAK_SHARE:.0%} in "
            f"the peaks), and {ALIGHTING_SHARE:.0%} of those aboard alight"
        )
        if not demand and not self.demand_source.any():
            yield f"no demand is given, so a default is assumed: {default}"
        elif missing.any():
            stops = listed(day.feed.stops[at].id for at in np.unique(day.visits.stop[missing]))
            where = f"{counted(int(missing.sum()), 'stop visit')}, at {stops}"
            yield f"no demand is given for {where}, so a default is assumed: {default}"
        if unknown := int((np.isnan(alightings) & ~missing & ~day.last).sum()):
            yield (
                f"no alightings are given for {counted(unknown, 'stop visit')}, so "
                f"{ALIGHTING_SHARE:.0%} of those aboard are assumed to alight"
            )

    def _balance(self, headways: Headways) -> Iterator[str]:
        day, stated = self.day, self._counts[1].copy()
        for visits in day.alike():
            runs, drop_off = day.run_of_visit[visits[:, 0]], day.visits.drop_off[visits]
            alightings, chance = balance(
                self._counts[0, visits],
                stated[visits],
                drop_off=drop_off,
                initial=self._initial[runs],
                ends_loaded=self._ends_loaded[runs],
            )
            self._counts[1, visits] = np.minimum(alightings, MAX_PASSENGERS)
            self.headway_s[visits] = boarders_headway_s(
                headways, visits, chance=chance, drop_off=drop_off
            )

        moved = np.bincount(day.run_of_visit, np.nan_to_num(np.abs(self._counts[1] - stated)))
        total = np.bincount(day.run_of_visit, np.nan_to_num(stated))
        if changed := int((moved > _WORTH_SAYING).sum()):
            worst = int(moved.argmax())
            yield (
                f"counts do not balance on {counted(changed, 'trip')}, so their alightings were "
                f"fitted to the boardings: by {float(ratio(moved.sum(), max(total.sum(), 1))):.1%} "
                f"of all alightings, and most on trip {shown(day.runs[worst].trip.id)}, by "
                f"{moved[worst]:.1f} of {total[worst]:.1f}"
            )
