"""A whole service day through the model."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from dwell.planning.timetable.parallel import workers as local
from dwell.planning.timetable.parallel.batch import Task, batches
from dwell.planning.timetable.parallel.cluster import on_cluster
from dwell.planning.timetable.results.ranking import rank_stops
from dwell.planning.timetable.results.retiming import Retiming, retime
from dwell.planning.timetable.results.rows import (
    TimetablePrediction,
    TimetableSummary,
    VisitPrediction,
)
from dwell.planning.timetable.results.visits import Columns, Visits, visit_predictions
from dwell.planning.timetable.scenarios.plan import DayPlan
from dwell.planning.timetable.schedule.stop_names import counted
from dwell.prediction import DEFAULT_QUANTILES, quantile_levels
from dwell.validation import InputModel, Number, WholeNumber, listed, validate

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_RELIABILITY, DEFAULT_STEP_S = 0.9, 5

_PARTICULARS = re.compile(r"'.*?'|\".*?\"|[-+\d.]+")
_CROWD_LEFT = 1.0


class _Options(InputModel):
    reliability: Annotated[Number, Field(gt=0, le=0.9999)]
    step_s: Annotated[WholeNumber, Field(ge=1, le=600)]
    workers: Annotated[WholeNumber, Field(ge=1, le=local.MAX_WORKERS)] | None
    scheduler: Annotated[str, Field(min_length=1)] | None


@dataclass(frozen=True, eq=False, repr=False)
class TimetableResult:
    """What `predict_timetable` returns. Visits stay in arrays, since a day can have millions."""

    plan: DayPlan
    summary: TimetableSummary
    _visits: Visits
    _retiming: Retiming

    def __repr__(self) -> str:
        return f"TimetableResult({self.summary.date}, {self.summary.visit_count} visits)"

    def visits(self) -> Iterator[VisitPrediction]:
        """By route, direction, start and sequence."""
        return (visit for part in self._visits.parts() for visit in visit_predictions(part))

    def prediction(self) -> TimetablePrediction:
        """Everything as one model, which is what the command's JSON holds."""
        return TimetablePrediction(**dict(self.summary), visits=tuple(self.visits()))

    def to_frame(self) -> "pd.DataFrame":
        """The visits, with the columns of the CSV."""
        import pandas as pd

        return pd.DataFrame(self._visits.columns(slice(None)))


def predict_timetable(
    plan: DayPlan,
    *,
    quantiles: Iterable[float | str] = DEFAULT_QUANTILES,
    reliability: float = DEFAULT_RELIABILITY,
    step_s: int = DEFAULT_STEP_S,
    shorten: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], object] | None = None,
    on_visits: Callable[[Columns], object] | None = None,
) -> TimetableResult:
    """Predict every stop visit, and recommend the dwell that `reliability` of trains keep.

    The work runs on all cores, on `workers` processes, or on the Dask `scheduler`, with the same
    result. `progress` is told the share done, and `on_visits` gets the rows in order as they
    are ready. Either may raise to stop the work. Raises `InputError`.
    """
    levels, day = quantile_levels(quantiles), plan.day
    given = {
        "reliability": reliability,
        "step_s": step_s,
        "workers": workers,
        "scheduler": scheduler,
    }
    options = validate(_Options, given)
    task = Task(plan.parameters, tuple(levels.values()), options.reliability, options.step_s)
    parts = list(batches(day))
    work = ([plan.run_plan(index) for index in runs] for runs in parts)
    if options.scheduler:
        results = on_cluster(task, work, options.scheduler)
    elif (processes := min(options.workers or local.useful_workers(len(parts)), len(parts))) > 1:
        results = local.in_processes(task, work, processes)
    else:
        results = local.in_this_process(task, work)

    visits, total = Visits(plan, task, tuple(levels)), len(day.visits.stop)
    alike: dict[str, tuple[str, int]] = {}
    with closing(results):
        for batch in results:
            rows = visits.add(batch)
            for run, warning in batch.warnings:
                first, count = alike.get(kind := _PARTICULARS.sub("", warning), ("", 0))
                alike[kind] = first or f"{run}: {warning}", count + 1
            if on_visits:
                on_visits(visits.columns(rows))
            if progress:
                progress(rows.stop / total)

    retiming = retime(visits, shorten=shorten)
    repeated = (first + f" (and {n - 1:,} more like it)" * (n > 1) for first, n in alike.values())
    summary = TimetableSummary(
        name=day.feed.name,
        date=day.date,
        parameter_set=plan.parameters.name,
        reliability=task.reliability,
        step_s=task.step_s,
        run_count=len(day.runs),
        visit_count=total,
        stops=rank_stops(visits),
        trips=retiming.trips,
        warnings=(*plan.warnings, *repeated, *_warnings(visits, retiming)),
    )
    return TimetableResult(plan, summary, visits, retiming)


def _warnings(visits: Visits, retiming: Retiming) -> Iterator[str]:
    plan, day = visits.plan, visits.plan.day
    if (full := visits["left_behind"] >= _CROWD_LEFT).any():
        stops = listed(day.feed.stops[stop].id for stop in day.visits.stop[full].tolist())
        yield (
            f"full trains leave passengers behind on {counted(int(full.sum()), 'stop visit')}, at "
            f"{stops}; they are not added to the next train"
        )
    if unstated := int((plan.calling & (plan.scheduled_dwell_s == 0)).sum()):
        yield (
            f"the feed states no dwell for {counted(unstated, 'stop visit')}, so their chance of "
            "overrunning is unknown and their whole dwell lengthens the trip; if the running "
            "times include a dwell, give it as the assumed dwell"
        )
    if retiming.unblocked:
        yield (
            f"with the recommended dwells, {counted(len(retiming.unblocked), 'trip')} would start "
            f"before the previous trip of the block ends ({listed(sorted(retiming.unblocked))}); "
            "the GTFS copy gives them no block_id"
        )
