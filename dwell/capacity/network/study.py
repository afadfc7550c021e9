"""A network to assess, or one route node whose headways are already known."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from dwell.capacity.queueing.quality import OPERATION_QUEUE, PLANNING_QUEUE
from dwell.capacity.railway.description import MAX_TRACKS, MAX_TRAINS, Railway
from dwell.capacity.railway.trains import MAX_RUNS, Rank
from dwell.capacity.study import Id, Study
from dwell.scenario import Share
from dwell.units import DAY_S
from dwell.validation import (
    FieldError,
    InputModel,
    Number,
    WholeNumber,
    nearest_hint,
    refuse_repeats,
    shown,
)

MAX_TOTAL_NODES = 500
MAX_NODE_TRAINS = 400
MAX_DAYS = 400

SequenceMethod = Literal["independent", "timetable", "hourly"]
QueueModel = Literal["wakob", "hertel"]
KnockOnFormula = Literal["per_class", "summary"]
Switches = Annotated[tuple[Id, ...], Field(max_length=MAX_TRACKS)]
Coefficient = Annotated[Number, Field(ge=0.01, le=10)]
Duration = Annotated[Number, Field(ge=1, le=DAY_S)]


class QueueOptions(InputModel):
    """How waiting is worked out and judged."""

    arrival_cv: Annotated[Number, Field(ge=0, le=10)] | None = None
    """Coefficient of variation of the gaps between arrivals. Default: 1."""
    queue_model: QueueModel | None = None
    """For scheduled waiting. Default: Wakob's, or Hertel's throughout if any `arrival_cv` > 1."""
    knock_on_formula: KnockOnFormula = "per_class"
    """The formula by which operation is judged. Results hold the sums of both."""
    full_priority_rank_gap: Annotated[Number, Field(ge=1, le=100)] = 1.0
    """The difference in rank that gives full priority. Smaller ones give a part of it."""
    limits: Literal["passenger_share", "rank", "fixed"] = "passenger_share"
    """What the permitted queue lengths depend on."""
    planning_coefficient: Coefficient = PLANNING_QUEUE
    """The permitted queue in planning without passenger trains."""
    operation_coefficient: Coefficient = OPERATION_QUEUE
    """The same in operation."""

    @model_validator(mode="after")
    def _check_model(self) -> Self:
        if self.queue_model == "wakob" and (self.arrival_cv or 0) > 1:
            raise FieldError("wakob holds only for an arrival_cv up to 1", "queue_model")
        return self


class ModelTrainGrouping(InputModel):
    """Which trains of a timetable become one model train."""

    same: Literal["routes", "stations"] = "routes"
    """Whether they must use the same tracks, or only the same stations."""
    rank_tolerance: Annotated[WholeNumber, Field(ge=0, le=100)] = 0
    """The largest difference in rank within a group."""
    mass_tolerance_t: Annotated[Number, Field(ge=0, le=50_000)] = 100.0
    """The largest difference from the group's mean mass."""
    days: Annotated[
        dict[Id, Annotated[tuple[Id, ...], Field(min_length=1, max_length=MAX_TRAINS)]],
        Field(max_length=MAX_DAYS),
    ] = Field(default_factory=dict)
    """The trains that run, by day. One busy day is studied. Default: all trains."""


class TotalNodeChoice(InputModel):
    """A throat or junction to assess as a whole. A plain name is taken as `switch`."""

    switch: Id
    """It grows from here, up to stopping places, long tracks and the boundary."""
    id: Id | None = None
    """Shown in results. Default: made from its switches."""
    add: Switches = ()
    """Switches to take in afterwards."""
    remove: Switches = ()
    """Switches to leave out afterwards."""


def _choice(value: Any) -> Any:
    return {"switch": value} if isinstance(value, str | int) else value


class NetworkOptions(QueueOptions):
    """The options of the network analysis."""

    model_trains: ModelTrainGrouping | None = None
    """Default: each train is a model train already."""
    sequences: SequenceMethod = "independent"
    """How often one train follows another: from counts alone, by the timetable, or hour by hour."""
    measure_arrival_cv: bool = False
    """Take `arrival_cv` from the timetable, at each node that three runs or more pass."""
    day_and_night: bool = False
    """Also assess each node in the two parts of the day whose mean ranks differ most."""
    total_nodes: (
        Annotated[
            tuple[
                Annotated[
                    TotalNodeChoice,
                    BeforeValidator(_choice, json_schema_input_type=TotalNodeChoice | Id),
                ],
                ...,
            ],
            Field(max_length=MAX_TOTAL_NODES),
        ]
        | None
    ) = None
    """Default: every throat with more than one partial route node."""
    open_line_m: Annotated[Number, Field(ge=1, le=1e6)] = 1_000.0
    """A total route node does not grow across this much plain track."""
    total_node_wait_limit_s: Duration | None = None
    """The permitted mean wait at a total route node. Default: its queue length is limited."""

    @property
    def needs_timetable(self) -> str | None:
        """The first option that needs departure times."""
        if self.sequences != "independent":
            return "sequences"
        return next((k for k in ("measure_arrival_cv", "day_and_night") if getattr(self, k)), None)


