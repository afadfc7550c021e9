"""Figures of headways, lines and junctions as people read them."""

from dwell.capacity.line_result import ScheduledRun
from service.wording import decimal


def share(value: float, places: int = 0) -> str:
    """A percentage that may be 0, or above 100."""
    return f"{100 * value:z.{places}f}%"


def level(value: float) -> str:
    """A percentage as the user chose it, such as 97.5%."""
    return f"{100 * value:.10g}%"


def minutes(time_s: float) -> str:
    """Seconds as minutes."""
    return decimal(time_s / 60)


def period(time_s: float) -> str:
    """In hours, or below one in minutes."""
    return f"{time_s / 3_600:.4g} h" if time_s >= 3_600 else f"{time_s / 60:.4g} min"


def money(amount: float) -> str:
    """Whole units with thousands marked."""
    return f"{amount:z,.0f}"


def words(key: str) -> str:
    """A verdict's key as words."""
    return key.replace("_", " ")


def was_changed(run: ScheduledRun) -> bool:
    """Whether the timetable differs visibly from the request."""
    return run.waiting_s >= 0.5 or bool(run.other_tracks)
