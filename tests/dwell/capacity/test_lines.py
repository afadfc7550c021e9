from itertools import combinations, pairwise

import numpy as np
import pytest
import simpy
from scipy.optimize import linprog

from dwell import InputError, LimitError
from dwell.capacity import LineStudy, analyse_line, paths
from dwell.formats.capacity_file import parse_study
from tests.dwell.capacity.railways import (
    LOOP,
    MAIN,
    place,
    plain_line,
    random_timetable,
    track,
    train,
    with_loop,
)

FAST = train("fast", speed_kmh=144, rank=1)
PRICES = {
    "revenue_per_train": 400,
    "revenue_loss_per_waiting_min": 10,
    "fixed_cost": 9000,
    "cost_per_train_km": 5,
    "cost_per_train_hour": 360,
}


def analysed(data: dict, **options):
    return analyse_line(parse_study(LineStudy, data | {"line": {"replications": 0} | options}))


def every(every_s: int, count: int) -> dict:
    hours, rest_s = divmod(every_s * (count - 1), 3600)
    last = f"{hours}:{rest_s // 60:02}:{rest_s % 60:02}"
    return {"interval": {"first": "0:00", "last": last, "every_s": every_s}}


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
    (section,) = analysed(data).sections
    assert (section.compressed_s, section.occupancy) == pytest.approx(
        (expected_s, expected_s / 3600)
    )


def test_without_a_timetable_the_mean_headway_counts():
    result = analysed(plain_line(train(runs=2), FAST | {"runs": 2}, period_s=3600))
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
    result = analysed(plain_line(train(runs=10), period_s=period_s), **options)
    assert result.occupancy_limit == limit
    assert result.sections[0].runs_at_limit == pytest.approx(limit * period_s / 185)


@pytest.mark.parametrize(
    ("count", "verdict"), [(14, "within_limit"), (15, "above_limit"), (20, "overloaded")]
)
def test_overload_is_named_and_has_no_quality_factor(count, verdict):
    result = analysed(plain_line(train(**every(180, count)), period_s=3600), replications=2)
    assert result.sections[0].verdict == verdict
    assert result.construction.waiting.total_s == pytest.approx(5 * count * (count - 1) / 2)
    for waiting in (result.construction.waiting, result.operation.knock_on):
        assert (
            (waiting.quality_factor is None) == (waiting.verdict == "overloaded") == (count == 20)
        )


@pytest.mark.parametrize("seed", range(20))
def test_random_timetables(seed):
    result = analysed(random_timetable(seed), replications=3)
    built = result.construction
    found = {frozenset((conflict.first, conflict.second)) for conflict in built.conflicts}
    assert found == overlapping(built.requested_paths)
    assert not overlapping(built.paths)
    assert all(min(run.shifted_s, run.slowed_s, run.rerouted_s) >= 0 for run in built.runs)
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
    built = analysed(random_timetable(seed), measures=["shift"]).construction
    order = sorted(range(len(built.paths)), key=lambda k: built.paths[k].stairway.train.rank)
    for count, index in enumerate(order):
        tried_s = built.runs[index].requested_s + np.arange(0, 7200, 0.5)
        free = np.ones(len(tried_s), bool)
        own = {held.element: held for held in built.paths[index].stairway.occupations}
        for held, start_s, end_s in (
            span for k in order[:count] for span in built.paths[k].spans()
        ):
            if mine := own.get(held.element):
                free &= (mine.end_s + tried_s <= start_s) | (mine.start_s + tried_s >= end_s)
        assert built.runs[index].departure_s == pytest.approx(tried_s[free.argmax()], abs=0.51)
        assert built.runs[index].slowed_s == pytest.approx(0, abs=1e-9)


def test_a_path_is_shifted_or_slowed():
    data = plain_line(train(rank=0, departures=["0:00"]), FAST | {"departures": ["0:05"]})
    slowed, shifted = (
        analysed(data, measures=m).construction for m in (["shift", "slow"], ["shift"])
    )
    (conflict,) = slowed.conflicts
    assert (conflict.first, conflict.second, conflict.block) == (
        "T 00:00",
        "fast 00:05",
        "line at 8000 m",
    )
    assert conflict.overlap_s == pytest.approx(60)
    assert (slowed.runs[1].shifted_s, slowed.runs[1].slowed_s) == pytest.approx((0, 60))
    assert (shifted.runs[1].shifted_s, shifted.runs[1].slowed_s) == pytest.approx((60, 0))


