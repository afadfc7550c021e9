"""How fast a train runs along a course, leaving out the time that it stands."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dwell.capacity.railway.course import Course
from dwell.capacity.railway.trains import Train
from dwell.errors import InputError
from dwell.units import KMH_PER_MS
from dwell.validation import shown

_STEP_MS = 5 / KMH_PER_MS
_GRAVITY_MS2 = 9.81
_ROTATING_MASS_FACTOR = 1.06
_CURVE_PER_MILLE_M = 700
_CRAWL_MS = 0.1
_TINY = 1e-9


@dataclass(frozen=True)
class SpeedProfile:
    """Points between which the acceleration is constant. Times include the supplement."""

    positions_m: list[float]
    speeds_ms: list[float]
    times_s: list[float]
    stretch: float
    """One plus the supplement."""

    def time_s(self, at_m: float) -> float:
        """When the front gets there. Before the first point the train keeps its first speed."""
        index = min(bisect_left(self.positions_m, at_m), len(self.positions_m) - 1)
        if index == 0:
            ahead_m = at_m - self.positions_m[0]
            speed = self.speeds_ms[0]
            return self.times_s[0] + (self.stretch * ahead_m / speed if speed else 0)
        start_m, end_m = self.positions_m[index - 1 : index + 1]
        first, last = self.speeds_ms[index - 1 : index + 1]
        run_m = min(at_m, end_m) - start_m
        speed = math.sqrt(max(first**2 + (last**2 - first**2) * run_m / (end_m - start_m), 0))
        return self.times_s[index - 1] + self.stretch * 2 * run_m / (first + speed)

    def braking_point_m(self, target_m: float, braking_ms2: float) -> float:
        """Where the train would have to start braking to stop at `target_m`."""
        reach_m = self.positions_m[0] + self.speeds_ms[0] ** 2 / (2 * braking_ms2)
        if reach_m >= target_m:
            return self.positions_m[0] + target_m - reach_m
        # No train brakes harder than this rate, so the point that it could stop at only advances.
        points = range(len(self.positions_m))

        def reach(point: int) -> float:
            return self.positions_m[point] + self.speeds_ms[point] ** 2 / (2 * braking_ms2)

        index = min(bisect_left(points, target_m - 1e-6, key=reach), points[-1])
        around = (max(index - 1, 0), index)
        return float(
            np.interp(target_m, [reach(k) for k in around], [self.positions_m[k] for k in around])
        )


class _Segment(NamedTuple):
    start_m: float
    end_m: float
    limit_ms: float
    per_mille: float
    tunnel_factor: float


def speed_profile(
    course: Course, train: Train, *, start_m: float, end_m: float, halts_m: Sequence[float]
) -> SpeedProfile:
    r"""The fastest run along a course, without the time that the train stands.

    The run is integrated in speed steps $\Delta v$ of 5 km/h, with the acceleration $a$ at the
    step's mean speed $\bar v$:

    $$\Delta t = \Delta v / a, \quad \Delta s = \bar v \Delta t$$

    Parameters
    ----------
    course, train
        The route and the train.
    start_m, end_m
        Where the front starts and ends, in metres along the course.
    halts_m
        Where it comes to a stand, in metres along the course.

    Raises
    ------
    InputError
        If the train stalls.

    References
    ----------
    Vakhtel (2002), chapter 6.
    """
    segments = list(_segments(course, train, start_m, end_m, halts_m))
    halts, braking = set(halts_m), train.braking_ms2
    # Backwards: the highest speed at each border from which all that lies ahead can be obeyed.
    allowed = [0.0 if end_m in halts else segments[-1].limit_ms]
    for segment in reversed(segments):
        exit_ms = allowed[-1] = min(allowed[-1], segment.limit_ms)
        reach = math.sqrt(exit_ms**2 + 2 * braking * (segment.end_m - segment.start_m))
        allowed.append(0.0 if segment.start_m in halts else min(reach, segment.limit_ms))
    allowed.reverse()

    cruise_ms = _balance_ms(_acceleration(train, segments[0]), segments[0].limit_ms)
    entry_ms = min(allowed[0], cruise_ms)
    positions, speeds, times = [start_m], [entry_ms], [0.0]
    stretch = 1 + train.supplement_percent / 100
    if start_m not in halts and entry_ms < cruise_ms - _CRAWL_MS:
        # It enters braking, so its approach to the first signal began at full speed.
        positions.insert(0, start_m - (cruise_ms**2 - entry_ms**2) / (2 * braking))
        speeds.insert(0, cruise_ms)
        times.insert(0, -stretch * (cruise_ms - entry_ms) / braking)
    for segment, exit_ms in zip(segments, allowed[1:], strict=True):
        for at_m, speed in _steps(train, segment, speeds[-1], exit_ms):
            if at_m > positions[-1]:
                times.append(
                    times[-1] + stretch * 2 * (at_m - positions[-1]) / (speed + speeds[-1])
                )
                positions.append(at_m)
                speeds.append(speed)
            else:
                speeds[-1] = speed
    return SpeedProfile(positions, speeds, times, stretch)


def _segments(
    course: Course, train: Train, start_m: float, end_m: float, halts_m: Sequence[float]
) -> Iterator[_Segment]:
    limits, slopes = [], []
    for leg, track in enumerate(course.tracks):
        last = leg == len(course.tracks) - 1
        leaves_m = math.inf if last else course.offsets_m[leg + 1]
        limits.append((course.offsets_m[leg], leaves_m, track.speed_kmh))
        limits += [(*course.span_m(leg, slow), slow.speed_kmh) for slow in track.speed_limits]
        for part in track.alignment:
            climb = part.gradient_per_mille * (1 if course.forward else -1)
            curve = _CURVE_PER_MILLE_M / part.radius_m if part.radius_m else 0
            slopes.append((*course.span_m(leg, part), climb + curve, part.tunnel_factor))
    # A limit holds until the tail has left it.
    limits = [(begin, round(end + train.length_m, 6), kmh) for begin, end, kmh in limits]

    marks = {start_m, end_m, *halts_m, *(at for span in (*limits, *slopes) for at in span[:2])}
    borders = sorted(at for at in marks if start_m <= at <= end_m)
    limit_kmh = np.full(len(borders), float(train.speed_kmh))
    per_mille, tunnel = np.zeros(len(borders)), np.ones(len(borders))
    for begin, end, kmh in limits:
        inside = limit_kmh[bisect_left(borders, begin) : bisect_left(borders, end)]
        np.minimum(inside, kmh, out=inside)
    for begin, end, resistance, factor in slopes:
        within = slice(bisect_left(borders, begin), bisect_left(borders, end))
        per_mille[within] += resistance
        tunnel[within] = np.maximum(tunnel[within], factor)
    values = zip(
        (limit_kmh / KMH_PER_MS).tolist(), per_mille.tolist(), tunnel.tolist(), strict=True
    )
    for span, conditions in zip(pairwise(borders), values, strict=False):
        yield _Segment(*span, *conditions)


def _acceleration(train: Train, segment: _Segment) -> Callable[[float], float]:
    r"""The acceleration in m/s² as a function of the speed in m/s.

    With tractive effort $F$, resistance $W$, mass $m$, rotating-mass factor $\rho$, gradient $s$ in
    per mille and radius $R$ in metres:

    $$a(v) = \frac{F(v) - W(v)}{\rho m} - \frac{g (s + 700 / R)}{1000 \rho}$$
    """
    traction, most = train.traction, train.acceleration_ms2 or math.inf
    factor = traction.rotating_mass_factor if traction else _ROTATING_MASS_FACTOR
    slope = _GRAVITY_MS2 * segment.per_mille / 1_000 / factor
    if traction is None or train.mass_t is None:
        return lambda _: max(most - slope, -train.braking_ms2)
    speeds_kmh, efforts_kn = np.array(traction.effort_kn).T
    inertia_t = factor * train.mass_t

    def at(speed_ms: float) -> float:
        kmh = speed_ms * KMH_PER_MS
        effort = np.interp(kmh, speeds_kmh, efforts_kn) * speeds_kmh[-1] / max(kmh, speeds_kmh[-1])
        air = traction.resistance_c_kn_per_kmh2 * segment.tunnel_factor * kmh**2
        resistance = traction.resistance_a_kn + traction.resistance_b_kn_per_kmh * kmh + air
        return max(min(float(effort - resistance) / inertia_t - slope, most), -train.braking_ms2)

    return at


def _balance_ms(acceleration: Callable[[float], float], limit_ms: float) -> float:
    """The highest speed up to the limit that the train can hold."""
    low, high = 0.0, limit_ms
    if acceleration(high) >= 0:
        return high
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if acceleration(middle) > 0 else (low, middle)
    return low


def _steps(
    train: Train, segment: _Segment, speed: float, exit_ms: float
) -> Iterator[tuple[float, float]]:
    """Positions and speeds up to the segment's end."""
    acceleration, braking = _acceleration(train, segment), train.braking_ms2
    target, at_m = _balance_ms(acceleration, segment.limit_ms), segment.start_m
    while True:
        left_m = segment.end_m - at_m
        spare = exit_ms**2 + 2 * braking * left_m - speed**2
        if spare <= _TINY and speed > 0:
            yield segment.end_m, exit_ms
            return
        following = min(max(target, speed - _STEP_MS), speed + _STEP_MS)
        rate = acceleration((speed + following) / 2)
        if rate * (following - speed) <= _TINY:
            rate, following = 0.0, speed
        if max(speed, target if rate else 0) < _CRAWL_MS:
            raise InputError(
                f"stalls {at_m:.0f} m along its route, where it cannot overcome its resistance "
                f"and {segment.per_mille:.3g} per mille",
                place=f"train {shown(train.id)}",
            )
        step_m = (following**2 - speed**2) / (2 * rate) if rate else math.inf
        to_braking_m = spare / (2 * (rate + braking)) if rate > -braking else math.inf
        if step_m < min(to_braking_m, left_m):
            at_m, speed = at_m + step_m, following
            yield at_m, speed
            continue
        if to_braking_m < left_m:
            yield at_m + to_braking_m, math.sqrt(speed**2 + 2 * rate * to_braking_m)
            yield segment.end_m, exit_ms
        else:
            yield segment.end_m, math.sqrt(max(speed**2 + 2 * rate * left_m, _TINY))
        return
