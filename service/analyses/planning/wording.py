"""Planning results as people read them, in the terminal and on pages."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from service.output.wording import percent

if TYPE_CHECKING:
    from dwell.planning import Comparison, DelayGrowth
    from dwell.planning.what_ifs.comparison import ComparedStop

WORTH_SHOWING_S = 0.05


def signed(value: float | None) -> str:
    """A change, with its sign unless it rounds to nothing."""
    return "-" if value is None else f"{value:+z.1f}".replace("+0.0", "0.0")


def main_level(levels: Iterable[str]) -> str:
    """The quantile to lead with: 0.9, or else the highest."""
    return max(levels, key=lambda level: (level == "0.9", float(level)))


def compared_rows(result: "Comparison") -> list[tuple["ComparedStop", list["ComparedStop | None"]]]:
    """Each stop with its value in every variant. Stops that the base lacks come last."""
    rows: dict[object, list[ComparedStop | None]] = {}
    for column, variant in enumerate(result.variants):
        for index, stop in enumerate(variant.stops):
            key: object = (stop.id,) if stop.base_index is None else stop.base_index
            if key in rows and rows[key][column] is not None:
                key = (stop.id, index)
            rows.setdefault(key, [None] * len(result.variants))[column] = stop
    return [(next(stop for stop in row if stop), row) for row in rows.values()]


def bunching_sentence(result: "DelayGrowth") -> str:
    """Where bunching sets in, or how far the line is from it."""
    within = f"within {result.bunched_headway_s:g} s of the train ahead"
    if (onset := result.bunching_onset) is None:
        most = percent(max(stop.bunched_probability for stop in result.stops))
        return f"Bunching does not set in: the highest chance of leaving {within} is {most}."
    chances = [train.stops[onset.stop_index].bunched_probability for train in result.trains]
    who, chance = f"train {onset.train}", onset.probability
    # Without an incident the trains differ only by sampling noise.
    if len(chances) > 1 and min(chances) > 0.7 * chance:
        who, chance = "each train", sum(chances) / len(chances)
    return (
        f"Bunching sets in at {onset.name or onset.id}: {who} leaves {within} "
        f"on {percent(chance)} of days."
    )
