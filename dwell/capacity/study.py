"""What the input of every capacity analysis starts with."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import Field, model_validator

from dwell.validation import FieldError, InputModel, Number, WholeNumber, check_version, shown
from dwell.vehicle import Name

STUDY_VERSION = 1
HOUR_S = 3_600
DAY_S = 86_400
KMH_PER_MS = 3.6

Id = Annotated[str, Field(min_length=1, max_length=200)]
Seconds = Annotated[Number, Field(ge=0, le=DAY_S)]
Speed = Annotated[Number, Field(ge=5, le=600)]
Acceleration = Annotated[Number, Field(ge=0.01, le=5)]
Seed = Annotated[WholeNumber, Field(ge=0, lt=2**63)]


class Study(InputModel):
    """The input of a capacity analysis. It never names a file."""

    version: Annotated[WholeNumber, Field(ge=1, le=STUDY_VERSION)] = 1
    """Format version."""
    name: Name | None = None
    """Shown in results."""

    @model_validator(mode="before")
    @classmethod
    def _check_version(cls, data: Any) -> Any:
        check_version(data, STUDY_VERSION)
        return data


def refuse_repeats(names: Iterable[str], *path: str | int) -> None:
    """Blame the first entry of the list at `path` whose name an earlier one has."""
    seen = set()
    for index, name in enumerate(names):
        if name in seen:
            raise FieldError(f"{shown(name)} is given twice", *path, index)
        seen.add(name)
