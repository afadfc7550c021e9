"""One piece of work: a few runs through the model, down to the numbers that a timetable needs."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dwell.arrays import Floats
from dwell.demand import forecast_demand
from dwell.doors.flows import spread_together
from dwell.parameters.model import Parameters
from dwell.planning.timetable.scenarios.plan import RunPlan
from dwell.planning.timetable.schedule.day import ServiceDay
from dwell.timing.stops import time_together

VALUES = (
    *("boardings", "alightings", "load", "left_behind"),
    *("mean_s", "std_s", "needed_mean_s", "overrun_probability", "reliable_s"),
    *("minimum_dwell_s", "recommended_dwell_s", "gain_s"),
)
BATCH_VISITS = 1_000

_LONGEST_TABULATED_S = 3_600


class Task(NamedTuple):
    """What all batches share."""

    parameters: Parameters
    levels: tuple[float, ...]
    reliability: float
    step_s: int
    min_dwell_s: int = 0


class BatchResult(NamedTuple):
    """Arrays over the batch's visits."""

    values: Floats
    """[visit, n] `VALUES`, then the quantiles."""
    exceeding: Floats
    """[visit, n] chance of needing more than n steps."""
    warnings: list[tuple[str, str]]
    """Each with the name of its run."""


def batches(day: ServiceDay) -> Iterator[range]:
    """Positions in the day's runs. They depend on nothing else, and so neither do the results."""
    start = 0
    for index, run in enumerate(day.runs, start=1):
        if run.rows.stop - day.runs[start].rows.start >= BATCH_VISITS or index == len(day.runs):
            yield range(start, index)
            start = index


def predict_batch(task: Task, plans: Sequence[RunPlan]) -> BatchResult:
    """The steps of `dwell.predict`, for many runs at once and without the reasons."""
    # Once it has freed a block this large, glibc stops handing pages back after every array.
    np.empty(30_000_000, dtype=np.uint8)
    parameters, scenarios = task.parameters, [plan.scenario() for plan in plans]
    demands = [forecast_demand(scenario, parameters) for scenario in scenarios]
    flows = spread_together(scenarios, demands, parameters)
    runs = time_together(scenarios, flows, parameters, explain=False)
    times = [time for run in runs for time in run]

    longest_s = min(max(time.distribution.times_s[-1] for time in times), _LONGEST_TABULATED_S)
    times_s = task.step_s * np.arange(-1.0, math.ceil(longest_s / task.step_s) + 1)
    levels = np.array((task.reliability, *task.levels))
    minimum_s = np.maximum(np.concatenate([plan.minimum_s for plan in plans]), task.min_dwell_s)
    moments, advice, quantiles_s, done = [], [], [], []
    stops = (stop for one in scenarios for stop in one.stops)
    for stop, time, least_s in zip(stops, times, minimum_s.tolist(), strict=True):
        dwell, times_s[0] = time.distribution, stop.scheduled_dwell_s or np.nan
        mean_s, need = dwell.mean(), time.needed_distribution
        moments.append((mean_s, dwell.std(), mean_s if need is dwell else need.mean()))
        reliable_s, *own_s = dwell.ppf(levels).tolist()
        quantiles_s.append(own_s)
        done.append(dwell.cdf(times_s))
        advised_s = max(
            task.step_s * max(math.ceil(round(reliable_s, 4) / task.step_s), 1), least_s
        )
        now_s, gain_s = stop.scheduled_dwell_s or advised_s, 0.0
        if advised_s > now_s:
            gain_s = advised_s - now_s - dwell.mean_slack(advised_s) + dwell.mean_slack(now_s)
        advice.append((reliable_s, least_s, advised_s, gain_s))
    exceeding = 1 - np.array(done)

    at_doors = (np.array((f.boardings, f.alightings, f.load)).sum(axis=2) for f in flows)
    left_behind = np.concatenate([flow.left_behind for flow in flows])
    values = np.column_stack(
        (np.hstack(list(at_doors)).T, left_behind, moments, exceeding[:, 0], advice, quantiles_s)
    )
    warnings = []
    for scenario, demand, flow, run in zip(scenarios, demands, flows, runs, strict=True):
        said = [*demand.warnings, *flow.warnings, *(text for t in run for text in t.warnings)]
        warnings += [(scenario.name or "", warning) for warning in said]
    return BatchResult(values, exceeding[:, 1:].astype(np.float32), warnings)
