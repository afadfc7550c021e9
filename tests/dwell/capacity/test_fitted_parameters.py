"""A dwell that a fitted set predicts counts as the same distribution does when it is given."""

from pathlib import Path

import pytest

import dwell
from dwell import capacity

ROOT = Path(__file__).parents[3]
STORED = ROOT / "tests/dwell/formats/stored/parameters_v1.json"


@pytest.mark.parametrize(
    ("example", "model", "analyse", "figure"),
    [
        ("line", "HeadwayStudy", "analyse_headways", lambda r: r.stops[0].reliable_dwell_s),
        ("line", "LineStudy", "analyse_line", lambda r: r.sections[0].occupancy),
        ("network", "NetworkStudy", "analyse_network", lambda r: r.partial_nodes[0].occupancy),
        ("station", "StationStudy", "analyse_station", lambda r: r.markov.all_tracks_occupied),
    ],
)
def test_every_analysis_takes_a_fitted_set(example, model, analyse, figure):
    fitted, model = dwell.load_parameters(STORED), getattr(capacity, model)
    scenario = dwell.learned_scenario(fitted, hour=7.5)
    market = dwell.predict(scenario, fitted).stops[4]

    def analysed(dwell_s, *parameters):
        data = dwell.load_study(
            model, ROOT / "examples" / "capacity" / f"{example}.yaml"
        ).model_dump()
        for call in (call for train in data["trains"] for call in train.get("stops", [train])):
            if call["dwell_s"] or call["scheduled_dwell_s"]:
                call.update(dwell_s=dwell_s, scheduled_dwell_s=None)
        quick = {"line": {"replications": 2}, "capacity_search": False, "waiting_positions": 2}
        data |= {key: value for key, value in quick.items() if key in data}
        return getattr(capacity, analyse)(dwell.parse_study(model, data), *parameters)

    predicted = analysed({"scenario": scenario, "stop": market.id}, fitted)
    assert predicted.parameter_set == fitted.name
    assert figure(predicted) == pytest.approx(figure(analysed(market.distribution)))
    assert figure(predicted) != pytest.approx(figure(analysed(10)))
