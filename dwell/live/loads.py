"""The passengers of a run: as counted so far, and as they are then to be expected."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from dwell.arrays import Floats
from dwell.demand.relations import Relations
from dwell.live.run import LiveRun, Visit


class Busyness(NamedTuple):
    """The factor that all counts of a run share."""

    mean: float
    cv: float


def busyness(visits: Sequence[Visit], expected: Floats, day_cv: float) -> Busyness:
    """The gamma factor after Poisson boardings: shape 1/cv² + counted, rate 1/cv² + expected."""
    pairs = [
        (visit.boardings, mean)
        for visit, mean in zip(visits, expected.tolist(), strict=True)
        # Where nobody was expected, a count says that the line is wrong, not that it is busy.
        if visit.boardings is not None and mean > 0 and not visit.skipped
    ]
    if not pairs or day_cv < 1e-4:
        return Busyness(1.0, day_cv)
    shape, rate = (day_cv**-2 + sum(column) for column in zip(*pairs, strict=True))
    return Busyness(shape / rate, 1 / math.sqrt(shape))


def mean_counts(
    run: LiveRun, relations: Relations, expected: Floats, factor: float
) -> tuple[float, list[tuple[float, float]]]:
    """The initial load and each stop's boardings and alightings, which lead to the actual load.

    Stops ahead get the counts of a train on plan, since the model adds the effect of the gap.
    """
    visits, reached = list(run.visits), run.next_stop + (run.state == "standing")
    if run.state == "standing" and run.next_stop:
        _settle_arriving_load(visits, run.next_stop)
    riders = factor * relations.initial_riders
    initial, counts = float(riders.sum()), []
    for index, visit in enumerate(visits):
        aboard, shares = float(riders[index:].sum()), relations.destination_shares[index]
        on = factor * float((expected if index < run.next_stop else relations.boardings)[index])
        off = float(riders[index])
        if visit.skipped:
            on = off = 0.0
        elif index < reached:
            on, off = _as_counted(visit, aboard, on, off)
        later, staying = riders[index + 1 :], aboard - off
        if (bound := later.sum()) > 1e-9:
            later *= staying / bound
        else:
            later += staying * shares[index + 1 :]
        later += on * shares[index + 1 :]
        counts.append((on, off))
    return initial, counts


def _settle_arriving_load(visits: list[Visit], index: int) -> None:
    """The counts at this stop must stay as they are, so a drift goes to the stop before."""
    here = visits[index]
    if here.load is not None and here.boardings is not None and here.alightings is not None:
        arriving = max(here.load - here.boardings + here.alightings, 0)
        visits[index - 1] = visits[index - 1]._replace(load=arriving, skipped=False)


def _as_counted(visit: Visit, aboard: float, on: float, off: float) -> tuple[float, float]:
    """A load overrules the sum of the counts, which drifts. What was not counted yields first."""
    on = on if visit.boardings is None else visit.boardings
    off = min(off if visit.alightings is None else visit.alightings, aboard)
    if visit.load is None:
        return on, off
    if visit.boardings is None:
        on = max(visit.load - aboard + off, 0)
    off = min(max(aboard + on - visit.load, 0), aboard)
    return max(visit.load - aboard + off, 0), off
