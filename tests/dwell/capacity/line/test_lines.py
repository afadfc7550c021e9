from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.optimize import linprog

from dwell import InputError, LimitError, parse_study
from dwell.capacity import LineStudy, analyse_line
from dwell.capacity.blocking import work_limit as budget
from tests.dwell.capacity.railways import (
    FAST,
    LOOP,
    MAIN,
    every,
    judged,
    place,
    plain_line,
    random_timetable,
    track,
    train,
    with_loop,
)


def overlapping(timetable) -> set[frozenset[str]]:
    spans = [{h.element: (start, end) for h, start, end in path.spans()} for path in timetable]
    return {
        frozenset((timetable[i].name, timetable[j].name))
        for (i, one), (j, other) in combinations(enumerate(spans), 2)
        for element in one.keys() & other.keys()
        if min(one[element][1], other[element][1]) - max(one[element][0], other[element][0]) > 1e-5
    }


@pytest.mark.parametrize(
    ("fast_at", "expected_s"),
    [(["0:20", "0:50"], 2 * (385 + 105)), (["0:45", "0:50"], 185 + 385 + 105 + 105)],
)
def test_compression_keeps_the_order(fast_at, expected_s):
    data = plain_line(
        train(departures=["0:00", "0:30"]), FAST | {"departures": fast_at}, period_s=3600
    )
    (section,) = judged(data).sections
    assert (section.compressed_s, section.occupancy) == pytest.approx(
        (expected_s, expected_s / 3600)
    )


def test_without_a_timetable_the_mean_headway_counts():
    result = judged(plain_line(train(runs=2), FAST | {"runs": 2}, period_s=3600))
    assert result.sections[0].compressed_s == pytest.approx(185 + 385 + 105 + 105)
    assert result.construction is result.operation is None


@pytest.mark.parametrize(
    ("period_s", "options", "limit"),
    [
        (3600, {"traffic": "suburban"}, 0.85),
        (86_400, {"traffic": "suburban"}, 0.70),
        (3600, {"traffic": "high_speed"}, 0.75),
        (86_400, {"traffic": "high_speed"}, 0.60),
        (3600, {}, 0.75),
        (3600, {"peak": False}, 0.60),
        (3600, {"occupancy_limit": 0.5}, 0.5),
    ],
)
def test_limits_of_uic_406(period_s, options, limit):
    result = judged(plain_line(train(runs=10), period_s=period_s), **options)
    assert result.occupancy_limit == limit
    assert result.sections[0].runs_at_limit == pytest.approx(limit * period_s / 185)


@pytest.mark.parametrize(
    ("count", "verdict"), [(14, "within_limit"), (15, "above_limit"), (20, "overloaded")]
)
def test_overload_is_named_and_has_no_quality_factor(count, verdict):
    result = judged(plain_line(train(**every(180, count)), period_s=3600), replications=2)
    assert result.sections[0].verdict == verdict
    assert result.construction.waiting.total_s == pytest.approx(5 * count * (count - 1) / 2)
    for waiting in (result.construction.waiting, result.operation.knock_on):
        assert (
            (waiting.quality_factor is None) == (waiting.verdict == "overloaded") == (count == 20)
        )


@pytest.mark.parametrize("seed", range(20))
def test_random_timetables(seed):
    result = judged(random_timetable(seed), replications=3)
    built = result.construction
    found = {frozenset((conflict.first, conflict.second)) for conflict in built.conflicts}
    assert found == overlapping(built.requested_paths)
    assert not overlapping(built.paths)
    assert all(min(run.shifted_s, run.slowed_s, run.rerouted_s) >= 0 for run in built.timetable)
    assert all(each.knock_on_s >= 0 for each in result.operation.trains)

    # Compression as a linear programme: the least cycle in which each element keeps its order.
    for section in result.sections:
        rows, bounds = [], []
        for element in section.elements:
            uses = [
                (start, k, h)
                for k, p in enumerate(built.paths)
                for h, start, _ in p.spans()
                if h.element == element
            ]
            uses.sort()
            for number, ((_, i, one), (_, j, other)) in enumerate(
                pairwise([*uses, uses[0]]), start=1
            ):
                rows.append(np.zeros(len(built.paths) + 1))
                np.add.at(rows[-1], [i, j, -1], [1, -1, -(number == len(uses))])
                bounds.append(other.start_s - one.end_s)
        best = linprog([0] * len(built.paths) + [1], rows, bounds, bounds=(None, None))
        assert section.compressed_s == pytest.approx(best.fun)


