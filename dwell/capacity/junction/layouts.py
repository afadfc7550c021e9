"""The junction layouts of Lechner 2021.

Routes 1 and 2 are the two directions of the main line, 3 leads to the branch and 4 comes from it.
"""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Literal, NamedTuple

LayoutName = Literal["ee1", "ez1", "ez2", "ez3", "zz1", "zz2", "zz3", "zz4"]

ROUTES = (1, 2, 3, 4)


class Layout(NamedTuple):
    """Routes are spelled in the letters of `SwitchForm.elements_m`."""

    description: str
    switches: int
    routes: tuple[str, str, str, str]
    simultaneous: tuple[tuple[int, int], ...]
    route_nodes: tuple[tuple[int, ...], ...]
    """The routes through each partial route node."""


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
