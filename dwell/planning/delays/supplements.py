"""A fixed total of dwell supplement, shared among the stops so that the least delay is expected."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from dwell.arrays import Floats, Indices
from dwell.errors import InputError, LimitError
from dwell.parameters.model import DEFAULTS, Parameters
from dwell.planning.delays.allocation import evenly, least_cost_shares
from dwell.planning.delays.growth import DelayGrowth, summarise
from dwell.planning.delays.study import DelayStudy
from dwell.planning.delays.train_sequence import TrainSequence
from dwell.planning.study import StopIds, visits
from dwell.prediction import ResultModel
from dwell.progress import Progress, part_of
from dwell.validation import FieldError, Number, shown

MAX_SEARCH_SIZE = 100_000
"""Trains, times stops, times the stops that may get a share."""

Weights = Literal["equal", "alightings"]

_ROUGH_TRAIN_RUNS = 2_000
_FEWEST_ROUGH_RUNS = 100
_EXCHANGE_VISITS = 30_000_000


class SupplementStudy(DelayStudy):
    """A delay study, and seconds to add to its scheduled dwells."""

    supplement_s: Annotated[Number, Field(gt=0, le=7_200)]
    """The total for one run."""
    step_s: Annotated[Number, Field(ge=0.5, le=600)] = 1.0
    """Each stop gets a multiple of this."""
    at: StopIds | None = None
    """The stops that may get a share. Default: all but the last."""
    max_per_stop_s: Annotated[Number, Field(gt=0, le=7_200)] | None = None
    """The largest share of one stop."""
    weights: Weights = "equal"
    """How the arrival delays at the stops count: alike, or by the passengers who alight."""

    @model_validator(mode="after")
    def _check_supplement(self) -> Self:
        steps = self.supplement_s / self.step_s
        if abs(steps - round(steps)) > 1e-6 or round(steps) < 1:
            cause = f"should be a multiple of step_s, which is {self.step_s:g}"
            raise FieldError(cause, "supplement_s")
        if visits(self.scenario, self.at, "at") == [len(self.scenario.stops) - 1]:
            cause = f"needs a stop before the last, {shown(self.scenario.stops[-1].id)}"
            raise FieldError(f"{cause}, where a supplement changes no arrival", "at")
        return self


class StopSupplement(ResultModel):
    """One stop's share, and its mean arrival delay under the three timetables."""

    id: str
    name: str | None
    supplement_s: float
    scheduled_dwell_s: float
    """With the supplement."""
    even_supplement_s: float
    delay_s: float
    even_delay_s: float
    unsupplemented_delay_s: float


class Supplements(ResultModel):
    """The best shares, against even shares and none. Delays are weighted means on arrival."""

    name: str | None
    parameter_set: str
    supplement_s: float
    weights: Weights
    delay_s: float
    even_delay_s: float
    unsupplemented_delay_s: float
    stops: tuple[StopSupplement, ...]
    growth: DelayGrowth
    """With the best shares."""
    warnings: tuple[str, ...]


def share_supplement(
    study: SupplementStudy, parameters: Parameters = DEFAULTS, *, progress: Progress | None = None
) -> Supplements:
    r"""Share a dwell supplement among the stops so that the least delay is expected.

    With $a_k$ the arrival delay at stop $k$ and $w_k$ its weight, the shares minimise

    $$\sum_{k > 1} w_k E[\max(0, a_k)]$$

    All trials use common random numbers, so differences between them are not noise.

    Parameters
    ----------
    study
        A delay study, and the supplement in seconds.
    parameters
        Predicts the dwells.
    progress
        Is told the estimated share of the work that is done.

    Returns
    -------
    Supplements
        The shares in seconds, against even shares and none.

    Raises
    ------
    InputError
        If the stops cannot take the supplement, or the study exceeds a limit.
    """
    stops = study.scenario.stops
    chosen = [index for index in visits(study.scenario, study.at) if index < len(stops) - 1]
    if study.trains * len(stops) * len(chosen) > MAX_SEARCH_SIZE:
        cause = (
            f"{study.trains} trains, {len(stops)} stops and {len(chosen)} shares multiply to more "
            f"than the limit of {MAX_SEARCH_SIZE}; take fewer trains, or name stops under 'at'"
        )
        raise LimitError(cause, place="trains")
    sequence = TrainSequence(study, parameters, part_of(progress, 0, 0.25))
    total, most = _steps(study, sequence.room_s()[chosen])
    weights = np.ones(len(stops)) if study.weights == "equal" else sequence.demand.alightings.copy()
    weights[0] = 0
    if not weights.any():
        raise InputError("nobody alights after the first stop; use 'equal'", place="weights")
    weights /= weights.sum()

    def added_s(steps: Floats | Indices) -> Floats:
        seconds = np.zeros(len(stops))
        seconds[chosen] = steps * study.step_s
        return seconds

    def delays_s(steps: Floats | Indices, days: int | None = None) -> Floats:
        means = np.zeros(len(stops))
        for visit in sequence.visits(sequence.scheduled_s + added_s(steps), days=days):
            means[visit.stop] += np.maximum(visit.arrival_s, 0).mean()
        return means / study.trains

    rough_runs = max(_ROUGH_TRAIN_RUNS // study.trains, _FEWEST_ROUGH_RUNS)
    best = least_cost_shares(
        total,
        most,
        cost=lambda steps: float(weights @ delays_s(steps)),
        rough_cost=lambda steps: float(weights @ delays_s(steps, rough_runs)),
        nudge=min(1, 1 / study.step_s),
        trials=_EXCHANGE_VISITS
        // (study.replications * (study.trains_ahead + study.trains) * len(stops)),
        progress=part_of(progress, 0.25, 0.95),
    )
    even = evenly(total, most)
    best_s, even_s, none_s = delays_s(best), delays_s(even), delays_s(0 * best)
    scheduled_s = sequence.scheduled_s + added_s(best)
    growth = summarise(study, sequence, scheduled_s, parameters, part_of(progress, 0.95, 1))
    return Supplements(
        name=growth.name,
        parameter_set=parameters.name,
        supplement_s=study.supplement_s,
        weights=study.weights,
        delay_s=weights @ best_s,
        even_delay_s=weights @ even_s,
        unsupplemented_delay_s=weights @ none_s,
        stops=tuple(
            StopSupplement(
                id=stop.id,
                name=stop.name,
                supplement_s=added_s(best)[index],
                scheduled_dwell_s=scheduled_s[index],
                even_supplement_s=added_s(even)[index],
                delay_s=best_s[index],
                even_delay_s=even_s[index],
                unsupplemented_delay_s=none_s[index],
            )
            for index, stop in enumerate(stops)
        ),
        growth=growth,
        warnings=growth.warnings,
    )


def _steps(study: SupplementStudy, room_s: Floats) -> tuple[int, Indices]:
    """The steps in all, and the most that each stop can take."""
    most_s = np.minimum(room_s, min(study.max_per_stop_s or np.inf, study.supplement_s))
    total, most = round(study.supplement_s / study.step_s), (most_s / study.step_s + 1e-6) // 1
    if most.sum() < total:
        cause = (
            f"is more than the {most.sum() * study.step_s:g} s that the stops can take within "
            "max_per_stop_s and platform_clearance_s"
        )
        raise InputError(cause, place="supplement_s")
    return total, most.astype(int)
