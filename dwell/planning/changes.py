"""Named changes to a scenario."""

from collections.abc import Iterable
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from dwell.demand import forecast_demand
from dwell.errors import InputError
from dwell.planning.study import StopIds, listed, visits
from dwell.scenario import (
    Cutoff,
    Delay,
    Headway,
    Period,
    Scenario,
    Share,
    Sides,
    Weather,
    assumed_platform,
    parse_scenario,
)
from dwell.validation import FieldError, InputModel, Number, shown
from dwell.vehicle import (
    MAX_LENGTH_M,
    Closing,
    Height,
    Opening,
    Position,
    StandTime,
    StepHeight,
    Units,
    Vehicle,
)

Data = dict[str, Any]

_MOST_CHANGES = 50
_WHOLE_LINE = ("vehicle", "units", "door_width_m", "headway_s", "period", "weather")
_AT_STOPS = (
    *("opening", "closing", "step_height_m", "luggage_share", "wheelchair_probability"),
    *("delay_s", "runners_per_s", "scheduled_dwell_s", "min_dwell_s", "boarding_cutoff_s"),
)
_ALONG_PLATFORMS = ("add_access_m", "stop_position_m")
_OF_PLATFORMS = {"platform_width_m": "width_m", "platform_height_m": "height_m", "sides": "sides"}


