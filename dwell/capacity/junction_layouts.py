"""The switch forms and junction layouts of Lechner 2021.

Routes 1 and 2 are the two directions of the main line, 3 leads to the branch and 4 comes from it.
"""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Literal, NamedTuple

LayoutName = Literal["ee1", "ez1", "ez2", "ez3", "zz1", "zz2", "zz3", "zz4"]
SwitchName = Literal["60-300-1:14", "60-500-1:14", "60-760-1:18.5"]

ROUTES = (1, 2, 3, 4)
_INTERMEDIATE_M_PER_KMH = 0.15


class SwitchForm(NamedTuple):
    """A switch, with its slope as 1 in `slope`."""

    speed_kmh: float
    length_m: float
    tangent_m: float
    branch_m: float
    slope: float

    def elements_m(self, track_spacing_m: float) -> dict[str, float]:
        """W: switch, straight. B: switch, diverging. G: crossover straight. Z: straight between."""
        return {
            "W": self.length_m,
            "B": self.tangent_m + self.branch_m,
            "G": track_spacing_m * math.hypot(self.slope, 1) - 2 * self.tangent_m,
            "Z": _INTERMEDIATE_M_PER_KMH * self.speed_kmh,
        }


class Layout(NamedTuple):
    """Routes are spelled in the letters of `SwitchForm.elements_m`."""

    description: str
    switches: int
    routes: tuple[str, str, str, str]
    simultaneous: tuple[tuple[int, int], ...]
    route_nodes: tuple[tuple[int, ...], ...]
    """The routes through each partial route node."""


SWITCH_FORMS: Mapping[SwitchName, SwitchForm] = MappingProxyType(
    {
        "60-300-1:14": SwitchForm(50, 37.809, 10.701, 27.108, 14),
        "60-500-1:14": SwitchForm(60, 44.942, 17.834, 27.108, 14),
        "60-760-1:18.5": SwitchForm(80, 52.934, 20.526, 32.409, 18.5),
    }
)

_PLAIN = ("W", "W", "B", "B")
_FLAT = ((1, 2), (1, 4))
_SEPARATED = (*_FLAT, (2, 3))
_TWO_NODES = ((1, 3), (2, 4))

LAYOUTS: Mapping[LayoutName, Layout] = MappingProxyType(
    {
        "ee1": Layout("Single track, one switch", 1, _PLAIN, (), (ROUTES,)),
        "ez1": Layout(
            "Single branch, flat", 3, ("W", "WZW", "BGBZB", "BZW"), _FLAT, ((1, 3), (2, 3, 4))
        ),
        "ez2": Layout("Single branch, flyover", 3, _PLAIN, _SEPARATED, _TWO_NODES),
        "ez3": Layout(
            "Single branch, separated, ends between the tracks",
            3,
            ("W", "W", "BGB", "BGB"),
            _SEPARATED,
            (*_TWO_NODES, (3, 4)),
        ),
        "zz1": Layout(
            "Double branch, flat, crossover ahead",
            4,
            ("W", "WZWZW", "BGBZWZB", "BZW"),
            _FLAT,
            ((1, 3), (2, 3, 4)),
        ),
        "zz2": Layout(
            "Double branch, flat, crossover between",
            4,
            ("W", "WZWZW", "BGBZB", "B"),
            (*_FLAT, (3, 4)),
            ((1, 3), (2, 3), (2, 4)),
        ),
        "zz3": Layout("Double branch, flyover", 2, _PLAIN, (*_SEPARATED, (3, 4)), _TWO_NODES),
        "zz4": Layout("Double branch, dive-under", 2, _PLAIN, (*_SEPARATED, (3, 4)), _TWO_NODES),
    }
)