@pytest.mark.parametrize("seed", range(6))
def test_a_shifted_path_takes_the_first_free_slot(seed):
    built = judged(random_timetable(seed), measures=["shift"]).construction
    order = sorted(range(len(built.paths)), key=lambda k: built.paths[k].stairway.train.rank)
    for count, index in enumerate(order):
        tried_s = built.timetable[index].requested_departure_s + np.arange(0, 7200, 0.5)
        free = np.ones(len(tried_s), bool)
        own = {held.element: held for held in built.paths[index].stairway.occupations}
        for held, start_s, end_s in (
            span for k in order[:count] for span in built.paths[k].spans()
        ):
            if mine := own.get(held.element):
                free &= (mine.end_s + tried_s <= start_s) | (mine.start_s + tried_s >= end_s)
        assert built.timetable[index].departure_s == pytest.approx(tried_s[free.argmax()], abs=0.51)
        assert built.timetable[index].slowed_s == pytest.approx(0, abs=1e-9)


def test_a_path_is_shifted_or_slowed():
    data = plain_line(train(rank=0, departures=["0:00"]), FAST | {"departures": ["0:05"]})
    slowed, shifted = (
        judged(data, measures=m).construction for m in (["shift", "slow"], ["shift"])
    )
    (conflict,) = slowed.conflicts
    assert (conflict.first, conflict.second, conflict.block) == (
        "T 00:00",
        "fast 00:05",
        "line at 8000 m",
    )
    assert conflict.overlap_s == pytest.approx(60)
    assert (slowed.timetable[1].shifted_s, slowed.timetable[1].slowed_s) == pytest.approx((0, 60))
    assert (shifted.timetable[1].shifted_s, shifted.timetable[1].slowed_s) == pytest.approx((60, 0))


def test_the_lower_rank_gives_way_in_the_loop():
    freight = train("freight", passenger=False, route=MAIN, departures=["0:00"])
    data = with_loop(freight, FAST | {"route": MAIN, "departures": ["0:05"]}, period_s=3600)
    looped, held_back = (
        judged(data, measures=m).construction
        for m in (["shift", "slow", "reroute"], ["shift", "slow"])
    )
    assert (
        looped.timetable[0].shifted_s,
        looped.timetable[0].other_tracks,
        looped.timetable[1].waiting_s,
    ) == (
        0,
        ("loop",),
        0,
    )
    assert held_back.timetable[0].shifted_s == pytest.approx(300 - 45 + 105 + 70)
    # The fast train frees the next block at 535 s. The freight train would ask for it at 334 s.
    assert (looped.timetable[0].slowed_s, looped.timetable[0].rerouted_s) == pytest.approx(
        (201, 20)
    )
    with pytest.raises(InputError, match=r"line.sections\[0\]: .* change order within it"):
        judged(data, sections=[{"name": "All", "tracks": MAIN}])
    (west,) = judged(data, sections=[{"name": "West", "tracks": ["west"]}]).sections
    assert west.compressed_s == pytest.approx(
        {s.name: s.compressed_s for s in judged(data).sections}["west"]
    )


def test_a_slow_train_takes_as_many_loops_as_it_needs():
    """No gap lasts the freight train for three stations, so one loop would gain nothing."""
    tracks, route = [], []
    for k in range(4):
        tracks.append(track(f"l{k}", f"e{k}", f"w{k}", 6000, signals=[2000, 4000, 5800]))
        stand = {"signals": [900], "stopping_places": [place(f"S{k}", 880, kind="both")]}
        tracks += [track(f"{name}{k}", f"w{k}", f"e{k + 1}", 1000, **stand) for name in ("m", "s")]
        route += [f"l{k}", f"m{k}"]
    freight = train("freight", passenger=False, route=route, departures=["0:02"])
    data = plain_line(freight, FAST | {"route": route} | every(540, 20), tracks=tracks)
    built = judged(data).construction
    assert built.timetable[1].other_tracks == ("s0", "s2")
    assert built.timetable[1].shifted_s < 60
    assert not overlapping(built.paths)
    assert (
        judged(data, measures=["shift", "slow"]).construction.timetable[1].shifted_s
        > 19 * 540 - 120
    )


