"""The distribution of delay along a run and through a sequence of trains."""

import numpy as np

from dwell.arrays import Floats
from dwell.parameters.model import DEFAULTS, Parameters
from dwell.planning.delays.study import DelayStudy
from dwell.planning.delays.train_sequence import TrainSequence, Visit
from dwell.prediction import ResultModel, quantile_levels
from dwell.progress import Progress, part_of

_NOTICEABLE_S = 1e-3


class TrainAtStop(ResultModel):
    """One train at one stop. An early arrival counts as no delay."""

    id: str
    arrival_mean_s: float
    arrival_quantiles_s: dict[str, float]
    departure_mean_s: float
    departure_std_s: float
    departure_quantiles_s: dict[str, float]
    late_probability: float
    """Chance of arriving later than `punctual_within_s`."""
    dwell_mean_s: float
    """Without any wait for the timetable or the train ahead."""
    headway_mean_s: float
    """From the departure of the train ahead to this one's."""
    bunched_probability: float
    hindered_probability: float
    """Chance of having to wait for the train ahead, before the stop or at it."""
    boardings: float
    load: float
    left_behind: float


class TrainDelay(ResultModel):
    """One train along the line."""

    train: int
    """Counted from 1."""
    stops: tuple[TrainAtStop, ...]


class StopDelay(ResultModel):
    """One stop, over all trains."""

    id: str
    name: str | None
    scheduled_dwell_s: float
    """As used: the mean dwell where the scenario states none."""
    dwell_mean_s: float
    arrival_mean_s: float
    arrival_quantiles_s: dict[str, float]
    departure_mean_s: float
    departure_quantiles_s: dict[str, float]
    late_probability: float
    headway_cv: float
    """Root mean square deviation from the planned headway, relative to it."""
    bunched_probability: float
    """Of the train that is most often bunched here."""
    left_behind: float
    """Per train."""


class BunchingOnset(ResultModel):
    """The first stop at which a train is bunched at least as often as `bunching_probability`."""

    id: str
    name: str | None
    stop_index: int
    train: int
    """The one that has closed up."""
    probability: float


class DelayGrowth(ResultModel):
    """Delays in seconds, by stop and by train."""

    name: str | None
    parameter_set: str
    replications: int
    warm_up_trains: int = 0
    """They ran ahead of the first train, and are in no figure."""
    mean_delay_s: float
    """On arrival, over all trains and the stops after the first."""
    mean_delay_error_s: float
    """Its standard error from the finite number of replications, on the safe side."""
    punctual_within_s: float
    bunched_headway_s: float
    """A train that leaves this soon after the one ahead is bunched."""
    bunching_onset: BunchingOnset | None
    stops: tuple[StopDelay, ...]
    trains: tuple[TrainDelay, ...]
    assumptions: tuple[str, ...] = ()
    """What the scenario left out, and what was taken in its place."""
    warnings: tuple[str, ...]


def delay_growth(
    study: DelayStudy, parameters: Parameters = DEFAULTS, *, progress: Progress | None = None
) -> DelayGrowth:
    """Simulate how delay passes from stop to stop and from train to train.

    Each replication is one day. A late train meets more passengers, stands longer and falls further
    behind, while its follower catches up. The same study gives the same result.

    Parameters
    ----------
    study
        The line, the trains and what disturbs them.
    parameters
        Predicts the dwells.
    progress
        Is told the estimated share of the work that is done.

    Returns
    -------
    DelayGrowth
        Delays in seconds by stop and by train, and where bunching sets in.

    Raises
    ------
    InputError
        If trains cannot keep the headway at a platform, or the study exceeds a limit.
    """
    sequence = TrainSequence(study, parameters, part_of(progress, 0, 0.8))
    return summarise(study, sequence, sequence.scheduled_s, parameters, part_of(progress, 0.8, 1))


