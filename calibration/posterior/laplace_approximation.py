"""The mode of a posterior, and the normal distribution that matches it there."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from scipy.optimize import minimize

from dwell.arrays import Floats

Terms = Callable[[Floats], Floats | float]

_GRADIENT_STEP = 1e-6
_CURVATURE_STEP = 1e-3
_TOLERANCE = 1e-2
_FLAT = 1e-3
"""A ridge of equal likelihood is curved in these coordinates. Beside its crest, the slope that is
left reads as curvature along the ridge, and so as knowledge that the data do not hold."""
_SCORING_STEPS, _DIAGONAL_STEPS = 30, 4
_GROUPS_PER_UNKNOWN = 5
_IMPOSSIBLE = 1e30


def laplace(terms: Terms, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The posterior's mode and covariance, for a normal prior and a negative log-likelihood.

    The covariance is A⁻¹, for the curvature A of the negative log-posterior. If the likelihood
    comes as one term for each of many independent groups, it is A⁻¹ (J + prior precision) A⁻¹ in
    the directions where that is wider, with J the scatter of the groups' gradients. That keeps
    intervals honest where the rows of a group are not as independent as the likelihood says.
    """
    root = np.linalg.cholesky(covariance)
    posterior = _Posterior(lambda point: terms(mean + root @ point), len(mean))
    point, axes = posterior.approach()
    # Along axes of about one posterior spread, a single tolerance suits every sample size.
    found = minimize(
        lambda step: posterior(point + axes @ step),
        np.zeros(len(mean)),
        method="BFGS",
        options={"eps": 10 * _GRADIENT_STEP, "gtol": _FLAT, "maxiter": 200},
    )
    point = point + axes @ found.x
    axes = _axes(posterior.curvature(point, axes))
    if posterior.grouped:
        inflation, turn = np.linalg.eigh(axes.T @ posterior.slope(point)[1] @ axes)
        axes = axes @ turn * np.sqrt(np.maximum(inflation, 1))
    return mean + root @ point, (root @ axes) @ (root @ axes).T


def _axes(curvature: Floats) -> Floats:
    """Principal axes of one spread each. Data never make the prior wider."""
    precision, turn = np.linalg.eigh(curvature)
    return np.asarray(turn / np.sqrt(np.maximum(precision, 1)))


class _Posterior:
    """The negative log-posterior where the prior is standard normal."""

    def __init__(self, terms: Terms, size: int) -> None:
        self._terms, self._unit = terms, np.eye(size)
        first = np.asarray(terms(np.zeros(size)))
        if not np.isfinite(first).all():
            raise ArithmeticError("the likelihood is not finite at the prior's mode")
        self.grouped = first.size >= _GROUPS_PER_UNKNOWN * size

    def __call__(self, point: Floats) -> float:
        value = float(np.sum(self._terms(point)) + point @ point / 2)
        return value if np.isfinite(value) else _IMPOSSIBLE

    def approach(self) -> tuple[Floats, Floats]:
        """A point near the mode, with rough axes there, by damped Newton steps.

        No step exceeds one prior spread. Much data would otherwise throw the search far out, to
        where a parameter has lost all effect and nothing draws it back.
        """
        point: Floats = np.zeros(len(self._unit))
        value = self(point)
        for _ in range(_SCORING_STEPS if self.grouped else _DIAGONAL_STEPS):
            gradient, curvature = self.slope(point)
            steps = [
                -np.linalg.solve(curvature + damping * self._unit, gradient)
                for damping in (0, *10.0 ** np.arange(-1, 12, 0.5))
            ]
            steps = [step for step in steps if step @ step <= 1] or [-gradient * 1e-30]
            # Longer and shorter ones too, since the curvature is rough.
            tried = [(self(point + step), step) for step in (*steps[:9:2], steps[0] / 3)]
            best, step = min(tried, key=lambda pair: pair[0])
            while step @ step < 0.25 and (longer := self(point + 2 * step)) < best:
                best, step = longer, 2 * step
            if best < value:
                point = point + step
            if best > value - _TOLERANCE:
                break
            value = best
        return point, _axes(curvature)

    def slope(self, point: Floats) -> tuple[Floats, Floats]:
        """The gradient and a cheap curvature: the groups' scatter, or else the diagonal."""
        here = np.asarray(self._terms(point))
        moved = np.array([self._terms(point + _GRADIENT_STEP * axis) for axis in self._unit])
        gradients = (moved - here).reshape(len(point), -1) / _GRADIENT_STEP
        gradient = gradients.sum(axis=1) + point
        if self.grouped:
            gradients -= gradients.mean(axis=1, keepdims=True)
            return gradient, gradients @ gradients.T + self._unit
        value = self(point)
        bends = [self._bend(point, axis, value) for axis in self._unit]
        return gradient, np.diag(np.maximum(np.abs(bends), 1))

    def curvature(self, point: Floats, axes: Floats) -> Floats:
        """The second derivatives, from small steps along the axes."""
        here = self(point)
        bends = np.diag([self._bend(point, axis, here) for axis in axes.T])
        for i, j in combinations(range(len(point)), 2):
            both = self._bend(point, axes[:, i] + axes[:, j], here)
            bends[i, j] = bends[j, i] = (both - bends[i, i] - bends[j, j]) / 2
        back = np.linalg.inv(axes)
        return np.asarray(back.T @ bends @ back)

    def _bend(self, point: Floats, axis: Floats, here: float) -> float:
        step = _CURVATURE_STEP * axis
        return (self(point + step) + self(point - step) - 2 * here) / _CURVATURE_STEP**2
