"""The result of a headway analysis."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field, InstanceOf
from pydantic.json_schema import SkipJsonSchema

from dwell.capacity.blocking.overtaking import OvertakingSection
from dwell.capacity.blocking.stairway import Stairway
from dwell.distribution import Distribution
from dwell.prediction import ResultModel

_Distribution = Annotated[SkipJsonSchema[InstanceOf[Distribution]], Field(exclude=True)]


class BlockingTime(ResultModel):
    """One step of a stairway. Times count from the train's departure or entry."""

    block: str
    start_m: float
    end_m: float
    start_s: float
    end_s: float
    route_setting_s: float
    sighting_s: float
    approach_s: float
    running_s: float
    """From signal to signal, with any dwell."""
    clearing_s: float
    release_s: float


class TrainRun(ResultModel):
    """A train running alone, with its planned dwells."""

    id: str
    distance_m: float
    running_time_s: float
    """With the supplement, without dwell."""
    dwell_s: float
    blocking_times: tuple[BlockingTime, ...]
    stairway: Annotated[SkipJsonSchema[InstanceOf[Stairway]], Field(exclude=True, repr=False)]


class PairHeadway(ResultModel):
    """The minimum headway of one train behind another, in one section."""

    leader: str
    follower: str
    opposing: bool
    headway_s: float
    """With the planned dwells."""
    block: str
    """The leader's block in which the stairways then touch."""
    offset_s: float
    """From the leader's departure or entry to the follower's, at this headway."""
    mean_s: float
    """With drawn dwells, as are all that follow."""
    std_s: float
    quantiles_s: dict[str, float]
    reliable_headway_s: float
    """Enough for the chosen share of trains."""
    distribution: _Distribution
    section: Annotated[
        SkipJsonSchema[InstanceOf[OvertakingSection]], Field(exclude=True, repr=False)
    ]


class GoverningBlock(ResultModel):
    """A block of the leader that sets the headway for some pairs of runs."""

    block: str
    stop: str | None
    """The stop whose dwell is part of the block's blocking time, if any."""
    share: float
    """Of all pairs of runs, with drawn dwells."""


class SectionHeadways(ResultModel):
    """A stretch with one headway matrix. Means weight pair i, j by `n_i n_j / N²`."""

    start: str
    """The node or station where it begins."""
    end: str
    trains: tuple[str, ...]
    runs: float
    headways_s: tuple[tuple[float, ...], ...]
    """With the planned dwells. The row is the leader, the column the follower."""
    reliable_headways_s: tuple[tuple[float, ...], ...]
    mean_headway_s: float
    reliable_headway_s: float
    trains_per_hour: float
    """With the planned dwells and no buffer."""
    reliable_trains_per_hour: float
    trains_per_hour_by_reliability: dict[str, float]
    """By level, from "0.5" to "0.99"."""
    occupancy: float
    """Runs times mean headway, over the period."""
    overloaded: bool
    """The runs do not fit into the period."""
    governing_block: str
    """The block that most often sets the headway: at `governing_stop`, or on the open line."""
    governing_blocks: tuple[GoverningBlock, ...]
    """All that ever set it, the most frequent first."""
    governing_stop: str | None
    """The stop that most often sets the headway. None if blocks without a stop do so more often."""
    governing_stop_shares: dict[str, float]
    """How often each stop sets it."""
    pairs: tuple[PairHeadway, ...]

    @property
    def as_planned(self) -> bool:
        """Whether drawn dwells leave every headway as it is with the planned ones."""
        return all(
            pair.std_s < 0.05 and abs(pair.reliable_headway_s - pair.headway_s) < 0.05
            for pair in self.pairs
        )


class StopHeadway(ResultModel):
    """What one stop alone allows, for a train behind one of its own kind that came on time."""

    train: str
    station: str
    mean_dwell_s: float
    """The time needed, without any wait for the timetable."""
    reliable_dwell_s: float
    reoccupation_s: float
    """The headway less the dwell."""
    reliable_headway_s: float
    reliable_trains_per_hour: float
    distribution: _Distribution


def busiest(sections: Sequence[SectionHeadways]) -> int:
    """The index of the section whose runs need most time at the chosen reliability."""
    return max(
        range(len(sections)), key=lambda k: sections[k].runs * sections[k].reliable_headway_s
    )


class ConstantDemand(ResultModel):
    """The most trains an hour when the passengers an hour, not those per train, stay the same."""

    feasible: bool
    """False if no headway is both reliable and short enough to carry the passengers."""
    reliable_headway_s: float | None
    """The shortest that is enough for the dwells which it brings about. None if not feasible."""
    reliable_trains_per_hour: float | None
    governing_stop: str | None
    """At that headway, or with full trains if there is none."""
    busiest_section_index: int
    """The section that all these figures are for."""
    fewest_trains_per_hour: float | None
    """Fewer leave too many passengers behind. None if the trains never fill."""
    crowded_stop: str | None
    """Where they would do so."""
    full_trains_per_hour: float | None
    """If not feasible: how many trains run reliably when they are that full."""


class HeadwayResult(ResultModel):
    """Minimum headways. The figures at the top are those of the busiest section."""

    name: str | None
    parameter_set: str
    reliability: float
    replications: int
    seed: int
    mean_headway_s: float
    reliable_headway_s: float
    trains_per_hour: float
    reliable_trains_per_hour: float
    governing_block: str
    governing_stop: str | None
    constant_demand: ConstantDemand | None
    """None unless a dwell is predicted. All other figures keep the passengers per train."""
    busiest_section_index: int
    """Index into `sections`: the one whose runs need most time at the chosen reliability."""
    sections: tuple[SectionHeadways, ...]
    stops: tuple[StopHeadway, ...]
    """Those where the train cannot be overtaken by one of its kind."""
    trains: tuple[TrainRun, ...]
    assumptions: tuple[str, ...] = ()
    """Those that the study states, and those behind predicted dwells."""
    warnings: tuple[str, ...]
