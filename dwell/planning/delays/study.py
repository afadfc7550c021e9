"""A sequence of trains on a line, and what disturbs it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from dwell.planning.study import GivenScenario, Levels, Study, visits
from dwell.scenario import MAX_STOPS, Delay, Share, StopId
from dwell.validation import FieldError, InputModel, Number, WholeNumber, shown

MAX_TRAINS = 200
MAX_REPLICATIONS = 100_000
WARM_UP_TRAINS = 5

Seconds = Annotated[Number, Field(ge=0, le=7_200)]


class RandomDelay(InputModel):
    """A delay that hits each train by chance. Its length is exponential."""

    probability: Share = 1.0
    """Chance that it hits a train."""
    mean_s: Annotated[Number, Field(ge=0, le=1_800)]
    """Of the trains that it hits."""


class RunningSection(InputModel):
    """The run up to a stop. What it leaves out is taken from the study."""

    to: StopId
    """Id of the stop that the section leads to."""
    running_reserve_s: Seconds | None = None
    """Scheduled less shortest running time."""
    running_delay: RandomDelay | None = None
    """Of each train on this section."""


class Incident(InputModel):
    """A delay that one train is certain to suffer."""

    train: Annotated[WholeNumber, Field(ge=1, le=MAX_TRAINS)] = 1
    """Counted from 1."""
    before: StopId
    """It happens on the way to the first visit of this stop."""
    delay_s: Seconds
    """The time that the train loses."""


class DelayStudy(Study):
    """Trains that follow each other at the scenario's headway."""

    scenario: GivenScenario
    """The line. Its `scheduled_dwell_s` are the timetable."""
    trains: Annotated[WholeNumber, Field(ge=1, le=MAX_TRAINS)] = 5
    """Those that the result covers."""
    warm_up_trains: Annotated[WholeNumber, Field(ge=0, le=MAX_TRAINS)] | None = None
    """They run ahead and are not counted, so that the first train follows a usual one. Default: 5,
    or none if the scenario describes the train ahead."""
    delay_s: Delay | None = None
    """The first train's lateness at the first stop. Default: the scenario's."""
    min_headway_s: Seconds | None = None
    """Between two arrivals, and between two departures, at a stop."""
    platform_clearance_s: Seconds | None = None
    """From a departure to the next arrival. Default: two trains may stand at a stop."""
    running_reserve_s: Seconds = 0.0
    """Scheduled less shortest running time, on each section."""
    arrives_early: bool = True
    """A train always runs its shortest time. If false, the reserve only makes up delay."""
    entry_delay: RandomDelay | None = None
    """Of each train at the first stop."""
    running_delay: RandomDelay | None = None
    """Of each train on each section."""
    sections: Annotated[tuple[RunningSection, ...], Field(max_length=MAX_STOPS)] = ()
    """Sections with a reserve or a random delay of their own."""
    incidents: Annotated[tuple[Incident, ...], Field(max_length=1_000)] = ()
    """Delays that single trains are certain to suffer."""
    punctual_within_s: Seconds = 180.0
    """A train that arrives later than this is not punctual."""
    bunched_share: Annotated[Number, Field(gt=0, lt=1)] = 0.5
    """A train is bunched within this share of the headway behind another, or at the minimum."""
    bunching_probability: Annotated[Number, Field(gt=0, le=1)] = 0.1
    """Bunching sets in where one of the trains is bunched at least this often."""
    quantiles: Levels = (0.5, 0.9)
    """Levels of the delays to report, between 0 and 1."""
    replications: Annotated[WholeNumber, Field(ge=100, le=MAX_REPLICATIONS)] = 4_000
    """Days that are simulated."""
    seed: Annotated[WholeNumber, Field(ge=0, lt=2**63)] = 0
    """The same seed gives the same result."""

    @property
    def trains_ahead(self) -> int:
        """The number of warm-up trains that run."""
        if self.warm_up_trains is not None:
            return self.warm_up_trains
        left = (stop.previous_left_behind for stop in self.scenario.stops)
        return 0 if any((*self.scenario.at_stops("previous_delay_s"), *left)) else WARM_UP_TRAINS

    @model_validator(mode="after")
    def _check_operation(self) -> Self:
        if (self.min_headway_s or 0) >= (headway_s := self.scenario.headway_s):
            cause = f"should be shorter than the scenario's headway of {headway_s:g} s"
            raise FieldError(cause, "min_headway_s")
        for index, section in enumerate(self.sections):
            path = ("sections", index, "to")
            if visits(self.scenario, [section.to], *path) == [0]:
                raise FieldError("no section leads to the first stop; use entry_delay", *path)
            if any(other.to == section.to for other in self.sections[:index]):
                raise FieldError(f"{shown(section.to)} is given twice", *path)
        for index, incident in enumerate(self.incidents):
            visits(self.scenario, [incident.before], "incidents", index, "before")
            if incident.train > self.trains:
                cause = f"is {incident.train}, but there are only {self.trains} trains"
                raise FieldError(cause, "incidents", index, "train")
        return self
