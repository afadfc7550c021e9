"""The capacity analyses as jobs. Reports are imported late, since that is slow."""

from functools import partial

from dwell import capacity, parse_study
from service.jobs.kinds.analysis import AnalysisOrder, begin, finish
from service.jobs.queue.kind import JobKind, Outcome, Work


def headway(order: AnalysisOrder, work: Work) -> Outcome:
    """`dwell capacity headway`."""
    from service.analyses.capacity.headway.report import headway_report

    parameters, progress = begin(order, work)
    study = parse_study(capacity.HeadwayStudy, order.study)
    result = capacity.analyse_headways(
        study, parameters, quantiles=order.quantiles, progress=progress
    )
    return finish(work, result, partial(headway_report, study))


def line(order: AnalysisOrder, work: Work) -> Outcome:
    """`dwell capacity line`."""
    from service.analyses.capacity.line.report import line_report

    parameters, progress = begin(order, work)
    study = parse_study(capacity.LineStudy, order.study)
    result = capacity.analyse_line(study, parameters, progress=progress)
    return finish(work, result, partial(line_report, study))


def network(order: AnalysisOrder, work: Work) -> Outcome:
    """`dwell capacity network`."""
    from service.analyses.capacity.network.report import network_report

    parameters, progress = begin(order, work)
    study = parse_study(capacity.NetworkStudy, order.study)
    result = capacity.analyse_network(study, parameters, progress=progress)
    return finish(work, result, partial(network_report, study))


def route_node(order: AnalysisOrder, work: Work) -> Outcome:
    """`dwell capacity route-node`."""
    from service.analyses.capacity.network.report import network_report

    begin(order, work)
    study = parse_study(capacity.RouteNodeStudy, order.study)
    return finish(work, capacity.analyse_route_node(study), partial(network_report, study))


def junction(order: AnalysisOrder, work: Work) -> Outcome:
    """`dwell capacity junction`."""
    from service.analyses.capacity.junction.report import junction_report

    begin(order, work)
    study = parse_study(capacity.JunctionStudy, order.study)
    return finish(work, capacity.analyse_junction(study), partial(junction_report, study))


def station(order: AnalysisOrder, work: Work) -> Outcome:
    """`dwell capacity station`."""
    from service.analyses.capacity.station.report import station_report

    parameters, progress = begin(order, work)
    study = parse_study(capacity.StationStudy, order.study)
    limit = work.settings.max_station_states
    result = capacity.analyse_station(study, parameters, max_states=limit, progress=progress)
    return finish(work, result, station_report)


HEADWAY = JobKind("capacity-headway", AnalysisOrder, headway, capacity.HeadwayResult)
LINE = JobKind("capacity-line", AnalysisOrder, line, capacity.LineResult)
NETWORK = JobKind("capacity-network", AnalysisOrder, network, capacity.NetworkResult)
ROUTE_NODE = JobKind("capacity-route-node", AnalysisOrder, route_node, capacity.NetworkResult)
JUNCTION = JobKind("capacity-junction", AnalysisOrder, junction, capacity.JunctionResult)
STATION = JobKind("capacity-station", AnalysisOrder, station, capacity.StationResult)

CAPACITY = (HEADWAY, LINE, NETWORK, ROUTE_NODE, JUNCTION, STATION)