def summarise(
    study: DelayStudy,
    sequence: TrainSequence,
    scheduled_s: Floats,
    parameters: Parameters,
    progress: Progress,
) -> DelayGrowth:
    """The result for these scheduled dwells."""
    scenario, levels = study.scenario, quantile_levels(study.quantiles)
    bunched_s = max(study.bunched_share * scenario.headway_s, study.min_headway_s or 0)
    delays_s = np.empty((2, len(scenario.stops), study.trains, study.replications), np.float32)
    squares = np.zeros(len(scenario.stops))
    trains: list[list[TrainAtStop]] = [[] for _ in range(study.trains)]
    for visit in sequence.visits(scheduled_s):
        delays_s[:, visit.stop, visit.train] = np.maximum(visit.arrival_s, 0), visit.departure_s
        squares[visit.stop] += np.mean((visit.headway_s / scenario.headway_s - 1) ** 2)
        trains[visit.train].append(_train_at_stop(study, visit, levels, bunched_s))
        progress((visit.train + (visit.stop + 1) / len(squares)) / study.trains)

    stops, onset = [], None
    for index, (stop, *calls) in enumerate(zip(scenario.stops, *trains, strict=True)):
        bunched = [call.bunched_probability for call in calls]
        if onset is None and max(bunched) >= study.bunching_probability:
            onset = BunchingOnset(
                id=stop.id,
                name=stop.name,
                stop_index=index,
                train=bunched.index(max(bunched)) + 1,
                probability=max(bunched),
            )
        means = {
            key: sum(getattr(call, key) for call in calls) / study.trains
            for key in (
                *("dwell_mean_s", "arrival_mean_s", "departure_mean_s"),
                *("late_probability", "left_behind"),
            )
        }
        stops.append(
            StopDelay(
                id=stop.id,
                name=stop.name,
                scheduled_dwell_s=scheduled_s[index],
                arrival_quantiles_s=_quantiles(delays_s[0, index], levels),
                departure_quantiles_s=_quantiles(delays_s[1, index], levels),
                headway_cv=np.sqrt(squares[index] / study.trains),
                bunched_probability=max(bunched),
                **means,
            )
        )
    by_day_s = delays_s[0, min(1, len(stops) - 1) :].mean(axis=(0, 1), dtype=float)
    return DelayGrowth(
        name=study.name or scenario.name,
        parameter_set=parameters.name,
        replications=study.replications,
        warm_up_trains=study.trains_ahead,
        mean_delay_s=by_day_s.mean(),
        mean_delay_error_s=by_day_s.std() / np.sqrt(study.replications),
        punctual_within_s=study.punctual_within_s,
        bunched_headway_s=bunched_s,
        bunching_onset=onset,
        stops=tuple(stops),
        trains=tuple(TrainDelay(train=n, stops=tuple(c)) for n, c in enumerate(trains, start=1)),
        assumptions=sequence.assumptions,
        warnings=tuple(sequence.warnings),
    )


def _quantiles(times_s: Floats, levels: dict[str, float]) -> dict[str, float]:
    return dict(zip(levels, np.quantile(times_s, list(levels.values())).tolist(), strict=True))


def _train_at_stop(
    study: DelayStudy, visit: Visit, levels: dict[str, float], bunched_s: float
) -> TrainAtStop:
    arrival_s = np.maximum(visit.arrival_s, 0)
    return TrainAtStop(
        id=study.scenario.stops[visit.stop].id,
        arrival_mean_s=arrival_s.mean(),
        arrival_quantiles_s=_quantiles(arrival_s, levels),
        departure_mean_s=visit.departure_s.mean(),
        departure_std_s=visit.departure_s.std(),
        departure_quantiles_s=_quantiles(visit.departure_s, levels),
        late_probability=np.mean(arrival_s > study.punctual_within_s + _NOTICEABLE_S),
        dwell_mean_s=visit.dwell_s.mean(dtype=float),
        headway_mean_s=visit.headway_s.mean(),
        bunched_probability=np.mean(visit.headway_s <= bunched_s + _NOTICEABLE_S),
        hindered_probability=np.mean(visit.hindered_s > _NOTICEABLE_S),
        boardings=visit.boardings.mean(),
        load=visit.load.mean(),
        left_behind=visit.left_behind.mean(),
    )
