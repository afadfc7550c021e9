"""Minimum headways when every train draws its dwells."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from dwell.arrays import Floats
from dwell.capacity.blocking.minimum_headway import MinimumHeadways
from dwell.capacity.blocking.overtaking import OvertakingSection
from dwell.capacity.blocking.stairway import Occupation, Stairway
from dwell.capacity.railway.dwell_draws import LinkedDwells
from dwell.capacity.railway.trains import Train
from dwell.distribution import Distribution
from dwell.errors import LimitError

MAX_DWELL_DRAWS = 50_000_000
MAX_HEADWAY_DRAWS = 2_000_000_000
_DUST_S = 1e-6


class Drawn(NamedTuple):
    """The drawn headways of one pair of trains."""

    headways_s: Floats
    """In ascending order."""
    shares: dict[tuple[str, str | None], float]
    """How often each block sets the headway, with the stop that falls into its blocking time."""


def varies(dwell: Distribution) -> bool:
    """False for a fixed dwell."""
    shortest_s, longest_s = dwell.support()
    return longest_s > shortest_s


def stratified(
    dwell: Distribution, count: int, random: np.random.Generator, levels: Floats | None
) -> Floats:
    """A stratified sample of `count` dwells in seconds, ranked as `levels` or else shuffled."""
    drawn_s = dwell.ppf((np.arange(count) + random.random(count)) / count)
    if levels is None:
        return random.permutation(drawn_s)
    drawn_s[levels.argsort()] = drawn_s.copy()
    return drawn_s


def _days(count: int) -> Floats:
    """Normal scores of the day factor, ordered so that neighbouring runs have nearly the same."""
    scores = ndtri((np.arange(count) + 0.5) / count)
    return np.concatenate((scores[::2], scores[1::2][::-1]))


class HeadwayDraws:
    """Monte Carlo samples of minimum headways. Leader and follower share the day factor."""

    def __init__(
        self,
        model: MinimumHeadways,
        pairs: Iterable[tuple[Train, Train, OvertakingSection]],
        *,
        draws: int,
        seed: int,
    ) -> None:
        self._model = model
        trains = model.railway.trains
        stops = {t.id: len(t.stops) * any(map(varies, model.dwells(t))) for t in trains}
        compared = sum(
            1 + _stops_passed(model.stairway(train), held)
            for one, other, section in pairs
            for train, held in ((one, section.leader), (other, section.follower))
            if stops[train.id]
        )
        for count, limit, what in (
            (sum(stops.values()), MAX_DWELL_DRAWS, "dwells"),
            (compared, MAX_HEADWAY_DRAWS, "headways at stops"),
        ):
            if count * draws > limit:
                cause = f"would draw {count * draws} {what}, more than the limit of {limit}"
                raise LimitError(
                    f"{cause}; use at most {limit // count}", place="headway.replications"
                )
        random = np.random.default_rng(seed)
        self._late_s = {
            t.id: self._lateness(t, draws if stops[t.id] else 1, random) for t in trains
        }

    def _lateness(self, train: Train, draws: int, random: np.random.Generator) -> Floats:
        """Row k: lateness after k stops, `L_k = L_(k-1) + D_k - planned_k`.

        It cannot fall below 0 at a stop with a scheduled dwell. The first column is repeated at
        the end, so that run n + 1 can follow run n.
        """
        late_s = np.zeros((len(train.stops) + 1, draws + 1), np.float32 if draws > 1 else float)
        planned_s = self._model.planned_dwells_s(train)
        levels = dict(LinkedDwells(train, self._model.parameters).levels(_days(draws), random))
        for row, (call, need) in enumerate(
            zip(train.stops, self._model.dwells(train), strict=True)
        ):
            over_s = (
                stratified(need, draws, random, levels.pop(row, None)) - planned_s[call.station]
            )
            late_s[row + 1] = late_s[row] + np.append(over_s, over_s[0])
            if call.scheduled_dwell_s is not None:
                np.maximum(late_s[row + 1], 0, out=late_s[row + 1])
        return late_s

    def draw(self, leader: Train, follower: Train, section: OvertakingSection) -> Drawn:
        """Sample a pair's headway: the largest that any element needs once both are late."""
        ahead, behind = self._model.stairway(leader), self._model.stairway(follower)
        lead_gates, follow_gates = list(ahead.stops.values()), list(behind.stops.values())
        # Elements with the same stops before them move together, so only the worst one counts.
        worst: dict[tuple[int, int], tuple[float, Occupation]] = {}
        for need_s, held, asked in zip(
            section.needs_s, section.leader, section.follower, strict=True
        ):
            key = (
                bisect_right(lead_gates, held.end_gate),
                bisect_right(follow_gates, asked.start_gate),
            )
            if key not in worst or need_s > worst[key][0]:
                worst[key] = need_s, held

        lead_s, follow_s = self._late_s[leader.id][:, :-1], self._late_s[follower.id][:, 1:]
        lead_first = bisect_right(lead_gates, min(held.start_gate for held in section.leader))
        follow_first = bisect_right(follow_gates, min(held.start_gate for held in section.follower))
        size = max(lead_s.shape[1], follow_s.shape[1])
        largest_s, governs = np.full(size, -np.inf), np.zeros(size, int)
        for index, ((k, m), (need_s, _)) in enumerate(worst.items()):
            moved_s = (lead_s[k] - lead_s[lead_first]) - (follow_s[m] - follow_s[follow_first])
            drawn_s = need_s + moved_s.astype(float)
            np.putmask(governs, drawn_s > largest_s, index)
            np.maximum(largest_s, drawn_s, out=largest_s)

        if np.ptp(largest_s) < _DUST_S:
            largest_s = largest_s[:1]
        counts: Counter[tuple[str, str | None]] = Counter()
        for (_, held), count in zip(worst.values(), np.bincount(governs).tolist(), strict=False):
            counts[held.block, stop_within(ahead, held)] += count
        return Drawn(np.sort(largest_s), {key: n / size for key, n in counts.items() if n})


def _stops_passed(stairway: Stairway, held: list[Occupation]) -> int:
    first, last = min(h.start_gate for h in held), max(h.end_gate for h in held)
    return sum(first < gate <= last for gate in stairway.stops.values())


def stop_within(stairway: Stairway, held: Occupation) -> str | None:
    """The stop with the longest planned dwell that falls into this blocking time."""
    gates = [g for g in stairway.gates[held.start_gate + 1 : held.end_gate + 1] if g.station]
    return max(gates, key=lambda gate: gate.dwell_s).station if gates else None