class Change(InputModel):
    """What differs from the base. Whatever is left out stays as it is."""

    at: StopIds | None = None
    """Ids of the stops that change. Default: all."""
    vehicle: Vehicle | None = None
    """Another vehicle, with its own door procedure: a description or a generic name."""
    units: Units | None = None
    """So many of the scenario's vehicle, or of the new one, run coupled."""
    door_width_m: Annotated[Number, Field(ge=0.4, le=4)] | None = None
    """Usable width of every door."""
    headway_s: Headway | None = None
    """Another headway for the same passengers per hour, so the counts per train change."""
    period: Period | None = None
    """Time of day. The counts stay."""
    weather: Weather | None = None
    demand_factor: Annotated[Number, Field(ge=0, le=100)] | None = None
    """Multiplies the journeys from and to the stops: 1.2 is 20 % more."""
    opening: Opening | None = None
    closing: Closing | None = None
    step_height_m: StepHeight | None = None
    luggage_share: Share | None = None
    wheelchair_probability: Share | None = None
    delay_s: Delay | None = None
    runners_per_s: Annotated[Number, Field(ge=0, le=20)] | None = None
    scheduled_dwell_s: Annotated[Number, Field(ge=0, le=86_400)] | None = None
    min_dwell_s: StandTime | None = None
    boarding_cutoff_s: Cutoff | None = None
    """A dispatch cut-off, counted from when the doors are open."""
    add_access_m: Position | None = None
    """Where another access is built."""
    access_share: Annotated[Number, Field(gt=0, le=1)] | None = None
    """Share of the passengers who use it. Default: that of an average access."""
    stop_position_m: Position | None = None
    """Where the front stands from now on. Passengers get used to it."""
    platform_width_m: Annotated[Number, Field(ge=0.5, le=50)] | None = None
    platform_height_m: Height | None = None
    """Above the rail. It takes the place of a stated step."""
    sides: Sides | None = None
    """With `both`, passengers alight on one side of the train and board on the other."""

    @field_validator("vehicle", mode="before", json_schema_input_type=Vehicle | str | None)
    @classmethod
    def _look_up_vehicle(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        stops = [{"id": "any", "boardings": 0, "alightings": 0}]
        try:
            return parse_scenario({"headway_s": 600, "vehicle": value, "stops": stops}).vehicle
        except InputError as error:
            raise ValueError(error.problems[0].cause) from None

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if self.access_share is not None and self.add_access_m is None:
            raise FieldError("needs add_access_m", "access_share")
        if not self.model_dump(exclude={"at"}, exclude_none=True):
            raise FieldError("changes nothing; give a key such as vehicle or demand_factor")
        for key in _WHOLE_LINE if self.at else ():
            if getattr(self, key) is not None:
                cause = "holds for the whole line; list it as a change of its own, without 'at'"
                raise FieldError(cause, key)
        return self


Changes = Annotated[
    tuple[Change, ...],
    Field(min_length=1, max_length=_MOST_CHANGES),
    BeforeValidator(listed),
]


def changed(scenario: Scenario, changes: Iterable[Change]) -> Scenario:
    """The scenario after the changes. Raises `InputError` if it is then impossible."""
    data = scenario.model_dump(mode="json")
    # Only the outcome is checked: a longer train may fit only after it is moved.
    for change in changes:
        stops = visits(scenario, change.at)
        _change_line(data, change)
        _change_demand(data, change, stops)
        for index in stops:
            _change_stop(
                data["stops"][index], change, data["vehicle"]["length_m"] * data.get("units", 1)
            )
    return parse_scenario(data)


def changed_at(scenario: Scenario, index: int, change: Change) -> Scenario:
    """The scenario with one visit changed, even where a loop repeats its id."""
    stop = scenario.stops[index].model_dump(mode="json")
    _change_stop(stop, change, scenario.vehicle.length_m)
    stops = [*scenario.stops[:index], stop, *scenario.stops[index + 1 :]]
    return parse_scenario(dict(scenario) | {"stops": stops})


def _given(change: Change, keys: Iterable[str]) -> Data:
    return {key: value for key in keys if (value := getattr(change, key)) is not None}


def _change_line(data: Data, change: Change) -> None:
    data |= _given(change, ("period", "weather", "units"))
    if change.period is not None:
        data["hour"] = None  # A fitted set would otherwise keep the effects of the old hour.
    if change.vehicle is not None:
        data["vehicle"] = change.vehicle.model_dump(mode="json")
    for door in data["vehicle"]["doors"] if change.door_width_m else ():
        door["width_m"] = change.door_width_m


def _change_stop(stop: Data, change: Change, train_length_m: float) -> None:
    if change.platform_height_m is not None:
        stop["step_height_m"] = None
    stop |= _given(change, _AT_STOPS)
    along, own = _given(change, _ALONG_PLATFORMS), _given(change, _OF_PLATFORMS)
    if stop["platform"] is None and along:
        cause = f"stop {shown(stop['id'])} has no platform to change; describe it in the scenario"
        raise InputError(f"{cause}, or name other stops under 'at'", place=next(iter(along)))
    if not (along or own):
        return
    assumed = assumed_platform(min(train_length_m, MAX_LENGTH_M))
    platform = stop["platform"] = stop["platform"] or assumed.model_dump(mode="json")
    platform |= {_OF_PLATFORMS[key]: value for key, value in own.items()}
    if change.stop_position_m is not None:
        platform.update(stop_position_m=change.stop_position_m, usual_stop_position_m=None)
    if change.add_access_m is not None:
        uses = platform["access_shares"] or [1.0] * len(platform["accesses_m"])
        share = change.access_share or 1 / (len(uses) + 1)
        platform["access_shares"] = [*((1 - share) * use / sum(uses) for use in uses), share]
        platform["accesses_m"].append(change.add_access_m)


def _change_demand(data: Data, change: Change, stops: list[int]) -> None:
    if change.headway_s is not None:
        factor = change.headway_s / data["headway_s"]
        for part in (*data["stops"], *data["shared_sections"]):
            _scale(part, "headway_s", factor)
        data["headway_s"] = change.headway_s
        _scale_journeys(data, factor)
    if (growth := change.demand_factor) is None:
        return
    if len(stops) == len(data["stops"]):
        _scale_journeys(data, growth)
    else:
        _scale_journeys_at(data, growth, stops)
    for index in stops:
        _scale(data["stops"][index], "runners_per_s", growth)


def _scale(part: Data, key: str, factor: float) -> None:
    if part[key] is not None:
        part[key] = round(part[key] * factor) if key.startswith("known") else part[key] * factor


def _scale_journeys(data: Data, factor: float) -> None:
    _scale(data, "initial_load", factor)
    for stop in data["stops"]:
        for key in ("boardings", "alightings"):
            _scale(stop, key, factor)
            _scale(stop, f"known_{key}", factor)
        _scale(stop, "previous_left_behind", factor)
    if data["od_matrix"] is not None:
        data["od_matrix"] = (factor * np.array(data["od_matrix"])).tolist()
        _drop_counts(data)


def _drop_counts(data: Data) -> None:
    for stop in data["stops"]:
        stop.update(boardings=None, alightings=None)


def _scale_journeys_at(data: Data, factor: float, stops: list[int]) -> None:
    """The other ends of these journeys grow with them, so that the counts still balance."""
    bare = [stop | {"platform": None} for stop in data["stops"]]
    demand = forecast_demand(parse_scenario(data | {"stops": bare}))
    before = np.vstack((demand.planned, demand.initial_riders))
    touched = np.isin(np.arange(len(before)), stops)
    after = before * np.where(touched[:, None] | touched, factor, 1)
    for key, axis in (("boardings", 1), ("alightings", 0)):
        totals = zip(before.sum(axis).tolist(), after.sum(axis).tolist(), strict=True)
        for stop, (old, new) in zip(data["stops"], totals, strict=False):
            stop[key] = new
            _scale(stop, f"known_{key}", new / old if old else 1)
    if data["od_matrix"] is None:
        ends_loaded = bool(before[:, -1].sum() > 1e-9)
        data.update(initial_load=float(after[-1].sum()), ends_loaded=ends_loaded)
    else:
        data["od_matrix"] = after[:-1, :-1].tolist()
        _drop_counts(data)
