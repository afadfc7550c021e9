"""What the analysis of a network returns. Sums of waiting cover the period."""

from typing import Literal

from dwell.capacity.network.study import KnockOnFormula, QueueModel, SequenceMethod
from dwell.capacity.queueing.quality import Verdict
from dwell.prediction import ResultModel

Matrix = tuple[tuple[float, ...], ...]


class ModelTrain(ResultModel):
    """A train that stands for a family of like runs."""

    id: str
    """That of the member which represents the family."""
    members: tuple[str, ...]
    runs: float
    passenger: bool
    rank: int
    operation_rank: int
    mean_mass_t: float | None
    delay_probability: float
    mean_delay_s: float
    """Of the late ones. 0 if it is never late and has none."""


class NodeQuality(ResultModel):
    """Waiting against its limit. The figures are None if the node is overloaded."""

    waiting_s: float | None
    """Of all runs."""
    queue_length: float | None
    """The mean number of waiting trains: `waiting_s` over the period."""
    limit: float
    """The permitted queue length."""
    quality_factor: float | None
    verdict: Verdict
    scaling_factor: float
    """The multiplier on all runs at which the quality factor is 1."""
    runs_at_limit: float
    """The runs at that point: the nominal capacity."""


class SimulatedKnockOn(ResultModel):
    """Knock-on delay by a simulation of the node, against the same limit as the formula's."""

    waiting_s: float
    """Of all runs."""
    error_s: float
    """Its standard error."""
    quality_factor: float
    verdict: Verdict


class NodeStatistics(ResultModel):
    """Means over the runs, or the sequences of runs, at a node."""

    mean_headway_s: float
    mean_buffer_s: float | None
    """None if the node is overloaded."""
    equal_rank_share: float
    """Of the sequences, by the ranks in operation."""
    equal_rank_headway_s: float | None
    mean_rank: float
    rank_std: float
    passenger_share: float
    delay_probability: float
    mean_delay_s: float
    arrival_cv: float
    service_cv: float


class OptimalRange(ResultModel):
    """Runs in the period between which the node is best used (Hertel)."""

    lower_runs: float | None
    """Where waiting is least sensitive to more traffic."""
    upper_runs: float | None
    """Where runs times transport speed is greatest."""
    status: Literal["found", "reversed", "incomplete"]


class NodeLoad(ResultModel):
    """The quality factors at one level of traffic."""

    runs: float
    planning_quality_factor: float
    operation_quality_factor: float


class DayPart(ResultModel):
    """A node during a part of the day."""

    start_hour: int
    end_hour: int
    """From 1 to 24."""
    runs: float
    mean_rank: float
    occupancy: float
    operation_occupancy: float
    planning: NodeQuality
    operation: NodeQuality


class DayAndNight(ResultModel):
    """The two parts of the day whose mean ranks differ most."""

    parts: tuple[DayPart, DayPart]
    p_value: float | None
    """Student's test of equal mean ranks. It flatters the split, which was chosen to differ."""


class PartialNode(ResultModel):
    """A group of switches on which any two moves exclude each other."""

    id: str
    switches: tuple[str, ...]
    trains: tuple[str, ...]
    """The model trains, in the order of the matrices."""
    runs: float
    occupancy: float
    """With the planned headways. From 1 on the node is overloaded."""
    operation_occupancy: float
    """With the mean headways that varying dwells turn out to need, and never less."""
    statistics: NodeStatistics
    planning: NodeQuality
    """Scheduled waiting."""
    operation: NodeQuality
    """Knock-on delay, by the chosen formula."""
    simulated_operation: SimulatedKnockOn | None = None
    """Where at least half of the sequences are of equal rank, for which the formulas give too much.
    None also if the node is overloaded, or some ranks have only partial priority."""
    knock_on_per_class_s: float | None
    knock_on_summary_s: float | None
    knock_on_from_dwell_s: float | None
    """The part of `operation.waiting_s` that is there because dwells vary."""
    optimal_range: OptimalRange
    day_and_night: DayAndNight | None = None
    headways_s: Matrix
    """With the planned dwells. The row is the leading train."""
    sequence_counts: Matrix
    """How often the column's train follows the row's."""
    curve: tuple[NodeLoad, ...]


class TotalNode(ResultModel):
    """A whole throat or junction, with parallel moves. Only scheduled waiting is assessed."""

    id: str
    switches: tuple[str, ...]
    trains: tuple[str, ...]
    runs: float
    conflict_share: float
    """The share of pairs of runs that exclude each other."""
    mean_headway_s: float
    """Of those pairs."""
    occupancy: float
    mean_wait_s: float | None
    planning: NodeQuality


class SectionWait(ResultModel):
    """A model train's largest wait at the nodes of one overtaking section. None if overloaded."""

    waiting_position: str | None
    """The station ahead of the section. None is outside the area."""
    planning_node: str
    planning_s: float | None
    operation_node: str
    operation_s: float | None


class TrainWait(ResultModel):
    """The waiting of all runs of a model train. None if it passes an overloaded node."""

    train: str
    runs: float
    planning_s: float | None
    operation_s: float | None
    planning_per_run_s: float | None
    operation_per_run_s: float | None
    sections: tuple[SectionWait, ...]


class NetworkResult(ResultModel):
    """The route nodes of a network, the worst first."""

    name: str | None
    parameter_set: str | None
    """For predicted dwells. None for one node from known headways, which has no dwells."""
    period_s: float
    busy_day: str | None
    """The busy day that was studied, if the study has days."""
    sequences: SequenceMethod
    queue_model: QueueModel
    knock_on_formula: KnockOnFormula
    scaling_factor: float
    """The smallest of any partial route node, in planning or in operation."""
    model_trains: tuple[ModelTrain, ...]
    partial_nodes: tuple[PartialNode, ...]
    """Overloaded ones first, then by falling quality factor, then by rising scaling factor."""
    unused_nodes: tuple[tuple[str, ...], ...]
    """The switches of each partial route node that no train passes."""
    total_nodes: tuple[TotalNode, ...]
    waits: tuple[TrainWait, ...]
    assumptions: tuple[str, ...]
    """What the study left out, and what stands in for it."""
    warnings: tuple[str, ...]