def test_an_alternative_route_is_taken():
    bare = {"stopping_places": []}
    slow = train(route=MAIN, departures=["0:00"], rank=0, stops=[{"station": "S", "dwell_s": 900}])
    fast = FAST | {"route": MAIN, "departures": ["0:10"], "alternative_routes": [LOOP]}
    run = judged(with_loop(slow, fast, loop=bare)).construction.timetable[1]
    assert (run.other_tracks, run.waiting_s) == (("loop",), 0)


def test_permitted_waiting():
    data = plain_line(
        train(**every(600, 3)), train("U", passenger=False, departures=["1:00"]), period_s=7200
    )
    for limits, expected in (("niessen_kogel", (0.480, 0.260)), ("vakhtel", (0.479, 0.257))):
        result = judged(data, waiting_limits=limits, replications=2)
        found = result.construction.waiting.permitted_s, result.operation.knock_on.permitted_s
        assert found == pytest.approx(np.multiply(expected, np.exp(-1.3 * 0.75) * 7200))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (plain_line(train(departures=["0:00"]), train("U")), {}, "departures .*other trains have"),
        (plain_line(train(departures=["0:00", "2:00"]), period_s=3600), {}, "span 7200 s"),
        (plain_line(), {"measures": ["slow"]}, "line.measures: needs 'shift'"),
        (plain_line(), {"replications": 1}, "at least 2"),
        (plain_line(), {"sections": [{"name": "A", "tracks": ["x"]}]}, "no track has the id 'x'"),
        (plain_line(), {"sections": [{"name": "A", "tracks": ["line"]}]}, "need a timetable"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(InputError, match=message):
        judged(data, **options)


def test_too_much_work_is_refused(monkeypatch):
    data = plain_line(train(**every(200, 400)))
    with pytest.raises(LimitError, match=r"line\.replications: .*use at most 5000"):
        judged(data, replications=100_000)
    monkeypatch.setattr(budget, "MAX_FITTING_STEPS", 1000)
    with pytest.raises(LimitError, match="fitting the paths"):
        judged(data)
    monkeypatch.setattr(budget, "MAX_FITTING_STEPS", 50_000)
    with pytest.raises(LimitError, match=r"line\.replications: .*use about 18"):
        judged(data, replications=100)


def test_a_hopeless_construction_is_refused_early(monkeypatch):
    """Unlike trains each search the whole queue, so the work grows with the square of the runs."""
    crowd = [train(str(k), length_m=100 + k / 2, departures=[f"0:{k // 4:02}"]) for k in range(200)]
    study, shares = parse_study(LineStudy, plain_line(*crowd, line={"replications": 0})), []
    monkeypatch.setattr(budget, "MAX_FITTING_STEPS", 4000)
    with pytest.raises(LimitError, match="trains: fitting the paths"):
        analyse_line(study, progress=shares.append)
    # The limit itself is reached only at a share of 0.39.
    assert shares[-1] < 0.1


def test_like_trains_do_not_search_the_queue_again(monkeypatch):
    monkeypatch.setattr(budget, "MAX_FITTING_STEPS", 30 * 300)
    runs = judged(plain_line(train(**every(60, 300)))).construction.timetable
    assert [run.departure_s for run in runs] == pytest.approx(185 * np.arange(300))


def test_progress_rises_to_the_end():
    study, shares = parse_study(LineStudy, random_timetable(1) | {"line": {"replications": 5}}), []
    analyse_line(study, progress=shares.append)
    assert len(set(shares)) > 5 and shares == sorted(shares) and 0 < shares[0] < shares[-1] == 1


def test_runs_that_are_pushed_out_of_the_period_are_warned_of():
    """185 s apart, the last four of 24 leave after the hour."""
    assert not judged(plain_line(train(**every(150, 20)), period_s=3600)).warnings
    (warning,) = judged(plain_line(train(**every(150, 24)), period_s=3600)).warnings
    assert warning.startswith("4 of the runs, such as 'T 00:50', can leave only after the period")


@pytest.mark.parametrize(
    ("changes", "warned"),
    [
        ({"stops": [{"station": "P", "dwell_s": 30}]}, True),
        ({"stops": [{"station": "P", "dwell_s": {"quantiles_s": {0: 20, 1: 40}}}]}, False),
        ({"delay_probability": 0.1, "mean_delay_s": 60}, False),
    ],
)
def test_a_simulation_without_disturbance_is_warned_of(changes, warned):
    data = plain_line(train(departures=["0:00"], **changes), period_s=3600)
    assert ("only repeats the timetable" in str(judged(data, replications=2).warnings)) == warned
