"""Run capacity studies and match their figures."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from dwell.capacity.comparison import figures
from dwell.capacity.comparison.figures import WHOLE, Figure
from dwell.capacity.comparison.result import CapacityComparison, ComparedFigure
from dwell.capacity.comparison.study import CapacityComparisonStudy
from dwell.capacity.headway.analysis import analyse_headways
from dwell.capacity.headway.study import HeadwayStudy
from dwell.capacity.junction.analysis import analyse_junction
from dwell.capacity.junction.study import JunctionStudy
from dwell.capacity.line.analysis import analyse_line
from dwell.capacity.line.study import LineStudy
from dwell.capacity.network.analysis import analyse_network, analyse_route_node
from dwell.capacity.network.study import NetworkStudy, RouteNodeStudy
from dwell.capacity.station.analysis import MAX_STATES, analyse_station
from dwell.capacity.station.study import StationStudy
from dwell.capacity.study import Study
from dwell.errors import InputError
from dwell.parameters.model import DEFAULTS, Parameters
from dwell.prediction import ResultModel
from dwell.progress import Progress, part_of
from dwell.validation import shown


def compare_capacity(
    study: CapacityComparisonStudy,
    parameters: Parameters = DEFAULTS,
    *,
    max_states: int = MAX_STATES,
    progress: Progress | None = None,
) -> CapacityComparison:
    """Run one analysis on a study and on its variants, and set their key figures side by side.

    Parameters
    ----------
    study
        The base and its variants.
    parameters
        Predicts the dwells of scenarios.
    max_states
        The largest Markov chain of a station.
    progress
        Is told the share of the work that is done.

    Returns
    -------
    CapacityComparison
        Each figure in every study, with its change against the base.

    Raises
    ------
    InputError
        If a study cannot be analysed. The message names it.
    """
    studies = dict(study.studies())
    rows: dict[tuple[str, str], list[float | str | None]] = {}
    results = {}
    for column, (name, each) in enumerate(studies.items()):
        tell = part_of(progress, column / len(studies), (column + 1) / len(studies))
        try:
            results[name], found = _analysed(each, parameters, max_states, tell)
        except InputError as error:
            error.source = shown(name)
            raise
        seen: Counter[tuple[str, str]] = Counter()
        for element, figure, value in found:
            # Parallel tracks can give two sections the same name.
            seen[element, figure] += 1
            label = element if (count := seen[element, figure]) == 1 else f"{element} ({count})"
            rows.setdefault((label, figure), [None] * len(studies))[column] = value
        tell(1.0)
    warnings = _merged({name: getattr(r, "warnings", ()) for name, r in results.items()})
    if len({getattr(each, "period_s", None) or 0 for each in studies.values()} - {0}) > 1:
        warnings += ("the studies have different periods, so runs and sums do not compare",)
    return CapacityComparison(
        name=study.name,
        parameter_set=parameters.name,
        analysis=study.chosen_analysis,
        names=tuple(studies),
        figures=tuple(
            ComparedFigure(element=element, figure=figure, values=values, changes=_changes(values))
            for (element, figure), values in sorted(rows.items(), key=lambda r: r[0][0] != WHOLE)
            if any(value is not None for value in values)
        ),
        assumptions=_merged({name: getattr(r, "assumptions", ()) for name, r in results.items()}),
        warnings=warnings,
    )


def _analysed(
    study: Study, parameters: Parameters, max_states: int, progress: Progress
) -> tuple[ResultModel, Iterable[Figure]]:
    match study:
        case HeadwayStudy():
            headways = analyse_headways(study, parameters, progress=progress)
            return headways, figures.headway_figures(headways)
        case LineStudy():
            line = analyse_line(study, parameters, progress=progress)
            return line, figures.line_figures(line)
        case NetworkStudy():
            network = analyse_network(study, parameters, progress=progress)
            return network, figures.network_figures(network)
        case RouteNodeStudy():
            node = analyse_route_node(study)
            return node, figures.network_figures(node)
        case StationStudy():
            station = analyse_station(study, parameters, max_states=max_states, progress=progress)
            return station, figures.station_figures(station)
        case JunctionStudy():
            junction = analyse_junction(study)
            return junction, figures.junction_figures(junction)
    raise TypeError(f"no analysis takes a {type(study).__name__}")


def _changes(values: Sequence[float | str | None]) -> tuple[float | None, ...]:
    base, *others = (None if isinstance(value, str) else value for value in values)
    return None, *(None if base is None or other is None else other - base for other in others)


def _merged(sentences: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    owners: dict[str, list[str]] = {}
    for name, own in sentences.items():
        for sentence in dict.fromkeys(own):
            owners.setdefault(sentence, []).append(name)
    return tuple(
        sentence if len(names) == len(sentences) else f"{', '.join(names)}: {sentence}"
        for sentence, names in owners.items()
    )
