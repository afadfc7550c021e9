"""The ways into the timing step. All values are invented."""

import pytest

import dwell
from dwell.demand import forecast_demand
from dwell.doors import DoorFlows, spread_over_doors
from dwell.timing import time_doors, time_stops

ONE_DOOR = {"length_m": 12, "seats": 30, "standing_places": 60, "doors": [{"position_m": 6}]}
# A runner takes 2 s at the usual pace.
EXCHANGE = {"boarding_s": 2, "queue_factor": 1}


def line(stops=1, **keys):
    stop = {"id": "A", "boardings": 5, "alightings": 0, "luggage_share": 0, **keys}
    return dwell.parse_scenario(
        {"headway_s": 300, "vehicle": ONE_DOOR, "stops": [stop] * stops, "ends_loaded": True}
    )


def flows_of(scenario):
    return spread_over_doors(scenario, forecast_demand(scenario))


@pytest.mark.parametrize(
    ("runners_per_s", "log_pace", "endless"),
    [(0.4, 0, False), (0.4, 0.2, False), (0.4, 0.25, True), (0.6, 0, True), (0.6, -0.2, False)],
)
def test_runners_are_too_many_at_the_fitted_pace(runners_per_s, log_pace, endless):
    pace = {"columns": ["log_pace"], "spreads": [1], "information": [1]}
    pace |= {"by": ["stop"], "rows": [[["A"], 10, [log_pace]]]}
    parameters = dwell.Parameters(exchange=EXCHANGE, stop_effects={"tables": [pace]})
    scenario = line(runners_per_s=runners_per_s)
    said = [text for text in dwell.predict(scenario, parameters).warnings if "runners" in text]
    assert len(said) == endless


@pytest.mark.parametrize(("runners_per_s", "endless"), [(0.49, False), (0.51, True)])
def test_exact_counts_warn_of_runners_too(runners_per_s, endless):
    parameters = dwell.Parameters(exchange=EXCHANGE)
    time = time_doors(ONE_DOOR, runners_per_s=[runners_per_s], parameters=parameters)
    assert len(time.warnings) == endless


def test_a_step_refuses_the_result_of_another_line():
    with pytest.raises(dwell.InputError, match="demand: is for 2 stops, but the scenario has 1"):
        spread_over_doors(line(), forecast_demand(line(2)))
    found = flows_of(line())
    own = DoorFlows(**{name: getattr(found, name) for name in DoorFlows.__dataclass_fields__})
    for flows in (flows_of(line(2)), own):
        with pytest.raises(dwell.InputError, match="flows: should be what spread_over_doors"):
            time_stops(line(), flows)


@pytest.mark.parametrize("quantiles", [0.9, "0.5,0.9", None])
def test_quantiles_that_are_no_list_are_refused(quantiles):
    with pytest.raises(dwell.InputError, match="quantiles: should be a list of levels"):
        dwell.predict(line(), quantiles=quantiles)
