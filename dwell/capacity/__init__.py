"""What dwell does to headways, lines, junctions and stations.

Each analysis is one function from a study, which is a validated input model, to one result model.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dwell.capacity.dwell_time import DwellTime
    from dwell.capacity.railway import Railway

__all__ = [
    "DwellTime",
    "Railway",
]

# Names load on first use, so that one analysis does not wait for the imports of another.
_HOMES = {
    "DwellTime": "dwell_time",
    "Railway": "railway",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'dwell.capacity' has no attribute {name!r}")
        return getattr(import_module(f"dwell.capacity.{_HOMES[name]}"), name)