def test_the_lower_rank_gives_way_in_the_loop():
    freight = train("freight", passenger=False, route=MAIN, departures=["0:00"])
    data = with_loop(freight, FAST | {"route": MAIN, "departures": ["0:05"]}, period_s=3600)
    looped, held_back = (
        analysed(data, measures=m).construction
        for m in (["shift", "slow", "reroute"], ["shift", "slow"])
    )
    assert (looped.runs[0].shifted_s, looped.runs[0].other_tracks, looped.runs[1].waiting_s) == (
        0,
        ("loop",),
        0,
    )
    assert held_back.runs[0].shifted_s == pytest.approx(300 - 45 + 105 + 70)
    # The fast train frees the next block at 535 s. The freight train would ask for it at 334 s.
    assert (looped.runs[0].slowed_s, looped.runs[0].rerouted_s) == pytest.approx((201, 20))
    with pytest.raises(InputError, match=r"line.sections\[0\]: .* change order within it"):
        analysed(data, sections=[{"name": "All", "tracks": MAIN}])
    (west,) = analysed(data, sections=[{"name": "West", "tracks": ["west"]}]).sections
    assert west.compressed_s == pytest.approx(
        {s.section: s.compressed_s for s in analysed(data).sections}["west"]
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
    built = analysed(data).construction
    assert built.runs[1].other_tracks == ("s0", "s2")
    assert built.runs[1].shifted_s < 60
    assert not overlapping(built.paths)
    assert (
        analysed(data, measures=["shift", "slow"]).construction.runs[1].shifted_s > 19 * 540 - 120
    )


def test_in_operation_a_late_train_stands_aside():
    halt = {"station": "H", "dwell_s": 300, "scheduled_dwell_s": 0}
    freight = train("freight", passenger=False, route=MAIN, departures=["0:00"], stops=[halt])
    data = with_loop(freight, FAST | {"route": MAIN, "departures": ["0:10"]})
    data["tracks"][0]["stopping_places"] = [place("H", 900, kind="freight")]
    aside, behind = (
        analysed(data, measures=["shift", "slow", *more], replications=2).operation.trains[0]
        for more in (["reroute"], [])
    )
    # It asks for the block after the station at 610 s, which the fast train frees at 835 s.
    assert (aside.knock_on_s, aside.exit_delay_s) == pytest.approx((225, 525))
    assert behind.knock_on_s == pytest.approx(730)


def test_an_alternative_route_is_taken():
    bare = {"stopping_places": []}
    slow = train(route=MAIN, departures=["0:00"], rank=0, stops=[{"station": "S", "dwell_s": 900}])
    fast = FAST | {"route": MAIN, "departures": ["0:10"], "alternative_routes": [LOOP]}
    run = analysed(with_loop(slow, fast, loop=bare)).construction.runs[1]
    assert (run.other_tracks, run.waiting_s) == (("loop",), 0)


def test_permitted_waiting():
    data = plain_line(
        train(**every(600, 3)), train("U", passenger=False, departures=["1:00"]), period_s=7200
    )
    for limits, expected in (("niessen_kogel", (0.480, 0.260)), ("vakhtel", (0.479, 0.257))):
        result = analysed(data, waiting_limits=limits, replications=2)
        found = result.construction.waiting.permitted_s, result.operation.knock_on.permitted_s
        assert found == pytest.approx(np.multiply(expected, np.exp(-1.3 * 0.75) * 7200))


@pytest.mark.parametrize("seed", range(8))
def test_without_disturbance_the_timetable_holds(seed):
    data = random_timetable(seed)
    for each in data["trains"]:
        each["delay_probability"] = 0
        for call in each.get("stops", ()):
            call["dwell_s"] = 45
    operation = analysed(data, replications=2).operation
    assert operation.knock_on.total_s == pytest.approx(0, abs=1e-5)
    assert max(each.exit_delay_s for each in operation.trains) == pytest.approx(0, abs=1e-5)


def test_knock_on_delay_agrees_with_a_queue_in_simpy():
    """Like trains on a plain line are one first-come queue, served in the 185 s of a block."""
    random, sums_s = np.random.default_rng(3), []
    for _ in range(600):
        world, waits_s = simpy.Environment(), []
        line = simpy.Resource(world)

        def run(ready_s, world=world, line=line, waits_s=waits_s):
            yield world.timeout(ready_s)
            with line.request() as turn:
                yield turn
                waits_s.append(world.now - ready_s)
                yield world.timeout(185)

        for number in range(12):
            world.process(run(260 * number + (random.random() < 0.5) * random.exponential(200)))
        world.run()
        sums_s.append(sum(waits_s))

    late = train(**every(260, 12), delay_probability=0.5, mean_delay_s=200)
    operation = analysed(plain_line(late, period_s=3600), replications=600).operation
    assert operation.knock_on_error_s == pytest.approx(np.std(sums_s) / 600**0.5, rel=0.2)
    assert operation.knock_on.total_s == pytest.approx(
        np.mean(sums_s), abs=4 * operation.knock_on_error_s
    )


def test_a_long_dwell_holds_up_the_next_train():
    """At the minimum headway, the follower loses the leader's overrun: E[(U(20, 60) - 40)+] = 5."""
    calls = [{"station": "P", "dwell_s": {"quantiles_s": {0: 20, 1: 60}}}]
    data = plain_line(
        train(**every(245, 2), stops=calls), line_track={"stopping_places": [place("P", 8900)]}
    )
    operation = analysed(data, replications=2000).operation
    assert operation.knock_on.total_s == pytest.approx(5, abs=3 * operation.knock_on_error_s)
    assert operation.knock_on_error_s == pytest.approx((200 / 3 - 25) ** 0.5 / 2000**0.5, rel=0.1)


def test_a_late_train_makes_up_its_supplement():
    """Of an exponential delay with mean 100 s, 50 s of supplement leave `100 exp(-0.5)`."""
    late = train(departures=["0:00"], supplement_percent=10, delay_probability=1, mean_delay_s=100)
    (found,) = analysed(plain_line(late), replications=4000, punctual_s=50).operation.trains
    assert found.exit_delay_s == pytest.approx(100 * np.exp(-0.5), abs=4)
    assert found.punctuality == pytest.approx(1 - np.exp(-1), abs=0.02)


def test_ranks_in_operation_decide_who_suffers():
    late = {"delay_probability": 1, "mean_delay_s": 200}
    first, second = (
        train(departures=["0:00"], rank=1, **late),
        train("U", departures=["0:04"], **late),
    )
    for change, spared in (({}, 0), ({"operation_rank": 0}, 1)):
        found = analysed(plain_line(first, second | change), replications=50).operation.trains
        assert found[spared].knock_on_s == 0 < found[1 - spared].knock_on_s


def test_the_seed_fixes_the_simulation():
    first, again, other = (
        analysed(random_timetable(2), replications=5, seed=s).operation for s in (1, 1, 2)
    )
    assert first == again != other.model_copy(update={"seed": 1})


def test_profit_agrees_with_m_d_1_for_every_number_of_trains():
    found = analysed(plain_line(train(runs=100)), economics=PRICES).profitability
    runs = np.arange(1, 468)
    load = runs * 185 / 86_400
    wait_s = load * 185 / (2 * (1 - load))
    profit = runs * (400 - wait_s / 6 - 50 - (500 + wait_s) / 10) - 9000
    assert found.most_runs == 467
    assert (found.profitable_from_runs, found.profitable_to_runs) == tuple(
        runs[profit > 0][[0, -1]]
    )
    assert (found.best.runs, found.best.profit) == pytest.approx(
        (runs[profit.argmax()], profit.max())
    )
    assert (found.present.waiting_s, found.present.profit) == pytest.approx(
        (wait_s[99], profit[99])
    )


def test_a_timetable_of_single_trains_pays_like_its_model_train():
    singles = (train(str(k), departures=[f"{k // 20}:{k % 20 * 3:02}"]) for k in range(400))
    found = analysed(
        plain_line(*singles, line_track={"signals": [5000]}, period_s=500_000), economics=PRICES
    )
    model = plain_line(train(runs=400), line_track={"signals": [5000]}, period_s=500_000)
    assert found.profitability == analysed(model, economics=PRICES).profitability


def test_a_line_that_never_pays_and_is_overloaded():
    found = analysed(
        plain_line(train(runs=500)), economics=PRICES | {"fixed_cost": 1e6}
    ).profitability
    assert found.profitable_from_runs is found.present is None
    assert found.best.profit < 0
    assert analysed(plain_line(period_s=60), economics=PRICES).profitability.best is None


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
        analysed(data, **options)


def test_too_much_work_is_refused(monkeypatch):
    data = plain_line(train(**every(200, 400)))
    with pytest.raises(LimitError, match=r"line\.replications: .*use at most 5000"):
        analysed(data, replications=100_000)
    monkeypatch.setattr(paths, "MAX_FITTING_STEPS", 1000)
    with pytest.raises(LimitError, match="fitting the paths"):
        analysed(data)
    monkeypatch.setattr(paths, "MAX_FITTING_STEPS", 50_000)
    with pytest.raises(LimitError, match=r"line\.replications: .*use about 18"):
        analysed(data, replications=100)
