"""Cumulative distributions against seconds."""

from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from dwell.distribution import Distribution
from service.output.charts import frame as charts


class Curve(NamedTuple):
    """A distribution, with dots at the levels in `marked`."""

    distribution: Distribution
    colour: str = charts.BLUE
    marked: tuple[float, ...] = (0.5, 0.9)


class CdfChart:
    """Draws many charts on one frame, because making a frame costs more than drawing it."""

    def __init__(self) -> None:
        self._axes = charts.frame(165, left=44, top=10, bottom=24)
        self._axes.set_ylim(-0.02, 1.02)
        self._axes.set_yticks([0, 0.5, 0.9], ["0%", "50%", "90%"])
        self._axes.grid(True, axis="y")
        # Fixed places spare the measuring of every tick for labels that are not there.
        self._axes.xaxis.set_label_coords(0, 0)
        self._axes.yaxis.set_label_coords(0, 0)

    def draw(
        self,
        curves: Sequence[Curve],
        *,
        longest_s: float,
        scheduled_s: float | None = None,
        key: str,
        description: str,
    ) -> Markup:
        """One chart, with a dashed line at `scheduled_s`."""
        axes = self._axes
        for line in list(axes.lines):
            line.remove()
        charts.seconds_axis(axes, longest_s)
        for distribution, colour, marked in curves:
            times = [0, *distribution.times_s, max(longest_s, distribution.support()[1])]
            axes.plot(times, [0, *distribution.probabilities, 1], color=colour, linewidth=2)
            axes.plot(distribution.ppf(marked), marked, "o", color=colour, markersize=6)
        if scheduled_s and scheduled_s <= longest_s:
            axes.plot([scheduled_s] * 2, [0, 1], "--", color=charts.RED, linewidth=1.5)
        elif scheduled_s:
            axes.plot([longest_s], [0.5], ">", color=charts.RED, clip_on=False)
        return charts.inline_svg(axes, key=key, description=description)
