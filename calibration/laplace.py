"""The mode of a posterior, and the normal distribution that matches it there."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from scipy.optimize import minimize

from dwell.arrays import Floats

Terms = Callable[[Floats], Floats | float]

_GRADIENT_STEP = 1e-5
_CURVATURE_STEP = 1e-2
_TOLERANCE = 1e-2
_ITERATIONS_BY_ROUND = (3, 6, 200)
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
    point: Floats = np.zeros(len(mean))
    for iterations in _ITERATIONS_BY_ROUND:
        # Along axes of about one posterior spread, a single tolerance suits every sample size.
        axes = _axes(posterior.rough_curvature(point))
        point, converged = posterior.descend(point, axes, iterations)
        if converged and iterations != _ITERATIONS_BY_ROUND[0]:
            break
    axes = _axes(posterior.curvature(point, axes))
    if posterior.grouped:
        inflation, turn = np.linalg.eigh(axes.T @ posterior.scatter(point) @ axes)
        axes = axes @ turn * np.sqrt(np.maximum(inflation, 1))
    return mean + root @ point, (root @ axes) @ (root @ axes).T


def _axes(curvature: Floats) -> Floats:
    """Principal axes of one spread each. Data never make the prior wider."""
    precision, turn = np.linalg.eigh(curvature)
    return np.asarray(turn / np.sqrt(np.maximum(precision, 1)))


class _Posterior:
    """The negative log-posterior where the prior is standard normal."""

    def __init__(self, terms: Terms, size: int) -> None:
        self._terms, self._size = terms, size
        first = np.asarray(terms(np.zeros(size)))
        if not np.isfinite(first).all():
            raise ArithmeticError("the likelihood is not finite at the prior's mode")
        self.grouped = first.size >= _GROUPS_PER_UNKNOWN * size

    def __call__(self, point: Floats) -> float:
        value = float(np.sum(self._terms(point)) + point @ point / 2)
        return value if np.isfinite(value) else _IMPOSSIBLE

    def descend(self, point: Floats, axes: Floats, iterations: int) -> tuple[Floats, bool]:
        found = minimize(
            lambda step: self(point + axes @ step),
            np.zeros(self._size),
            method="BFGS",
            options={"eps": _GRADIENT_STEP, "gtol": _TOLERANCE, "maxiter": iterations},
        )
        return point + axes @ found.x, bool(found.success)

    def scatter(self, point: Floats) -> Floats:
        here, unit = np.asarray(self._terms(point)), np.eye(self._size)
        moved = np.array([self._terms(point + _GRADIENT_STEP * axis) for axis in unit])
        gradients = (moved - here) / _GRADIENT_STEP
        gradients -= gradients.mean(axis=1, keepdims=True)
        return np.asarray(gradients @ gradients.T + unit)

    def rough_curvature(self, point: Floats) -> Floats:
        if self.grouped:
            return self.scatter(point)
        here = self(point)
        bends = [self._bend(point, axis, here) for axis in np.eye(self._size)]
        return np.diag(np.abs(bends))

    def curvature(self, point: Floats, axes: Floats) -> Floats:
        here = self(point)
        bends = np.diag([self._bend(point, axis, here) for axis in axes.T])
        for i, j in combinations(range(self._size), 2):
            both = self._bend(point, axes[:, i] + axes[:, j], here)
            bends[i, j] = bends[j, i] = (both - bends[i, i] - bends[j, j]) / 2
        back = np.linalg.inv(axes)
        return np.asarray(back.T @ bends @ back)

    def _bend(self, point: Floats, axis: Floats, here: float) -> float:
        step = _CURVATURE_STEP * axis
        return (self(point + step) + self(point - step) - 2 * here) / _CURVATURE_STEP**2
