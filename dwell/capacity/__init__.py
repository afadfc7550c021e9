"""What dwell does to headways, lines, junctions and stations.

Each analysis is one function from a study, which is a validated input model, to one result model.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dwell.capacity.dwell_time import DwellTime
    from dwell.capacity.headway import analyse_headways
    from dwell.capacity.headway_study import HeadwayResult, HeadwayStudy
    from dwell.capacity.junction import analyse_junction
    from dwell.capacity.junction_study import JunctionResult, JunctionStudy
    from dwell.capacity.line import analyse_line
    from dwell.capacity.line_result import LineResult
    from dwell.capacity.line_study import LineStudy
    from dwell.capacity.network.analysis import analyse_network, analyse_route_node
    from dwell.capacity.network.result import NetworkResult
    from dwell.capacity.network.study import NetworkStudy, RouteNodeStudy
    from dwell.capacity.railway import Railway
    from dwell.capacity.station.analysis import analyse_station
    from dwell.capacity.station.result import StationResult
    from dwell.capacity.station.study import StationStudy

__all__ = [
    "DwellTime",
    "HeadwayResult",
    "HeadwayStudy",
    "JunctionResult",
    "JunctionStudy",
    "LineResult",
    "LineStudy",
    "NetworkResult",
    "NetworkStudy",
    "Railway",
    "RouteNodeStudy",
    "StationResult",
    "StationStudy",
    "analyse_headways",
    "analyse_junction",
    "analyse_line",
    "analyse_network",
    "analyse_route_node",
    "analyse_station",
]

# Names load on first use, so that one analysis does not wait for the imports of another.
_HOMES = {
    "DwellTime": "dwell_time",
    "HeadwayResult": "headway_study",
    "HeadwayStudy": "headway_study",
    "analyse_headways": "headway",
    "JunctionResult": "junction_study",
    "JunctionStudy": "junction_study",
    "analyse_junction": "junction",
    "LineResult": "line_result",
    "LineStudy": "line_study",
    "analyse_line": "line",
    "NetworkResult": "network.result",
    "NetworkStudy": "network.study",
    "RouteNodeStudy": "network.study",
    "analyse_network": "network.analysis",
    "analyse_route_node": "network.analysis",
    "StationResult": "station.result",
    "StationStudy": "station.study",
    "analyse_station": "station.analysis",
    "Railway": "railway",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'dwell.capacity' has no attribute {name!r}")
        return getattr(import_module(f"dwell.capacity.{_HOMES[name]}"), name)
