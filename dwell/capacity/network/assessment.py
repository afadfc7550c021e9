"""All figures of one partial route node."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dwell.arrays import Floats
from dwell.capacity.network import limits
from dwell.capacity.network.knock_on import KnockOn
from dwell.capacity.network.knock_on_simulation import simulated_knock_on_s
from dwell.capacity.network.optimal_range import optimal_range
from dwell.capacity.network.result import (
    DayAndNight,
    DayPart,
    NodeLoad,
    NodeQuality,
    NodeStatistics,
    PartialNode,
    SimulatedKnockOn,
)
from dwell.capacity.network.scheduled_waiting import ScheduledWaiting
from dwell.capacity.network.sequences import Passings, best_day_split, sequence_counts
from dwell.capacity.network.study import NetworkOptions, QueueModel, QueueOptions
from dwell.capacity.network.traffic import Traffic
from dwell.capacity.queueing.inputs import gap_variation
from dwell.capacity.queueing.quality import verdict
from dwell.units import DAY_S, HOUR_S

_CURVE_POINTS = 30
_MOSTLY_EQUAL = 0.5 - 1e-9


class Assessment:
    """A node's traffic, judged in planning and in operation."""

    def __init__(self, traffic: Traffic, options: QueueOptions, model: QueueModel) -> None:
        self.traffic, self._model = traffic, model
        self._scheduled = ScheduledWaiting(traffic, model)
        self._knock_on = KnockOn(traffic, options.knock_on_formula)
        self.planning = self._judge(
            self._scheduled.sum_s, limits.planning_limit(traffic, options), traffic.occupancy
        )
        self.operation = self._judge(
            self._knock_on.sum_s, limits.operation_limit(traffic, options), self._knock_on.occupancy
        )

    def by_train_s(self) -> tuple[Floats, Floats]:
        """Waiting in planning and in operation. Infinite if the node is overloaded."""
        endless = np.full(len(self.traffic.trains), math.inf)
        return (
            endless if self.planning.waiting_s is None else self._scheduled.by_train_s(),
            endless if self.operation.waiting_s is None else self._knock_on.by_train_s(),
        )

    def node(
        self, name: str, switches: tuple[str, ...], *, running_s: float | None, nodes: int = 1
    ) -> PartialNode:
        """The result. `running_s` is the trains' mean running time, and `nodes` counts all."""
        traffic, knock_on = self.traffic, self._knock_on
        stable = knock_on.occupancy < 1
        return PartialNode(
            id=name,
            switches=switches,
            trains=tuple(train.id for train in traffic.trains),
            runs=traffic.runs,
            occupancy=traffic.occupancy,
            operation_occupancy=knock_on.occupancy,
            statistics=self._statistics(),
            planning=self.planning,
            operation=self.operation,
            simulated_operation=self._simulated(nodes) if stable else None,
            knock_on_per_class_s=knock_on.sum_s(formula="per_class") if stable else None,
            knock_on_summary_s=knock_on.sum_s(formula="summary") if stable else None,
            knock_on_from_dwell_s=knock_on.from_dwell_s() if stable else None,
            optimal_range=optimal_range(
                lambda occupancy: self._scheduled.sum_s(occupancy / traffic.occupancy),
                full_runs=traffic.runs / traffic.occupancy,
                running_s=running_s,
            ),
            headways_s=traffic.headways_s.round(6).tolist(),
            sequence_counts=traffic.sequences.tolist(),
            curve=self._curve(),
        )

    def day_and_night(self, passings: Passings, options: NetworkOptions) -> DayAndNight | None:
        """The node in the two parts of the day. Times count from midnight."""
        ranks = self.traffic.column("rank")[passings.trains]
        split = best_day_split((passings.times_s // HOUR_S).astype(int) % 24, ranks)
        if split is None:
            return None
        start, length, p_value = split
        first = self._part(passings, start, length, options)
        second = self._part(passings, first.end_hour % 24, 24 - length, options)
        return DayAndNight(parts=(first, second), p_value=p_value)

    def _part(self, passings: Passings, start: int, hours: int, options: NetworkOptions) -> DayPart:
        since_s = (passings.times_s - start * HOUR_S) % DAY_S
        within = since_s < hours * HOUR_S
        own = Passings(since_s[within], passings.trains[within])
        whole = self.traffic
        runs = np.bincount(own.trains, minlength=len(whole.trains)).astype(float)
        arrival_cv, measured = whole.arrival_cv, gap_variation(own.times_s, hours * HOUR_S)
        if options.measure_arrival_cv and measured is not None:
            arrival_cv = min(measured, 1) if self._model == "wakob" else measured
        sequences = sequence_counts(options.sequences, runs, own)
        traffic = replace(
            whole, sequences=sequences, period_s=hours * HOUR_S, arrival_cv=arrival_cv
        )
        part = Assessment(traffic, options, self._model)
        return DayPart(
            start_hour=start,
            end_hour=(start + hours) % 24 or 24,
            runs=traffic.runs,
            mean_rank=traffic.mean(traffic.column("rank")),
            occupancy=traffic.occupancy,
            operation_occupancy=part._knock_on.occupancy,
            planning=part.planning,
            operation=part.operation,
        )

    def _simulated(self, nodes: int) -> SimulatedKnockOn | None:
        if self._knock_on.summary.equal_share < _MOSTLY_EQUAL:
            return None
        if (found := simulated_knock_on_s(self.traffic, nodes=nodes)) is None:
            return None
        factor = found[0] / self.traffic.period_s / self.operation.limit
        return SimulatedKnockOn(
            waiting_s=found[0], error_s=found[1], quality_factor=factor, verdict=verdict(factor)
        )

    def _judge(
        self, waiting_s: Callable[[float], float], limit: float, occupancy: float
    ) -> NodeQuality:
        traffic = self.traffic
        return limits.judge(
            waiting_s,
            lambda _: limit,
            occupancy=occupancy,
            runs=traffic.runs,
            period_s=traffic.period_s,
        )

    def _statistics(self) -> NodeStatistics:
        traffic, summary = self.traffic, self._knock_on.summary
        ranks = traffic.column("rank")
        return NodeStatistics(
            mean_headway_s=traffic.mean_headway_s,
            mean_buffer_s=traffic.mean_buffer_s() if traffic.occupancy < 1 else None,
            equal_rank_share=summary.equal_share,
            equal_rank_headway_s=summary.equal_headway_s if summary.equal_share else None,
            mean_rank=traffic.mean(ranks),
            rank_std=math.sqrt(traffic.mean((ranks - traffic.mean(ranks)) ** 2)),
            passenger_share=limits.passenger_share(traffic),
            delay_probability=summary.delay_probability,
            mean_delay_s=summary.mean_delay_s,
            arrival_cv=traffic.arrival_cv,
            service_cv=self._scheduled.service_cv,
        )

    def _curve(self) -> tuple[NodeLoad, ...]:
        traffic, planning, operation = self.traffic, self.planning, self.operation
        widest = max(1.1, 1.5 * planning.scaling_factor, 1.5 * operation.scaling_factor)
        widest = min(widest, 0.98 / self._knock_on.occupancy)
        scales = np.linspace(0, widest, _CURVE_POINTS + 1).tolist()
        return tuple(
            NodeLoad(
                runs=x * traffic.runs,
                planning_quality_factor=x
                and self._scheduled.sum_s(x) / traffic.period_s / planning.limit,
                operation_quality_factor=x
                and self._knock_on.sum_s(x) / traffic.period_s / operation.limit,
            )
            for x in scales
        )


def worst_first(node: PartialNode) -> tuple[float, float]:
    """A sort key: overloaded nodes, then by falling quality factor, then by rising scaling."""
    both = node.planning, node.operation
    worst = max(math.inf if q.quality_factor is None else q.quality_factor for q in both)
    return -worst, min(quality.scaling_factor for quality in both)
