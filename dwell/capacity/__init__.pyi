from .comparison.analysis import compare_capacity
from .comparison.result import CapacityComparison
from .comparison.study import CapacityComparisonStudy
from .headway.analysis import analyse_headways
from .headway.draft import HeadwayDraft, LineOutline, draft_headway_study
from .headway.result import HeadwayResult
from .headway.study import HeadwayStudy
from .junction.analysis import analyse_junction
from .junction.result import JunctionResult
from .junction.study import JunctionStudy
from .line.analysis import analyse_line
from .line.result import LineResult
from .line.study import LineStudy
from .network.analysis import analyse_network, analyse_route_node
from .network.result import NetworkResult
from .network.study import NetworkStudy, RouteNodeStudy
from .railway.description import Railway
from .railway.dwell_time import DwellTime
from .station.analysis import analyse_station
from .station.result import StationResult
from .station.study import StationStudy

__all__ = [
    "CapacityComparison",
    "CapacityComparisonStudy",
    "DwellTime",
    "HeadwayDraft",
    "HeadwayResult",
    "HeadwayStudy",
    "JunctionResult",
    "JunctionStudy",
    "LineOutline",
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
    "compare_capacity",
    "draft_headway_study",
]
