"""What-ifs and delay growth as jobs. Reports are imported late, since that is slow."""

from functools import partial

from dwell import planning
from dwell.validation import validate
from service.analyses.planning import results as planning_results
from service.jobs.kinds.analysis import AnalysisOrder, begin, finish
from service.jobs.queue.kind import JobKind, Outcome, Work


def compare(order: AnalysisOrder, work: Work) -> Outcome:
    """`dwell compare`."""
    from service.analyses.planning.what_ifs.report import comparison_report

    parameters, progress = begin(order, work)
    study = validate(planning.ComparisonStudy, order.study)
    result = planning.compare(study, parameters, progress=progress)
    return finish(work, result, comparison_report, planning_results.comparison_csv)


def levers(order: AnalysisOrder, work: Work) -> Outcome:
    """`dwell levers`."""
    from service.analyses.planning.what_ifs.report import levers_report

    parameters, progress = begin(order, work)
    study = validate(planning.LeverStudy, order.study)
    result = planning.rank_levers(study, parameters, progress=progress)
    return finish(work, result, levers_report, planning_results.levers_csv)


def stop_position(order: AnalysisOrder, work: Work) -> Outcome:
    """`dwell stop-position`."""
    from service.analyses.planning.what_ifs.report import stop_positions_report

    parameters, progress = begin(order, work)
    study = validate(planning.StopPositionStudy, order.study)
    result = planning.best_stop_positions(study, parameters, progress=progress)
    return finish(work, result, stop_positions_report, planning_results.stop_positions_csv)


def delays(order: AnalysisOrder, work: Work) -> Outcome:
    """`dwell delays`."""
    from service.analyses.planning.delays.report import delays_report

    parameters, progress = begin(order, work)
    study = validate(planning.DelayStudy, order.study)
    result = planning.delay_growth(study, parameters, progress=progress)
    return finish(work, result, partial(delays_report, study), planning_results.delays_csv)


def supplement(order: AnalysisOrder, work: Work) -> Outcome:
    """`dwell supplement`."""
    from service.analyses.planning.delays.report import supplements_report

    parameters, progress = begin(order, work)
    study = validate(planning.SupplementStudy, order.study)
    result = planning.share_supplement(study, parameters, progress=progress)
    report = partial(supplements_report, study)
    return finish(work, result, report, planning_results.supplements_csv)


COMPARE = JobKind("compare", AnalysisOrder, compare, planning.Comparison)
LEVERS = JobKind("levers", AnalysisOrder, levers, planning.LeverRanking)
STOP_POSITION = JobKind("stop-position", AnalysisOrder, stop_position, planning.StopPositions)
DELAYS = JobKind("delays", AnalysisOrder, delays, planning.DelayGrowth)
SUPPLEMENT = JobKind("supplement", AnalysisOrder, supplement, planning.Supplements)

PLANNING = (COMPARE, LEVERS, STOP_POSITION, DELAYS, SUPPLEMENT)
