"""Single random draws. The standard library is faster at these than NumPy."""

import math
import random

from simulation.demand import Data
from simulation.layout import Part


class Draws(random.Random):
    """A generator that knows the model's distributions."""

    def gamma(self, mean: float, std: float) -> float:
        """A gamma variate, or the mean if there is no spread."""
        return self.gammavariate((mean / std) ** 2, std * std / mean) if std else mean

    def duration(self, time: Data) -> float:
        """A technical time."""
        return self.gamma(time["mean_s"], time["std_s"])

    def erlang(self, mean: float, shape: float) -> float:
        """One passenger's time."""
        return self.gammavariate(shape, mean / shape)

    def whole(self, mean: float) -> int:
        """`mean`, rounded up or down at random."""
        return math.floor(mean + self.random())

    def events(self, mean: float) -> int:
        """A Poisson count with a small mean."""
        count, left = 0, mean
        while (left := left - self.expovariate(1)) > 0:
            count += 1
        return count

    def position(self, mixture: list[Part]) -> float:
        """A point from a mixture whose weights add up to 1."""
        left = self.random()
        for part in mixture:
            left -= part.weight
            if left < 0:
                break
        if not part.spread_m:
            return self.uniform(part.low_m, part.high_m)
        while True:
            at = self.gauss(part.centre_m, part.spread_m)
            if part.low_m <= at <= part.high_m:
                return at
