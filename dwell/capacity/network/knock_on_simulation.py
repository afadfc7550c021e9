"""Knock-on delay at one node by Monte Carlo simulation, beside Schwanhäußer's formula.

The formula spreads each delay as if trains came at random. Trains of equal rank mostly keep their
order, so for them it gives too much.
"""

from bisect import bisect_right

import numpy as np

from dwell.arrays import Floats, Indices, ratio
from dwell.capacity.network.traffic import Traffic, priority_factors

_RUNS_OF_ONE_RANK, _RUNS_OF_SEVERAL = 100_000, 20_000
_FEWEST_RUNS, _RUNS_OF_ALL_NODES = 4_000, 5_000_000
_RESTART_RUNS = 50
_BATCHES = 20


def simulated_knock_on_s(traffic: Traffic, *, nodes: int = 1) -> tuple[float, float] | None:
    r"""The knock-on delay of all runs in the period, under the formula's own premises.

    Trains are planned in random order, at their minimum headways plus exponential buffers, and
    some enter late by exponential delays. A train takes the first slot that hinders none of a
    higher rank; equal ranks are served as they come. Along the resulting order, Lindley's recursion
    $s_k = \max(e_k, s_{k-1} + z_k)$ gives each start $s_k$ from the earliest one $e_k$ and the
    headway $z_k$ that the pair needs with its dwell overrun.

    Parameters
    ----------
    traffic
        The node's planned traffic, which must not be overloaded.
    nodes
        How many nodes share the budget of simulated runs.

    Returns
    -------
    tuple of float, or None
        The sum and its standard error from batch means, in seconds. None if some ranks have only
        partial priority, for which there is no rule to simulate.
    """
    ranks = traffic.column("operation_rank")
    if (priority_factors(ranks, traffic.full_priority_rank_gap) % 1).any():
        return None
    most = _RUNS_OF_SEVERAL if np.ptp(ranks) else _RUNS_OF_ONE_RANK
    count = max(min(most, _RUNS_OF_ALL_NODES // nodes), _FEWEST_RUNS) // 1_000 * 1_000
    random = np.random.default_rng(0)
    trains = _planned_order(traffic.sequences, count, random)
    planned_s = traffic.headways_s[np.roll(trains, 1), trains]
    buffers_s = random.exponential(traffic.mean_buffer_s(), count)
    is_late = random.random(count) < traffic.column("delay_probability")[trains]
    delays_s = is_late * random.exponential(traffic.column("mean_delay_s")[trains])
    ready_s = np.cumsum(planned_s + buffers_s) + delays_s
    by_time = ready_s.argsort()
    trains, ready_s = trains[by_time], ready_s[by_time]

    slots_s = _slots_s(traffic.headways_s, trains, ready_s, ranks[trains])
    # The highest rank waits for nobody but the train ahead, which the recursion covers.
    earliest_s = np.where(ranks[trains] == ranks[trains].min(), ready_s, slots_s)
    order = slots_s.argsort(kind="stable")
    pairs = np.roll(trains[order], 1), trains[order]
    needed_s = traffic.headways_s[pairs]
    if traffic.overruns is not None:
        needed_s = needed_s + _overruns_s(traffic.overruns[:, pairs[0], pairs[1]], random)
    waits_s = (_starts_s(earliest_s[order], needed_s) - ready_s[order]).round(4)
    sums_s = traffic.runs * waits_s.reshape(_BATCHES, -1).mean(axis=1)
    return float(sums_s.mean()), float(sums_s.std(ddof=1) / np.sqrt(_BATCHES))


def _planned_order(sequences: Floats, count: int, random: np.random.Generator) -> Indices:
    """A Markov chain with the node's sequences. Restarts reach trains that never meet."""
    runs = sequences.sum(axis=1)
    steps = [random.choice(len(runs), count // _RESTART_RUNS, p=runs / runs.sum())]
    # Row i runs from i to i + 1, so that one search serves all rows.
    ladder = (
        ratio(sequences, runs[:, None]).cumsum(axis=1) + np.arange(len(runs))[:, None]
    ).ravel()
    for _ in range(_RESTART_RUNS - 1):
        found = ladder.searchsorted(steps[-1] + random.random(len(steps[-1])), side="right")
        steps.append((found - steps[-1] * len(runs)).clip(0, len(runs) - 1))
    return np.array(steps).T.ravel()


def _starts_s(earliest_s: Floats, headways_s: Floats) -> Floats:
    """Lindley's recursion, as a running maximum."""
    chained_s = np.cumsum(headways_s)
    return np.asarray(chained_s + np.maximum.accumulate(earliest_s - chained_s))


def _slots_s(headways_s: Floats, trains: Indices, ready_s: Floats, ranks: Floats) -> Floats:
    """Each run's start with the planned headways, rank by rank. Runs are in order of `ready_s`."""
    slots_s, first = ready_s.copy(), ranks == ranks.min()
    slots_s[first] = _starts_s(ready_s[first], headways_s[np.roll(trains[first], 1), trains[first]])
    taken_s, takers, matrix_s = slots_s[first].tolist(), trains[first].tolist(), headways_s.tolist()
    for run in ranks.argsort(kind="stable")[first.sum() :].tolist():
        train, slot_s = int(trains[run]), float(ready_s[run])
        for behind in range(bisect_right(taken_s, slot_s), len(taken_s) + 1):
            if behind:
                slot_s = max(slot_s, taken_s[behind - 1] + matrix_s[takers[behind - 1]][train])
            fits = behind == len(taken_s)
            if fits or slot_s + matrix_s[train][takers[behind]] < taken_s[behind] + 1e-6:
                break
        taken_s.insert(behind, slot_s)
        takers.insert(behind, train)
        slots_s[run] = slot_s
    return slots_s


def _overruns_s(moments: Floats, random: np.random.Generator) -> Floats:
    """Draws with each pair's mean and variance: a shifted exponential, or often none at all."""
    mean_s, variance_s2, late_square_s2 = moments
    square_s2, spread_s = mean_s**2 + variance_s2, np.sqrt(variance_s2)
    never_early = (late_square_s2 > 0.999 * square_s2) & (spread_s > mean_s)
    chance = np.where(never_early, ratio(2 * mean_s**2, square_s2), 1)
    scale_s = np.where(never_early, ratio(square_s2, 2 * mean_s), spread_s)
    drawn_s = (random.random(len(mean_s)) < chance) * random.exponential(scale_s)
    return np.asarray(drawn_s + np.where(never_early, 0, mean_s - spread_s))
