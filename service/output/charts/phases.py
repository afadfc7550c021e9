"""The names and colours of the phases of a stop."""

from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

from dwell.prediction import Phases, StopPrediction

# Greys for what the equipment takes, and colours for what passengers take.
_KNOWN = {
    "release_s": ("Door release", "#d5dbe1"),
    "opening_s": ("Opening", "#aab4be"),
    "impulse_s": ("Door request", "#f0d65c"),
    "alighting_s": ("Alighting", "#e69f00"),
    "boarding_s": ("Boarding", "#2b7bba"),
    "wheelchair_s": ("Wheelchair", "#009e73"),
    "runners_s": ("Late runners", "#cc79a7"),
    "closing_s": ("Closing", "#7b8793"),
    "dispatch_s": ("Dispatch", "#46525e"),
    "held_s": ("Held", "#d55e00"),
    "minimum_s": ("Minimum dwell", "#8c564b"),
}
_SPARE_COLOURS = ("#7e57c2", "#56b4e9", "#8c564b", "#9cba3c", "#d55e00")
_VISIBLE_S = 0.05


class Phase(NamedTuple):
    """A field of `Phases`, as it is shown."""

    field: str
    label: str
    colour: str


def shown_phases(stops: Sequence[StopPrediction]) -> list[Phase]:
    """The phases that take time at any of the stops, in their order."""
    spare = cycle(_SPARE_COLOURS)
    phases = []
    for field in Phases.model_fields:
        plain = field.removesuffix("_s").replace("_", " ").capitalize()
        phases.append(Phase(field, *(_KNOWN.get(field) or (plain, next(spare)))))
    return [p for p in phases if any(getattr(s.phases, p.field) >= _VISIBLE_S for s in stops)]
