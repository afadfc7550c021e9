"""Delay growth against the simulation of successive trains. All lines are invented."""

from dataclasses import astuple
from typing import Any

import numpy as np

import dwell
from dwell.arrays import Floats
from dwell.planning import DelayGrowth, DelayStudy, delay_growth
from simulation.lines import LINES, benchmark_line
from simulation.successive_trains import Days, simulate_successive


def _study(line: dict[str, Any], *, slack_s: float, delay_s: float = 0, **rest: Any) -> DelayStudy:
    """The line without what the simulation lacks, scheduled at its mean dwell plus `slack_s`."""
    dropped = ("delay_s", "previous_delay_s", "previous_left_behind", "headway_s")
    stops = [{k: v for k, v in stop.items() if k not in dropped} for stop in line["stops"]]
    vehicle = line["vehicle"] | {"opening": "on_request", "closing": "central"}
    line = line | {"stops": stops, "vehicle": vehicle, "shared_sections": []}
    line |= {"delay_s": 0, "previous_delay_s": 0}
    for stop, planned in zip(stops, dwell.predict(dwell.parse_scenario(line)).stops, strict=True):
        stop["scheduled_dwell_s"] = round(planned.mean_s + slack_s)
    return DelayStudy.model_validate({"scenario": line | {"delay_s": delay_s}, **rest})


def studies() -> dict[str, DelayStudy]:
    """Light to overloaded lines, with certain and with random delays."""
    often = {"probability": 0.3, "mean_s": 20}
    return {
        "light": _study(LINES["light"], slack_s=0, trains=3, running_delay=often),
        "crowded": _study(
            LINES["crowded"],
            slack_s=2,
            warm_up_trains=1,
            delay_s=120,
            trains=4,
            min_headway_s=90,
            running_reserve_s=3,
        ),
        "overloaded": _study(
            LINES["overloaded"],
            slack_s=0,
            trains=4,
            min_headway_s=120,
            platform_clearance_s=60,
            entry_delay={"probability": 0.5, "mean_s": 60},
        ),
        "runners": _study(
            LINES["runner_heavy"],
            slack_s=3,
            trains=3,
            min_headway_s=100,
            running_reserve_s=5,
            arrives_early=False,
            incidents=[{"train": 2, "before": "C", "delay_s": 240}],
        ),
        "matrix": _study(
            LINES["detailed_od"],
            slack_s=0,
            trains=3,
            min_headway_s=120,
            incidents=[{"before": "B", "delay_s": 400}],
        ),
        "long": _study(
            benchmark_line() | {"headway_s": 240},
            slack_s=1,
            delay_s=60,
            trains=5,
            min_headway_s=90,
            running_reserve_s=4,
            running_delay=often,
        ),
    }


def both(study: DelayStudy, *, runs: int) -> dict[str, tuple[Floats, Floats]]:
    """[train, stop] values of the analysis and of the simulation."""
    result = delay_growth(study.model_copy(update={"replications": max(runs, study.replications)}))
    ahead = study.trains_ahead
    days = simulate_successive(
        study.model_dump(), dwell.Parameters().model_dump(), runs=runs, seed=11, ahead=ahead
    )
    gaps_s = study.scenario.headway_s + np.diff(days.departure_s, axis=0, prepend=0)[ahead:]
    days = Days(*(values[ahead:] for values in astuple(days)))
    high_s = [[stop.departure_quantiles_s["0.9"] for stop in t.stops] for t in result.trains]
    bunched = gaps_s <= result.bunched_headway_s + 1e-3
    return {
        "mean delay": (_values(result, "departure_mean_s"), days.departure_s.mean(axis=2)),
        "q0.9 of delay": (np.array(high_s), np.quantile(days.departure_s, 0.9, axis=2)),
        "mean dwell": (_values(result, "dwell_mean_s"), days.dwell_s.mean(axis=2)),
        "bunched %": (100 * _values(result, "bunched_probability"), 100 * bunched.mean(axis=2)),
        "left behind": (_values(result, "left_behind"), days.left_behind.mean(axis=2)),
    }


def _values(result: DelayGrowth, key: str) -> Floats:
    return np.array([[getattr(stop, key) for stop in train.stops] for train in result.trains])
