"""The page that `dwell predict --report` writes."""

import math
from collections.abc import Sequence

from markupsafe import Markup

from dwell.prediction import LinePrediction, StopPrediction
from dwell.scenario import Scenario
from service.output.charts import frame as charts
from service.output.charts.cdf import CdfChart, Curve
from service.output.charts.phases import shown_phases
from service.output.charts.platform_plan import platform_plan
from service.output.charts.stops import phase_chart, quantile_chart, time_scale_s
from service.output.html import render
from service.output.wording import span

# A longer chart would scroll its axis out of sight.
_ROWS_PER_CHART = 30
_OFTEN = 0.1


def prediction_report(scenario: Scenario, prediction: LinePrediction) -> str:
    """One HTML page without scripts or outside assets. The same input gives the same page."""
    stops = prediction.stops
    phases = shown_phases(stops)
    longest_s = time_scale_s(stops, 0.95)
    longest_mean_s = 1.05 * max(stop.mean_s for stop in stops)
    rows = math.ceil(len(stops) / math.ceil(len(stops) / _ROWS_PER_CHART))
    stretches = list(enumerate(stops[at : at + rows] for at in range(0, len(stops), rows)))
    with charts.drawing():
        quantile_charts = [
            quantile_chart(part, longest_s=longest_s, key=f"quantiles-{index}")
            for index, part in stretches
        ]
        phase_charts = [
            phase_chart(part, phases, longest_s=longest_mean_s, key=f"phases-{index}")
            for index, part in stretches
        ]
        cdf_charts = _cdf_charts(stops)
    platforms = zip(stops, scenario.platforms(), scenario.reversed_at_stops(), strict=True)
    return render(
        "prediction/prediction.html",
        scenario=scenario,
        prediction=prediction,
        stops=stops,
        phases=phases,
        span=span,
        often=_OFTEN,
        overrunning=[stop for stop in stops if (stop.overrun_probability or 0) > _OFTEN],
        delays_s=scenario.at_stops("delay_s"),
        quantile_charts=quantile_charts,
        phase_charts=phase_charts,
        cdf_charts=cdf_charts,
        plans=[
            platform_plan(stop, platform, scenario.vehicle, rear_first=rear_first)
            for stop, platform, rear_first in platforms
        ],
    )


def _cdf_charts(stops: Sequence[StopPrediction]) -> list[Markup]:
    chart = CdfChart()
    scales_s = [time_scale_s([stop], 0.99) for stop in stops]
    # Ordinary stops share one axis, so that they can be compared; long ones get their own.
    limit_s = 1.5 * sorted(scales_s)[len(stops) // 2]
    shared_s = max(scale for scale in scales_s if scale <= limit_s)
    return [
        chart.draw(
            [Curve(stop.distribution)],
            longest_s=max(shared_s, scale_s),
            scheduled_s=stop.scheduled_dwell_s,
            key=f"cdf-{index}",
            description=f"Share of trains ready to leave {stop.name or stop.id}, by time stood",
        )
        for index, (stop, scale_s) in enumerate(zip(stops, scales_s, strict=True))
    ]
