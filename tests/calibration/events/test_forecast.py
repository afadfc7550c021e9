"""What a forecast for events may and may not depend on, and how it is scored."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calibration
import dwell
from calibration.events.lateness import delays_s
from calibration.events.outcomes import count_outcomes
from calibration.events.visits import read_visits
from calibration.scoring import LEVELS, pinball_loss


def test_departures_and_order_do_not_matter(fitted, unseen):
    whole = calibration.predict_events(unseen, fitted, quantiles=[0.05, 0.9])
    shuffled = unseen.drop(columns="departure").sample(frac=1, random_state=0)
    blind = calibration.predict_events(shuffled, fitted, quantiles=[0.05, 0.9])
    assert list(blind.index) == list(shuffled.index)
    pd.testing.assert_frame_equal(blind.sort_index(), whole, atol=1e-3)


def test_lateness_comes_from_earlier_arrivals_only(fitted, unseen):
    run = unseen.iloc[:10].drop(columns="departure")
    late = run.copy()
    late.loc[5:, "arrival"] += pd.Timedelta(seconds=100)

    def lateness(frame):
        events = calibration.read_measurements(frame).events
        return delays_s(events, read_visits(events, fitted), fitted.stop_effects.running)

    assert lateness(late) - lateness(run) == pytest.approx([0] * 5 + [100] * 5)


@pytest.mark.filterwarnings("ignore::dwell.InputWarning")
def test_rows_that_a_fit_leaves_out_are_still_forecast(fitted, unseen):
    events = pd.concat([unseen.iloc[:10], unseen.iloc[3:4]], ignore_index=True)
    events.loc[5, "stop_id"] = None
    forecast = calibration.predict_events(events, fitted)
    assert len(forecast) == 11
    assert forecast["q0.5"].between(1, 90).all()


def test_guessed_counts_have_the_mixed_poisson_moments():
    counts, means = np.full((3, 1), np.nan), np.array([[9.0], [3.0], [20.0]])
    outcomes = count_outcomes(counts, means, day_cv=0.4, guesses=7)
    total, truth = outcomes.counts[:2].sum(axis=0), stats.nbinom(6.25, 6.25 / 18.25)
    assert outcomes.weight[0] == pytest.approx(truth.pmf(0), rel=0.1)
    assert outcomes.weight @ total == pytest.approx(truth.mean(), rel=0.04)
    assert outcomes.weight @ (total - 12) ** 2 == pytest.approx(truth.var(), rel=0.15)
    assert outcomes.weight @ outcomes.counts[0] == pytest.approx(9, rel=0.06)


def test_loss_is_close_to_the_crps_of_a_normal_forecast():
    z = 0.7
    crps = z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5
    assert pinball_loss(np.array([z]), stats.norm.ppf(LEVELS)[None])[0] == pytest.approx(
        crps, rel=0.06
    )


def test_scores_are_those_of_the_forecasts(fitted, unseen):
    inner = unseen["stop_sequence"].between(2, 9)
    forecast = calibration.predict_events(unseen, fitted, quantiles=LEVELS)[inner]
    dwell_s = (unseen["departure"] - unseen["arrival"]).dt.total_seconds()[inner]
    losses = [
        ((dwell_s < forecast[f"q{level:g}"]) - level) * (forecast[f"q{level:g}"] - dwell_s)
        for level in LEVELS
    ]
    score = calibration.evaluate(unseen, fitted)
    assert score.events == inner.sum()
    assert score.loss_s == pytest.approx(2 * np.mean(losses))
    assert score.coverage["0.9"] == pytest.approx((dwell_s <= forecast["q0.9"]).mean())


@pytest.mark.parametrize(("days", "held"), [(5, 400), (1, 80)])
def test_the_latest_days_or_runs_are_held_back(unseen, days, held):
    events = unseen[unseen["date"] < f"2031-03-{3 + days:02}"]
    fit, later = calibration.hold_back(events)
    assert (len(fit.events), len(later.events)) == (len(events) - held, held)
    assert set(fit.events["run"]).isdisjoint(later.events["run"])
    assert later.events["arrival"].min() > fit.events.groupby("run")["arrival"].min().max()


def test_a_stop_that_the_set_does_not_know_is_named(fitted, unseen):
    events = unseen.head(20).replace({"stop_id": {"Market": "market"}})
    said = "no measurements of 1 of the stops, such as 'market'"
    with pytest.warns(dwell.InputWarning, match=said):
        calibration.predict_events(events, fitted)
    assert said in "".join(calibration.evaluate(events, fitted).warnings)
    assert not calibration.evaluate(unseen.head(20), fitted).warnings


def test_an_assumed_vehicle_is_named():
    events = pd.DataFrame({"stop_id": ["A"], "boardings": [3], "alightings": [2]})
    with pytest.warns(dwell.InputWarning, match="the generic tram is assumed"):
        calibration.predict_events(events, dwell.Parameters())


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda e: calibration.evaluate(e, "p.json"), "parameters: .* dwell.load_parameters"),
        (lambda e: calibration.predict_events(e, "p.json"), "parameters: .*, not str"),
        (lambda e: calibration.calibrate(e, start="p.json"), "start: .* dwell.load_parameters"),
        (lambda e: calibration.calibrate(e, line="l.json"), "line: .* dwell.load_scenario"),
        (lambda e: calibration.read_measurements([e], options={}), "options: .*, not dict"),
        (lambda e: calibration.hold_back(e, share="20%"), "share: .* got '20%'"),
        (lambda e: calibration.ReadOptions(mapping=["Rein"]), "option mapping: should give"),
        (lambda e: calibration.ReadOptions(ignore=None), "option ignore: should list"),
        (lambda e: calibration.ReadOptions(keep_terminals="no"), "keep_terminals: should be True"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(call, said):
    with pytest.raises(dwell.InputError, match=said):
        call(pd.DataFrame({"stop_id": ["A"], "dwell_s": [20]}))


def test_other_measurements_are_no_events(fitted):
    arrivals = pd.DataFrame({"stop_id": ["A"] * 2, "lead_s": [30, 200], "headway_s": [600] * 2})
    with pytest.raises(dwell.InputError, match="holds no stop events, only platform arrivals"):
        calibration.evaluate(arrivals, fitted)
