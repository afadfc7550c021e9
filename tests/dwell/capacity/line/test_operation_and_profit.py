import numpy as np
import pytest
import simpy

from tests.dwell.capacity.railways import (
    FAST,
    MAIN,
    every,
    judged,
    place,
    plain_line,
    random_timetable,
    train,
    with_loop,
)

PRICES = {
    "revenue_per_run": 400,
    "revenue_loss_per_waiting_min": 10,
    "fixed_cost": 9000,
    "cost_per_train_km": 5,
    "cost_per_train_hour": 360,
}


def test_in_operation_a_late_train_stands_aside():
    halt = {"station": "H", "dwell_s": 300, "scheduled_dwell_s": 0}
    freight = train("freight", passenger=False, route=MAIN, departures=["0:00"], stops=[halt])
    data = with_loop(freight, FAST | {"route": MAIN, "departures": ["0:10"]})
    data["tracks"][0]["stopping_places"] = [place("H", 900, kind="freight")]
    aside, behind = (
        judged(data, measures=["shift", "slow", *more], replications=2).operation.trains[0]
        for more in (["reroute"], [])
    )
    # It asks for the block after the station at 610 s, which the fast train frees at 835 s.
    assert (aside.knock_on_s, aside.exit_delay_s) == pytest.approx((225, 525))
    assert behind.knock_on_s == pytest.approx(730)


@pytest.mark.parametrize("seed", range(8))
def test_without_disturbance_the_timetable_holds(seed):
    data = random_timetable(seed)
    for each in data["trains"]:
        each["delay_probability"] = 0
        for call in each.get("stops", ()):
            call["dwell_s"] = 45
    operation = judged(data, replications=2).operation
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
    operation = judged(plain_line(late, period_s=3600), replications=600).operation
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
    operation = judged(data, replications=2000).operation
    assert operation.knock_on.total_s == pytest.approx(5, abs=3 * operation.knock_on_error_s)
    assert operation.knock_on_error_s == pytest.approx((200 / 3 - 25) ** 0.5 / 2000**0.5, rel=0.1)


def test_a_late_train_makes_up_its_supplement():
    """Of an exponential delay with mean 100 s, 50 s of supplement leave `100 exp(-0.5)`."""
    late = train(departures=["0:00"], supplement_percent=10, delay_probability=1, mean_delay_s=100)
    (found,) = judged(plain_line(late), replications=4000, punctual_within_s=50).operation.trains
    assert found.exit_delay_s == pytest.approx(100 * np.exp(-0.5), abs=4)
    assert found.punctuality == pytest.approx(1 - np.exp(-1), abs=0.02)


def test_ranks_in_operation_decide_who_suffers():
    late = {"delay_probability": 1, "mean_delay_s": 200}
    first, second = (
        train(departures=["0:00"], rank=1, **late),
        train("U", departures=["0:04"], **late),
    )
    for change, spared in (({}, 0), ({"operation_rank": 0}, 1)):
        found = judged(plain_line(first, second | change), replications=50).operation.trains
        assert found[spared].knock_on_s == 0 < found[1 - spared].knock_on_s


def test_the_seed_fixes_the_simulation():
    first, again, other = (
        judged(random_timetable(2), replications=5, seed=s).operation for s in (1, 1, 2)
    )
    assert first == again != other.model_copy(update={"seed": 1})


def test_profit_agrees_with_m_d_1_for_every_number_of_trains():
    found = judged(plain_line(train(runs=100)), economics=PRICES).profitability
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
    assert (found.present.waiting_per_run_s, found.present.profit) == pytest.approx(
        (wait_s[99], profit[99])
    )


def test_a_timetable_of_single_trains_pays_like_its_model_train():
    singles = (train(str(k), departures=[f"{k // 20}:{k % 20 * 3:02}"]) for k in range(400))
    found = judged(
        plain_line(*singles, line_track={"signals": [5000]}, period_s=500_000), economics=PRICES
    )
    model = plain_line(train(runs=400), line_track={"signals": [5000]}, period_s=500_000)
    assert found.profitability == judged(model, economics=PRICES).profitability


def test_a_line_that_never_pays_and_is_overloaded():
    found = judged(
        plain_line(train(runs=500)), economics=PRICES | {"fixed_cost": 1e6}
    ).profitability
    assert found.profitable_from_runs is found.present is None
    assert found.best.profit < 0
    assert judged(plain_line(period_s=60), economics=PRICES).profitability.best is None
