"""Whether a timetable's departures agree with the period of its study."""

from dwell.capacity.railway.description import Railway
from dwell.units import DAY_S
from dwell.validation import FieldError


def check_period(railway: Railway) -> None:
    """Refuse departures that do not fit into the period."""
    if (span_s := _span_s(railway)) is not None and span_s > railway.period_s:
        hint = "; after midnight, write 24:10 for 00:10" * (span_s > DAY_S / 2)
        cause = f"is {railway.period_s:g}, but the departures span {span_s} s"
        raise FieldError(cause + hint, "period_s")


def period_warnings(railway: Railway) -> list[str]:
    """Signs that the runs are spread over the wrong time, which falsifies every occupancy."""
    span_s = _span_s(railway)
    if span_s == railway.period_s:
        return ["the last departure begins the next period, but is counted in this one"]
    if span_s is not None and span_s < DAY_S / 2 and "period_s" not in railway.model_fields_set:
        return ["the departures cover less than half of the default day; give period_s"]
    return []


def _span_s(railway: Railway) -> int | None:
    times_s = [time_s for train in railway.trains for time_s in train.departures_s]
    return max(times_s) - min(times_s) if times_s else None
