"""The factored chain and its solver, against the rules written out state by state."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve
from threadpoolctl import threadpool_info, threadpool_limits

from dwell import LimitError
from dwell.capacity.station import solver as solver_module
from dwell.capacity.station.chain import Pool, Traffic, build_chain, count_states
from dwell.capacity.station.solver import Solver
from simulation.station import End, Gamma, simulate_station

# Emunds and Nießen 2025, table 1.
AACHEN = [Traffic(0.117, 0.690, 0.333, 0.143), Traffic(0.167, 0.632, 0.556, 0.100)]
Q, N, E, D, TR, TW, HG = range(7)


def aachen(positions):
    return build_chain(AACHEN, tracks=7, waiting_positions=positions, dwell_rate_per_min=0.078)


def steps(state, throats, tracks, positions, dwell_rate):
    """Each rate with its changes, as (throat, field, new value)."""
    free = sum(s[TR] + s[TW] + s[E] + s[D] for s in state) < tracks
    out = [not any(t[HG] for t in state) and not s[E] and not s[D] for s in state]
    for g, (s, (arrival, service, back, through)) in enumerate(zip(state, throats, strict=True)):
        if 0 < s[Q] < positions:
            yield arrival, [(g, Q, s[Q] + 1)]
        for n, share in enumerate((1 - through, through)):
            if s[Q] == 0:
                yield arrival * share, [(g, Q, 1), (g, N, n)]
            elif all(out) if s[N] else free and out[g]:
                yield 600 * share, [(g, Q, s[Q] - 1), (g, N, n), (g, HG if s[N] else E, 1)]
        if s[HG]:
            yield (service, [(g, HG, 2)]) if s[HG] == 1 else (throats[1 - g][1], [(g, HG, 0)])
        for way, share in ((g, back), (1 - g, 1 - back)):
            if s[E] and share:
                yield service * share, [(g, E, 0), (way, TR, state[way][TR] + 1)]
        if s[TR]:
            then = (g, D, 1) if out[g] else (g, TW, s[TW] + 1)
            yield s[TR] * dwell_rate, [(g, TR, s[TR] - 1), then]
        if s[TW] and out[g]:
            yield 600, [(g, TW, s[TW] - 1), (g, D, 1)]
        if s[D]:
            yield service, [(g, D, 0)]


def written_out(throats, tracks, positions, dwell_rate):
    """States, transitions, queue lengths and the chance of no free track, by a direct solve."""
    states = [((0,) * 7,) * len(throats)]
    numbers, entries = {states[0]: 0}, []
    for before, state in enumerate(states):
        for rate, changes in steps(state, throats, tracks, positions, dwell_rate):
            after = [list(side) for side in state]
            for g, field, value in changes:
                after[g][field] = value
            after = tuple(map(tuple, after))
            if rate and after not in numbers:
                numbers[after] = len(states)
                states.append(after)
            entries += [(rate, before, numbers[after])] if rate else []
    rates, rows, columns = zip(*entries, strict=True)
    matrix = sparse.csr_array((rates, (rows, columns)), (len(states),) * 2)
    # If all trains of a throat run through, the first states are left for good.
    labels = connected_components(matrix, connection="strong")[1]
    kept = np.flatnonzero(labels == labels[-1])
    matrix, table = matrix[kept][:, kept], np.array(states)[kept]
    balance = (sparse.diags_array(matrix.sum(axis=1)) - matrix.T).tocsc()
    p = np.append(1, spsolve(balance[1:, 1:], -balance[1:, [0]].toarray()))
    p /= p.sum()
    full = table[:, :, [TR, TW, E, D]].sum(axis=(1, 2)) == tracks
    return len(kept), matrix.nnz, [*(p @ table[:, :, Q]), p @ full]


@pytest.mark.parametrize(
    "throats",
    [
        AACHEN,
        [Traffic(0.9, 0.5, 0.2, 0.3), Traffic(0.02, 3, 0.9, 0.5)],
        [Traffic(0.1, 0.7, 0, 0), Traffic(0.2, 0.6, 0, 0)],
        [Traffic(0.1, 0.7, 1, 0), Traffic(0.2, 0.6, 1, 0.2)],
        [Traffic(0.1, 0.7, 0.5, 1), Traffic(0.2, 0.6, 0.5, 0)],
        [Traffic(0.2, 0.7, 0, 0.1), Traffic(0, 0.6, 0, 0)],
        [Traffic(0.2, 0.9, 1, 0)],
    ],
    ids=["mixed", "overloaded", "all stop", "all turn", "one side runs", "one way", "terminus"],
)
def test_the_chain_follows_the_rules(throats):
    size = {"tracks": 2, "waiting_positions": 2}
    states, transitions, figures = written_out(throats, 2, 2, 0.3)
    chain = build_chain(throats, dwell_rate_per_min=0.3, **size)
    found = Solver(chain).solve()
    assert (chain.states, chain.transitions) == (states, transitions)
    assert [*found.queue_length, found.all_tracks_occupied] == pytest.approx(figures, abs=1e-6)
    if any(throat.through_share for throat in throats):
        assert count_states(throats, **size) == states
    assert states <= count_states(throats, **size) < 1.2 * states


def test_aachen_has_the_published_size():
    chain = aachen(10)
    assert (chain.states, chain.transitions) == (1_449_096, 7_798_208)
    assert count_states(AACHEN, tracks=7, waiting_positions=10) == 1_449_096


@pytest.mark.parametrize(
    ("positions", "states", "figures"),
    [
        (1, 47_904, [0.0938914, 0.1541089, 0.0707256]),
        (3, 191_616, [0.2295639, 0.4217609, 0.1446552]),
    ],
)
def test_aachen_has_the_reference_values(positions, states, figures):
    found = Solver(chain := aachen(positions)).solve()
    assert chain.states == states
    assert [*found.queue_length, found.all_tracks_occupied] == pytest.approx(figures, abs=1e-6)


def test_a_terminus_with_an_instant_throat_is_an_mmk_queue():
    chain = build_chain(
        [Traffic(0.002, 60, 1, 0)], tracks=3, waiting_positions=30, dwell_rate_per_min=0.001
    )
    found = Solver(chain).solve()
    assert found.all_tracks_occupied == pytest.approx(4 / 9, abs=1e-3)
    assert found.queue_length == pytest.approx([8 / 9], abs=1e-3)
    assert found.mean_tracks_occupied == pytest.approx(2, abs=1e-3)


def test_the_chain_agrees_with_a_simulation_of_trains():
    ends = [End(Gamma(1 / t[0], 1), Gamma(1 / t[1], 1), *t[2:]) for t in AACHEN]
    drawn = simulate_station(ends, tracks=3, dwell=Gamma(2, 1), trains=60_000, seed=0)
    found = Solver(build_chain(AACHEN, tracks=3, waiting_positions=15, dwell_rate_per_min=0.5))
    figures = found.solve()
    assert drawn.no_free_track == pytest.approx(figures.all_tracks_occupied, rel=0.05)
    assert drawn.queues == pytest.approx(figures.queue_length, rel=0.08)


@pytest.mark.parametrize("limits", [(1, 2), (2, 2)], ids=["apart", "a shared track"])
def test_tracks_by_direction_agree_with_a_simulation_of_trains(limits):
    pools = [Pool(limits[0], 1.0), Pool(limits[1], 0.4)]
    ends = [
        End(Gamma(1 / t[0], 1), Gamma(1 / t[1], 1), *t[2:], tracks, Gamma(1 / rate, 1))
        for t, (tracks, rate) in zip(AACHEN, pools, strict=True)
    ]
    drawn = simulate_station(ends, tracks=3, dwell=Gamma(9, 1), trains=60_000, seed=0)
    size = {"tracks": 3, "waiting_positions": 20, "pools": pools}
    chain = build_chain(AACHEN, dwell_rate_per_min=9, **size)
    figures = Solver(chain).solve()
    stopping = [t.arrival_rate_per_min * (1 - t.through_share) for t in AACHEN]
    assert drawn.no_free_track == pytest.approx(
        np.average(figures.pools_full, weights=stopping), rel=0.04
    )
    assert drawn.queues == pytest.approx(figures.queue_length, rel=0.1)
    assert count_states(AACHEN, **size) == chain.states


def test_other_traffic_reuses_the_structure_and_the_last_answer():
    size = {"tracks": 3, "waiting_positions": 4, "dwell_rate_per_min": 0.2}
    busier = [t._replace(arrival_rate_per_min=1.01 * t.arrival_rate_per_min) for t in AACHEN]
    fresh, reused = Solver(build_chain(busier, **size)), Solver(build_chain(AACHEN, **size))
    reused.solve()
    before = reused.cycles
    assert reused.solve(1.01).queue_length == pytest.approx(fresh.solve().queue_length, abs=1e-6)
    assert reused.cycles - before < fresh.cycles


def test_extreme_rates_still_balance():
    random = np.random.default_rng(3)
    for _ in range(8):
        throats = [Traffic(*10 ** random.uniform(-2, 1, 2), *random.random(2)) for _ in range(2)]
        dwell_rate = 10 ** random.uniform(-3, 1)
        chain = build_chain(throats, tracks=2, waiting_positions=5, dwell_rate_per_min=dwell_rate)
        solver = Solver(chain)
        solver.solve()
        p = solver.probabilities().ravel()
        rates = sum(sparse.kron(*factors, "csr") for factors in chain.products())
        assert p.min() >= 0 and p.sum() == pytest.approx(1)
        assert np.abs(p @ rates - p * rates.sum(axis=1)).sum() < 1e-6


def test_the_solver_keeps_to_one_thread():
    threads = set()

    def note(cycle):
        if cycle == 0:
            threads.update(p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas")

    with threadpool_limits(2):
        Solver(aachen(1), note).solve(tolerance=10)
    assert threads <= {1}


def test_a_chain_that_does_not_settle_is_refused(monkeypatch):
    monkeypatch.setattr(solver_module, "MAX_CYCLES", 2)
    with pytest.raises(LimitError, match="did not settle within the limit of 2 cycles"):
        Solver(aachen(1)).solve()
