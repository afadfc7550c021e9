"""Both ways of spreading queues, against a worked case and against each other."""

import numpy as np

from simulation.spreading import Queue, spread_all_runs, spread_one_by_one


def one_by_one(counts, walk_s, ahead_s, each_s):
    queues = dict(enumerate(map(Queue, walk_s, ahead_s, each_s)))
    doors = spread_one_by_one(np.repeat(range(len(counts)), counts).tolist(), queues)
    return np.bincount(doors, minlength=len(counts))


def test_a_crowd_walks_past_a_door_that_is_busy_with_alighters():
    # Walking two doors on is worth 10 s, so the queues of 1 s a person end 10 apart.
    counts, walk_s = np.array([30, 0, 0]), np.array([0.0, 5, 10])
    ahead_s, each_s = np.array([0.0, 40, 0]), np.ones(3)
    assert one_by_one(counts, walk_s, ahead_s, each_s).tolist() == [20, 0, 10]
    fluid = spread_all_runs(counts[:, None], walk_s, ahead_s[:, None], each_s[:, None])
    assert fluid.ravel().tolist() == [20, 0, 10]


def test_individuals_end_within_two_passengers_of_the_fluid():
    rng, shape = np.random.default_rng(0), (9, 60)
    counts = rng.poisson(rng.exponential(12, shape) * (rng.random(shape) < 0.7))
    walk_s, each_s = np.cumsum(rng.uniform(1, 8, 9)), rng.uniform(0.7, 1.6, shape)
    ahead_s = rng.exponential(10, shape) * (rng.random(shape) < 0.5)
    fluid = spread_all_runs(counts, walk_s, ahead_s, each_s)
    assert np.array_equal(fluid.sum(axis=0), counts.sum(axis=0))
    assert np.abs(fluid - counts).max() > 20
    for run in range(shape[1]):
        people = one_by_one(counts[:, run], walk_s, ahead_s[:, run], each_s[:, run])
        assert np.abs(people - fluid[:, run]).max() <= 2
