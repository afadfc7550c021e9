"""What HTTP adds to the result of `dwell.predict`."""

from dwell import prediction as plain
from dwell.distribution import Distribution
from dwell.prediction import ResultModel


class Cdf(ResultModel):
    """A distribution function. It is linear between the points, and a repeated time is a jump."""

    times_s: tuple[float, ...]
    probabilities: tuple[float, ...]


class StopPrediction(plain.StopPrediction):
    """The dwell at one stop, and the reasons for it. Counts are expected values."""

    cdf: Cdf | None = None
    """Only with `cdf=true`."""


class LinePrediction(plain.LinePrediction):
    """The dwell at every stop of a run."""

    stops: tuple[StopPrediction, ...]


class BatchPrediction(ResultModel):
    """One result for each scenario, in order."""

    parameter_set: str
    results: tuple[LinePrediction, ...]


def cdf_of(distribution: Distribution) -> Cdf:
    """The points that define a distribution."""
    times_s, probabilities = distribution.times_s.tolist(), distribution.probabilities.tolist()
    return Cdf(times_s=times_s, probabilities=probabilities)


def with_cdf(prediction: plain.LinePrediction) -> LinePrediction:
    """The same prediction with each stop's distribution function."""
    stops = [
        StopPrediction(**dict(stop), cdf=cdf_of(stop.distribution)) for stop in prediction.stops
    ]
    return LinePrediction.model_validate(dict(prediction) | {"stops": stops})
