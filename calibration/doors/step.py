"""One link in the chain of fits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from calibration.posterior.prior import Belief
from dwell.arrays import Floats
from dwell.parameters.model import Parameters

_NO_EFFECT = 1e-7


@dataclass
class Step:
    """The belief while one kind of measurement is fitted, and the account of that."""

    belief: Belief
    notes: list[str] = field(default_factory=list)
    paths: list[str] = field(default_factory=list)
    """The parameters that this kind of measurement could have taught."""

    def count(self, number: int | np.integer, what: str) -> None:
        """Note how often something was the case, unless never."""
        if number:
            self.notes.append(f"{what} ({number:,})")

    def fit(
        self,
        paths: Sequence[str],
        terms: Callable[[Parameters, Floats], Floats | float],
        *,
        nuisances: int = 0,
    ) -> Floats:
        """Fit those of the paths that the likelihood depends on, and return the nuisances."""
        belief, zeros = self.belief, np.zeros(nuisances)
        here = terms(belief.parameters(), zeros)

        def matters(path: str) -> bool:
            moved = belief.parameters_at([path], belief.marginal([path])[0] + 1)
            return bool(np.abs(terms(moved, zeros) - here).max() > _NO_EFFECT)

        self.paths += paths
        self.belief, found = belief.fit_with_nuisance(
            [path for path in paths if matters(path)], terms, count=nuisances
        )
        return found