class NetworkStudy(Railway):
    """A railway whose route nodes are to be found and assessed."""

    network: NetworkOptions = NetworkOptions()
    """The options of this analysis."""

    @model_validator(mode="after")
    def _check_network(self) -> Self:
        switches = dict.fromkeys(name for name, node in self.nodes().items() if node.branches)
        if not switches:
            cause = "have no switch or crossing, so there is no route node; assess it as a line"
            raise FieldError(cause, "tracks")
        for index, choice in enumerate(self.network.total_nodes or ()):
            for key in ("switch", "add", "remove"):
                for name in [choice.switch] if key == "switch" else getattr(choice, key):
                    if name not in switches:
                        hint = nearest_hint(name, list(switches)[:50])
                        cause = f"{shown(name)} is no switch or crossing; {hint}"
                        raise FieldError(cause, "network", "total_nodes", index, key)
        _refuse_vanishing([train.run_count for train in self.trains])
        self._check_timetable()
        return self

    def _check_timetable(self) -> None:
        options = self.network
        ids = dict.fromkeys(train.id for train in self.trains)
        for day, names in options.model_trains.days.items() if options.model_trains else ():
            if name := next((name for name in names if name not in ids), None):
                cause = f"on {shown(day)}, no train has the id {shown(name)}"
                hint = nearest_hint(name, list(ids)[:50])
                raise FieldError(f"{cause}; {hint}", "network", "model_trains", "days")
        times_s: list[int] = []
        for index, train in enumerate(self.trains):
            times_s += (own := train.departures_s)
            if options.needs_timetable and train.run_count and not own:
                cause = f"is required, because network.{options.needs_timetable} needs a timetable"
                raise FieldError(cause, "trains", index, "departures")
        if times_s and (span_s := max(times_s) - min(times_s)) > self.period_s:
            raise FieldError(f"is shorter than the {span_s} s that the departures span", "period_s")
        if options.day_and_night and self.period_s != DAY_S:
            raise FieldError(f"needs a period_s of {DAY_S}", "network", "day_and_night")


class NodeTrain(InputModel):
    """A model train at a route node."""

    id: Id
    """Shown in results."""
    runs: Annotated[Number, Field(ge=0, le=MAX_RUNS)]
    """In the period."""
    headways_s: Annotated[tuple[Duration, ...], Field(max_length=MAX_NODE_TRAINS)]
    """The minimum headway with this train leading, for each following train in the list's order."""
    category: Id | None = None
    """Its class, which sets the delays if it has none."""
    passenger: bool = True
    """False for freight."""
    rank: Rank = 10
    """The smaller rank has priority."""
    operation_rank: Rank | None = None
    """The rank when trains are late. Default: `rank`."""
    delay_probability: Share | None = None
    """Chance of entering late."""
    mean_delay_s: Duration | None = None
    """Mean lateness of the late ones, which is exponential."""

    @model_validator(mode="after")
    def _check_delays(self) -> Self:
        if self.delay_probability and self.mean_delay_s is None:
            raise FieldError("is required with delay_probability", "mean_delay_s")
        if self.mean_delay_s and self.delay_probability is None:
            raise FieldError("is required with mean_delay_s", "delay_probability")
        return self


class RouteNodeStudy(Study):
    """One partial route node with its minimum headways, so that no layout is needed."""

    period_s: Annotated[Number, Field(ge=60, le=7 * DAY_S)] = DAY_S
    """The time that the runs cover."""
    trains: Annotated[tuple[NodeTrain, ...], Field(min_length=1, max_length=MAX_NODE_TRAINS)]
    """The model trains."""
    running_time_s: Duration | None = None
    """The trains' mean running time, for the upper end of the optimal range."""
    network: QueueOptions = QueueOptions()
    """The options of this analysis."""

    @model_validator(mode="after")
    def _check_matrix(self) -> Self:
        refuse_repeats((train.id for train in self.trains), "trains")
        for index, train in enumerate(self.trains):
            if len(train.headways_s) != len(self.trains):
                cause = f"has {len(train.headways_s)} entries for {len(self.trains)} trains"
                raise FieldError(cause, "trains", index, "headways_s")
        if not any(train.runs for train in self.trains):
            raise FieldError("none of them has any runs", "trains")
        _refuse_vanishing([train.runs for train in self.trains])
        return self


def _refuse_vanishing(runs: list[float]) -> None:
    for index, count in enumerate(runs):
        if 0 < count < 1e-6:
            raise FieldError("should be 0, or at least 0.000001", "trains", index, "runs")
