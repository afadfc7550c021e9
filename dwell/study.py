"""The format version that planning and capacity studies share."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from dwell.validation import InputModel, WholeNumber, check_version

STUDY_VERSION = 1


class VersionedStudy(InputModel):
    """Refuses a study in a newer format."""

    version: Annotated[WholeNumber, Field(ge=1, le=STUDY_VERSION)] = 1
    """Format version."""

    @model_validator(mode="before")
    @classmethod
    def _check_version(cls, data: Any) -> Any:
        check_version(data, STUDY_VERSION)
        return data
