"""The whole train: every door procedure, the driver's patience, and the technical times."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from dwell.arrays import Floats, Indices, shares
from dwell.distribution import Distribution
from dwell.parameters.model import Parameters, ProcedureParameters
from dwell.timing.conditions import Conditions
from dwell.timing.counts.cases import Cases, Counts
from dwell.timing.crowd import CrowdTime, crowd_times
from dwell.timing.late_runners import gap_wait
from dwell.timing.resolution import REFINEMENT, first_guess, grid_sizes, refine
from dwell.timing.slowest import Doors
from dwell.timing.technical import add_technical_times
from dwell.timing.transforms import WRAPPED, Grid, single

PHASES = (
    *("release_s", "opening_s", "impulse_s", "alighting_s", "boarding_s"),
    *("wheelchair_s", "runners_s", "closing_s", "dispatch_s"),
)
_LIGHT_DAMPING, _HEAVY_DAMPING = 2.0, 9.2
_TAIL = 2e-4
_MOST_DOUBLINGS = 12
_BATCH_POINTS = 1_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class StopTime:
    """The dwell at one stop."""

    distribution: Distribution
    needed_distribution: Distribution
    """Without the held time that a fitted set adds."""
    unopened_probability: float
    """That no door opens."""
    phases_s: dict[str, float]
    """The mean, split by cause."""
    last_probability: Floats
    """[door] chance that the train waits for this door."""
    warnings: tuple[str, ...] = ()


def time_cases(
    cases: Cases,
    counts: Counts,
    conditions: Conditions,
    parameters: Parameters,
    *,
    explain: bool = True,
) -> list[StopTime]:
    """Each stop's dwell. Without `explain` it is faster, and phases and last door are empty."""
    crowds = crowd_times(cases, counts, conditions, parameters)
    slower = crowds[bool(conditions.on_request_share.any())]
    span_s, longest_step_s = first_guess(cases, slower, conditions, parameters)
    times: dict[int, StopTime] = {}
    pending = np.arange(len(span_s))
    for _ in range(_MOST_DOUBLINGS):
        sizes = grid_sizes(span_s, longest_step_s)
        # Only a stop that can outlast the driver's patience needs its crowds' own time.
        short = np.full(len(span_s), explain) | (span_s * 1.03 < parameters.procedure.patience_s)
        for stops in _batches(pending, sizes, short, cases.rows.size // len(span_s)):
            some, rows = cases.select(stops)
            train = _Train(
                some, conditions.select(stops), span_s[stops], sizes[stops[0]], parameters, explain
            )
            for on_request, crowd in enumerate(crowds):
                train.add_opening(crowd.select(rows), on_request=bool(on_request))
            times.update((int(stops[index]), time) for index, time in train.finished())
        pending = np.array([stop for stop in pending if stop not in times])
        if not pending.size:
            return [times[stop] for stop in range(len(span_s))]
        span_s[pending] *= 2
    raise ArithmeticError("the dwell distribution has a tail that no time grid holds")


def _batches(
    stops: Indices, sizes: Indices, kinds: NDArray[np.bool_], rows_per_stop: int
) -> Iterator[Indices]:
    for size, kind in sorted(set(zip(sizes[stops].tolist(), kinds[stops].tolist(), strict=True))):
        alike = stops[(sizes[stops] == size) & (kinds[stops] == kind)]
        count = max(_BATCH_POINTS // (size * rows_per_stop), 1)
        yield from (alike[start : start + count] for start in range(0, len(alike), count))


class _Train:
    """Adds up the door procedures at stops whose grids have one size."""

    def __init__(
        self,
        cases: Cases,
        conditions: Conditions,
        span_s: Floats,
        size: int,
        parameters: Parameters,
        explain: bool,
    ) -> None:
        self._conditions, self._procedure, self._explain = conditions, parameters.procedure, explain
        step_s, patience_s = span_s / (size - WRAPPED - 1), parameters.procedure.patience_s
        # Past the driver's patience the runners' tail is not needed, so it is damped away.
        self._cut = span_s >= 2 * patience_s
        self._grid = Grid(step_s, size, np.where(self._cut, _HEAVY_DAMPING, _LIGHT_DAMPING))
        self._crowd_grid = Grid(step_s, size, _LIGHT_DAMPING) if self._cut.any() else self._grid
        self._doors = Doors(cases, conditions, self._grid, parameters)

        self._step_s = step_s / REFINEMENT
        steps = np.arange(REFINEMENT * (size - WRAPPED))
        self._patient = (patience_s / self._step_s[:, None] - steps + 0.5).clip(0, 1)
        self._last_gap = np.zeros((2, *self._patient.shape))
        self._unopened, self._missing, self._through_s = np.zeros((3, len(span_s)))
        self._exchange_s = np.zeros((len(span_s), 3))
        self._last_door = np.zeros_like(conditions.queue)

    def add_opening(self, crowd: CrowdTime, *, on_request: bool) -> None:
        """Add one way of opening, with both ways of closing."""
        conditions, doors = self._conditions, self._doors
        share = conditions.on_request_share if on_request else 1 - conditions.on_request_share
        if not share.any():
            return
        through = self._through(crowd, share) if self._explain or self._patient.min() < 1 else None
        clear = doors.clear(crowd)
        unopened = on_request * doors.slowest(clear.at_zero[:, None])
        self._unopened += share * unopened[:, 0]

        by_door = conditions.door_by_door_share
        for door_by_door, weight in enumerate((share * (1 - by_door), share * by_door)):
            if not weight.any():
                continue
            cdf = doors.cdf(doors.last_gap(clear, on_request=on_request) if door_by_door else clear)
            if self._explain:
                last_door = doors.last_door(cdf, until_s=self._trusted_s())
                self._last_door += weight[:, None] * last_door
            start: Floats = refine(doors.slowest(cdf)) - unopened
            if not door_by_door:
                start = self._after_central_gap(start)
            missing = np.where(self._cut, 0, 1 - unopened[:, 0] - start[:, -1])
            self._missing += weight * missing
            if through is not None:
                start = self._patient * start + (1 - self._patient) * (through - unopened)
            self._last_gap[door_by_door] += weight[:, None] * start

    def _trusted_s(self) -> Floats:
        return np.where(self._cut, self._grid.step_s * self._grid.size / 2, np.inf)

    def _through(self, crowd: CrowdTime, share: Floats) -> Floats:
        alone, with_wheelchair = self._doors.through(crowd, self._crowd_grid)
        cdf = refine(self._doors.slowest(with_wheelchair))
        self._missing += self._cut * share * (1 - cdf[:, -1])
        if self._explain:
            self._exchange_s += share[:, None] * self._doors.exchange_phases(alone, crowd)
            self._through_s += share * self._mean_s(cdf)
        return cdf

    def _after_central_gap(self, clear: Floats) -> Floats:
        """Add the wait for a gap in the runners of all doors."""
        procedure, size = self._procedure, self._grid.size * REFINEMENT
        grid = Grid(self._step_s, size, np.where(self._cut, _HEAVY_DAMPING, _LIGHT_DAMPING))
        at_once, transform = gap_wait(
            grid.s,
            rate=self._conditions.runners_per_s.sum(axis=1),
            gap_s=procedure.central_gap_s,
            interrupting=procedure.interrupt_share,
            procedure=procedure,
        )
        rest = transform - single(at_once)
        points = clear.shape[1]
        wait = grid.cdf(rest, at_zero=at_once, stop=slice(None))[:, : points + 1]
        masses = fft.rfft(np.diff(clear, prepend=clear[:, :1]).astype(np.float32), 2 * size)
        halfway = fft.rfft((wait[:, 1:] + wait[:, :-1]) / 2, 2 * size)
        return np.asarray(clear[:, :1] * wait[:, :-1] + fft.irfft(masses * halfway)[:, :points])

    def _mean_s(self, cdf: Floats) -> Floats:
        return np.asarray(np.trapezoid(cdf[:, -1:] - cdf) * self._step_s)

    def finished(self) -> Iterator[tuple[int, StopTime]]:
        """The stops whose grid was long enough, by position."""
        central, door_by_door = self._last_gap
        distributions = add_technical_times(
            central=central,
            door_by_door=door_by_door,
            unopened=self._unopened,
            step_s=self._step_s,
            procedure=self._procedure,
        )
        phases = self._phases(self._procedure) if self._explain else np.empty(0)
        last_door = shares(self._last_door) * np.minimum(self._last_door.sum(axis=1), 1)[:, None]
        for index in np.flatnonzero(self._missing < _TAIL).tolist():
            distribution, split = distributions[index], {}
            if self._explain:
                split = dict(
                    zip(PHASES, (phases[index] * distribution.mean()).tolist(), strict=True)
                )
            time = StopTime(
                distribution=distribution,
                needed_distribution=distribution,
                unopened_probability=float(self._unopened[index]),
                phases_s=split,
                last_probability=last_door[index],
            )
            yield index, time

    def _phases(self, procedure: ProcedureParameters) -> Floats:
        """[stop, phase] shares of the mean."""
        conditions, opened = self._conditions, np.maximum(1 - self._unopened, 0)
        by_door = conditions.door_by_door_share
        gap_s = by_door * procedure.door_gap_s + (1 - by_door) * procedure.central_gap_s
        wheelchair_s = self._through_s - self._exchange_s.sum(axis=1)
        runners_s = self._mean_s(self._last_gap.sum(axis=0)) - self._through_s
        phases = np.column_stack(
            (
                np.full_like(opened, procedure.release.mean_s),
                opened * procedure.opening.mean_s,
                self._exchange_s,
                wheelchair_s * conditions.wheelchair_probability.any(axis=1),
                runners_s * conditions.runners_per_s.any(axis=1),
                opened * (gap_s + procedure.closing.mean_s),
                np.full_like(opened, procedure.dispatch.mean_s),
            )
        )
        return shares(np.where(phases > 1e-6, phases, 0))
