"""What the input of every planning analysis starts with."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from dwell.errors import InputError
from dwell.prediction import quantile_levels
from dwell.scenario import MAX_STOPS, Scenario, StopId
from dwell.study import VersionedStudy
from dwell.validation import FieldError, Number, nearest_hint, shown
from dwell.vehicle import Name

_MOST_QUANTILES = 20
_IDS_SHOWN = 12


def listed(value: Any) -> Any:
    """Let one entry stand for a list of one."""
    return value if value is None or isinstance(value, list | tuple) else [value]


def _refuse_file_name(value: Any) -> Any:
    if isinstance(value, str):
        raise ValueError("should be a scenario; only a study read from a file can name another")
    return value


def _checked_levels(levels: tuple[float, ...]) -> tuple[float, ...]:
    try:
        return tuple(quantile_levels(levels).values())
    except InputError as error:
        raise ValueError(error.problems[0].cause) from None


GivenScenario = Annotated[Scenario, BeforeValidator(_refuse_file_name)]
Label = Annotated[str, Field(min_length=1, max_length=200)]
Level = Annotated[Number, Field(ge=0.01, le=0.999)]
Levels = Annotated[
    tuple[Number, ...], Field(max_length=_MOST_QUANTILES), AfterValidator(_checked_levels)
]
StopIds = Annotated[
    tuple[StopId, ...], Field(min_length=1, max_length=MAX_STOPS), BeforeValidator(listed)
]


class Study(VersionedStudy):
    """The input of a planning analysis. It never names a file."""

    name: Name | None = None
    """Shown in results. Default: the scenario's."""


def visits(scenario: Scenario, ids: Iterable[str] | None, *path: str | int) -> list[int]:
    """The indices of the stops with these ids, or of all. An unknown id is blamed on `path`."""
    known = dict.fromkeys(stop.id for stop in scenario.stops)
    wanted = known if ids is None else dict.fromkeys(ids)
    for given in wanted:
        if given not in known:
            named = [stop.id for stop in scenario.stops if stop.name == given]
            hint = f"; that is the name of {shown(named[0])}" if named else ""
            if not named and len(known) <= _IDS_SHOWN:
                hint = f"; {nearest_hint(given, known)}"
            raise FieldError(f"no stop has the id {shown(given)}{hint}", *path)
    return [index for index, stop in enumerate(scenario.stops) if stop.id in wanted]
