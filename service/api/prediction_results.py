"""What HTTP adds to the result of `dwell.predict`."""

from dwell.distribution import Distribution
from dwell.prediction import LinePrediction, ResultModel, StopPrediction


class Cdf(ResultModel):
    """A distribution function. It is linear between the points, and a repeated time is a jump."""

    times_s: tuple[float, ...]
    probabilities: tuple[float, ...]


class StopAnswer(StopPrediction):
    """The dwell at one stop, and the reasons for it. Counts are expected values."""

    cdf: Cdf | None = None
    """Only with `cdf=true`."""


class LineAnswer(LinePrediction):
    """The dwell at every stop of a run."""

    stops: tuple[StopAnswer, ...]


class BatchAnswer(ResultModel):
    """One result for each scenario, in order."""

    parameter_set: str
    results: tuple[LineAnswer, ...]


def cdf_of(distribution: Distribution) -> Cdf:
    """The points that define a distribution."""
    times_s, probabilities = distribution.times_s.tolist(), distribution.probabilities.tolist()
    return Cdf(times_s=times_s, probabilities=probabilities)


def with_cdf(prediction: LinePrediction) -> LineAnswer:
    """The same prediction with each stop's distribution function."""
    stops = [StopAnswer(**dict(stop), cdf=cdf_of(stop.distribution)) for stop in prediction.stops]
    return LineAnswer.model_validate(dict(prediction) | {"stops": stops})
