"""The fit of stop events: passenger and technical times through the engine, and stop effects."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import expit

from calibration.events.demand import expected_counts
from calibration.events.lattice import Lattice
from calibration.events.levels import Plan, build_levels, untouched
from calibration.events.outcomes import Outcomes, count_outcomes
from calibration.events.problem import NETWORK, EventData, Problem
from calibration.events.solver import Linearised
from calibration.posterior.prior import Belief
from dwell.arrays import Floats
from dwell.parameters.effect_tables import PooledTable
from dwell.parameters.model import Parameters
from dwell.vehicle import Vehicle

_EXCHANGE = (
    *("boarding_s", "alighting_s", "queue_factor", "standing_factor", "opposing_factor"),
    *("pace_cv", "erlang_shape"),
)
_PROCEDURE = (
    *("release.mean_s", "opening.mean_s", "closing.mean_s", "dispatch.mean_s", "dispatch.std_s"),
)

# Assumed spreads. Except for the network's, the data revise them.
_STOP = {"shift_s": 0.5, "log_pace": 0.08, "hold_logit": 0.5, "hold_log_scale": 0.3}
_PLANS = (
    Plan((), NETWORK),
    Plan((), {"hold_logit": 1.5, "hold_log_scale": 0.5}, "unopened"),
    Plan((), {"shift_s": 0.5, "hold_logit": 0.5, "hold_log_scale": 0.3}, "lateness"),
    Plan(("stop",), _STOP),
    Plan(("stop", "next_stop"), _STOP),
    Plan(("stop", "next_stop"), {"hold_log_scale": 0.3}, "lateness"),
    Plan(("route", "direction", "stop"), {"shift_s": 0.5, "hold_log_scale": 0.3}),
    Plan(("route",), _STOP),
    Plan(("vehicle",), {"shift_s": 0.5, "log_pace": 0.08}),
    Plan(("day_type", "band"), _STOP),
)
# Without counts, the pace also stands for the crowd, which changes through the day.
_UNCOUNTED_PLANS = (
    Plan((), {"log_pace": 0.3}),
    *_PLANS,
    Plan(("stop", "next_stop", "band"), {"log_pace": 0.1}),
)
# Before any data: one stop in four is held, for some seven seconds.
_FIRST_HOLD = {"hold_logit": -1.0, "hold_log_scale": 2.0, "hold_log_shape": 0.1}

_GUESSES = 3
_SPLITS, _ROUGH_SPLITS = 64, 8
_DIFFERENCE = 0.15
_FEWEST_ROUNDS, _MOST_ROUNDS = 4, 12
_CONVERGED = 0.006
"""Gain in log-likelihood per event and round."""
_SLOPES_EVERY = 3
_VISITS_PER_STOP = 30
_LARGEST_VARIANCE = 0.2
"""More is a trade between the hold's chance and its scale, which leaves its mean as it is."""


def fit_events(
    data: EventData,
    belief: Belief,
    earlier: Sequence[PooledTable],
    progress: Callable[[float], None],
) -> tuple[Belief, list[PooledTable]]:
    """Without any counts the parameters keep their values, and the effects take up the rest."""
    counted = bool((~np.isnan(data.visits.counts[:2])).any())
    paths = _paths(data.vehicle) if counted else []
    plans = _PLANS if counted else _UNCOUNTED_PLANS
    parameters = belief.parameters()
    outcomes = _outcomes(data, parameters)
    lattice = Lattice(
        outcomes.counts, vehicle=data.vehicle, headway_s=data.headway_s, parameters=parameters
    )
    earlier = [table for table in earlier if table.multiplier != "unmeasured"]
    if not any("hold_logit" in table.columns for table in earlier):
        earlier.append(_first_hold())
    problem = Problem(data, outcomes, lattice.weights)
    levels = build_levels(plans, data.visits, earlier)
    solver = problem.solver(levels, problem.effects(earlier), belief.marginal(paths))

    linear = _linearise(lattice, belief, paths, solver.point)
    for round_ in range(1, _MOST_ROUNDS + 1):
        gain = solver.step(linear, pooling=round_ > 1)
        if paths:
            slopes = None if (round_ + 1) % _SLOPES_EVERY == 0 else linear.slopes
            linear = _linearise(lattice, belief, paths, solver.point, slopes)
        progress(1 - 0.7**round_)
        if round_ >= _FEWEST_ROUNDS and gain < _CONVERGED * len(data.events):
            break
    if paths:
        belief = belief.updated(paths, solver.point, solver.covariance())
    solver.step(linear, pooling=False, parameters=False)
    # A forecast needs the mean of an uncertain scale, which lies above its mode.
    variance = min(solver.variance(linear, "hold_log_scale"), _LARGEST_VARIANCE)
    solver.move("hold_log_scale", variance / 2)
    tables = [*solver.tables(), *untouched(earlier, levels)]
    return belief, [*tables, _unmeasured(problem, linear, tables)]


def _linearise(
    lattice: Lattice,
    belief: Belief,
    paths: Sequence[str],
    point: Floats,
    slopes: Floats | None = None,
) -> Linearised:
    """The engine's values at a point. Slopes cost a run for each path, so old ones may be given."""
    if slopes is None:
        steps = (point, *(point + _DIFFERENCE * np.eye(len(paths))))
        rough = np.stack(
            [lattice.needed(belief.parameters_at(paths, at), splits=_ROUGH_SPLITS) for at in steps],
            axis=2,
        )
        slopes = (rough[:, :, 1:] - rough[:, :, :1]) / (expit(point + _DIFFERENCE) - expit(point))
    values = lattice.needed(belief.parameters_at(paths, point), splits=_SPLITS)
    return Linearised(point, values, slopes)


def _paths(vehicle: Vehicle) -> list[str]:
    procedure = [*_PROCEDURE, "central_gap_s" if vehicle.closing == "central" else "door_gap_s"]
    procedure += ["impulse_outside.mean_s"] * (vehicle.opening != "central")
    return [f"exchange.{name}" for name in _EXCHANGE] + [f"procedure.{name}" for name in procedure]


def _first_hold() -> PooledTable:
    return PooledTable(
        by=(),
        columns=tuple(_FIRST_HOLD),
        spreads=tuple(NETWORK[column] for column in _FIRST_HOLD),
        information=(0,) * len(_FIRST_HOLD),
        rows=(((), 0, tuple(_FIRST_HOLD.values())),),
    )


def _outcomes(data: EventData, parameters: Parameters) -> Outcomes:
    means = expected_counts(data.visits, data.demand)
    return count_outcomes(
        data.visits.counts, means, day_cv=parameters.demand.day_cv, guesses=_GUESSES
    )


def _unmeasured(problem: Problem, linear: Linearised, tables: Sequence[PooledTable]) -> PooledTable:
    """A stop without measurements is any stop, which is wider than the middling one."""
    stop = problem.data.events["stop_id"].fillna("")
    visits = stop.groupby(stop).transform("size")
    spaced = stop.groupby(stop).cumcount() % np.ceil(visits / _VISITS_PER_STOP) == 0
    some = problem.select(np.flatnonzero(spaced))
    general = [table for table in tables if "stop" not in table.by]
    return some.network(linear, some.effects(general), "unmeasured")
