"""The pages of `dwell compare`, `dwell levers` and `dwell stop-position`."""

from collections.abc import Sequence

from markupsafe import Markup
from matplotlib.ticker import MaxNLocator

from dwell.planning import (
    Comparison,
    ComparisonStudy,
    LeverRanking,
    LeverStudy,
    StopPositions,
    StopPositionStudy,
)
from dwell.planning.what_ifs.comparison import ComparedStop
from dwell.planning.what_ifs.stop_positions import BestPosition
from service.analyses.planning.wording import WORTH_SHOWING_S, compared_rows, main_level, signed
from service.output.charts import frame as charts
from service.output.charts.cdf import CdfChart, Curve
from service.output.html import render

# The base, and then colours that stay apart for the colour-blind. Further variants get no curve.
_COLOURS = (charts.INK, "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#8c564b", "#999933")


def comparison_report(_: ComparisonStudy, result: Comparison) -> str:
    """One HTML page without scripts or outside assets."""
    rows = compared_rows(result)
    level = main_level(rows[0][0].quantiles_s)
    with charts.drawing():
        chart = CdfChart()
        curves = [
            _variant_curves(chart, stop, row, level=float(level), key=f"cdf-{index}")
            for index, (stop, row) in enumerate(rows)
        ]
    return render(
        "planning/what_ifs/comparison.html",
        result=result,
        rows=rows,
        level=level,
        curves=curves,
        colours=_COLOURS,
        signed=signed,
    )


def _variant_curves(
    chart: CdfChart,
    stop: ComparedStop,
    row: Sequence[ComparedStop | None],
    *,
    level: float,
    key: str,
) -> Markup:
    curves = [
        Curve(one.distribution, colour, (level,))
        for one, colour in zip(row, _COLOURS, strict=False)
        if one
    ]
    longest_s = max(one.distribution.ppf(max(0.98, level)) for one in row if one)
    if (stop.scheduled_dwell_s or 0) <= 1.5 * longest_s:
        longest_s = max(longest_s, stop.scheduled_dwell_s or 0)
    return chart.draw(
        curves[::-1],
        longest_s=1.05 * longest_s,
        scheduled_s=stop.scheduled_dwell_s,
        key=key,
        description=f"Share of trains ready to leave {stop.name or stop.id}, for each variant",
    )


def levers_report(_: LeverStudy, result: LeverRanking) -> str:
    """One HTML page without scripts or outside assets."""
    useful = [
        (stop, lever)
        for stop in result.stops
        for lever in stop.levers
        if lever.saved_s >= WORTH_SHOWING_S
    ]
    useful.sort(key=lambda pair: -pair[1].saved_s)
    return render(
        "planning/what_ifs/levers.html",
        result=result,
        local=[(stop, lever) for stop, lever in useful if not lever.whole_line],
        most_s=useful[0][1].saved_s if useful else 1,
        worth_s=WORTH_SHOWING_S,
    )


def stop_positions_report(_: StopPositionStudy, result: StopPositions) -> str:
    """One HTML page without scripts or outside assets."""
    with charts.drawing():
        curves = [_position_curve(stop, f"position-{at}") for at, stop in enumerate(result.stops)]
    return render("planning/what_ifs/stop_positions.html", result=result, curves=curves)


def _position_curve(stop: BestPosition, key: str) -> Markup:
    axes = charts.frame(150, left=48, top=10, bottom=24)
    places_m, times_s = [t.position_m for t in stop.tried], [t.dwell_s for t in stop.tried]
    axes.plot(places_m, times_s, color=charts.BLUE, linewidth=2)
    axes.plot(stop.position_m, stop.dwell_s, "o", color=charts.INK, mfc="white", ms=11, mew=1.8)
    axes.plot(stop.best_position_m, stop.best_dwell_s, "o", color=charts.BLUE, ms=7)
    # A fixed least span, so that a stop where nothing can be gained looks flat.
    low_s, high_s = min(*times_s, stop.dwell_s), max(*times_s, stop.dwell_s)
    margin_s = max(0.15 * (high_s - low_s), (6 - high_s + low_s) / 2)
    axes.set_ylim(max(low_s - margin_s, 0), high_s + margin_s)
    if len(places_m) == 1:
        axes.set_xlim(max(places_m[0] - 5, -0.5), places_m[0] + 5)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter("{x:g} s")
    axes.xaxis.set_major_formatter("{x:g} m")
    axes.grid(True)
    description = f"Dwell at {stop.name or stop.id}, by the position of the train's front"
    return charts.inline_svg(axes, key=key, description=description)
