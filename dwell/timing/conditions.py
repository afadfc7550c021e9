"""Everything about a stop that affects its time, apart from the counts."""

from typing import NamedTuple

import numpy as np

from dwell.arrays import Floats, Indices
from dwell.doors.areas import door_areas
from dwell.parameters.model import Parameters
from dwell.scenario import Scenario
from dwell.timing.passenger import effort_factor, queue_factor


class Conditions(NamedTuple):
    """Arrays are [stop, door] unless noted."""

    queue: Floats
    effort: Floats
    seats: Floats
    standing_places: Floats
    runners_per_s: Floats
    runner_s: Floats
    """Mean time that a runner takes to board."""
    wheelchair_probability: Floats
    wheelchair_mean_s: Floats
    wheelchair_std_s: Floats
    on_request_share: Floats
    """[stop]."""
    door_by_door_share: Floats
    """[stop]."""

    def select(self, stops: Indices) -> "Conditions":
        """The conditions at some of the stops."""
        return Conditions(*(values[stops] for values in self))

    def paced(self, pace: Floats) -> "Conditions":
        """With everyone's time multiplied by a [stop] factor."""
        factor = pace[:, None]
        return self._replace(effort=self.effort * factor, runner_s=self.runner_s * factor)


def stop_conditions(
    scenario: Scenario, runners_per_s: Floats, parameters: Parameters
) -> Conditions:
    """Resolve what each stop inherits from the scenario and the vehicle."""
    exchange, doors = parameters.exchange, scenario.vehicle.doors
    areas, everywhere = door_areas(scenario.vehicle), np.ones((len(scenario.stops), 1))
    own_step_m = np.array([stop.step_height_m for stop in scenario.stops], dtype=float)[:, None]
    step_m = np.where(np.isnan(own_step_m), [door.step_height_m for door in doors], own_step_m)
    queue = everywhere * queue_factor(areas.width_m, exchange)
    effort = effort_factor(
        luggage_share=np.array(scenario.at_stops("luggage_share"))[:, None],
        step_height_m=step_m,
        parameters=exchange,
    )

    wheelchair = np.zeros_like(effort)
    wheelchair_door = np.argmax([door.wheelchair for door in doors])
    wheelchair[:, wheelchair_door] = scenario.at_stops("wheelchair_probability")
    needs_ramp = step_m > exchange.ramp_step_m
    ramp, level = exchange.wheelchair_ramp, exchange.wheelchair_level

    period = parameters.period(scenario.period)
    late_s = np.maximum(scenario.at_stops("delay_s"), 0)
    calm = np.exp(-late_s / parameters.procedure.hurry_delay_s)

    def share(key: str, mixed: float) -> Floats:
        chosen = np.array(scenario.at_stops(key))
        return np.where(chosen == "mixed", mixed * calm, chosen != "central")

    return Conditions(
        queue=queue,
        effort=effort,
        seats=everywhere * areas.seats,
        standing_places=everywhere * areas.standing_places,
        runners_per_s=runners_per_s,
        runner_s=exchange.boarding_s * queue * effort,
        wheelchair_probability=wheelchair,
        wheelchair_mean_s=np.where(needs_ramp, ramp.mean_s, level.mean_s),
        wheelchair_std_s=np.where(needs_ramp, ramp.std_s, level.std_s),
        on_request_share=share("opening", period.on_request_share),
        door_by_door_share=share("closing", period.door_by_door_share),
    )
