"""What a kind of job consists of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from pydantic import BaseModel
from sqlalchemy import Connection

from service.settings import Settings
from service.store import uploads
from service.store.database import Database
from service.store.parameter_sets import ParameterSets

Input = TypeVar("Input", bound=BaseModel)


class File(NamedTuple):
    """A file that a job leaves."""

    media_type: str
    content: bytes


@dataclass(frozen=True)
class Outcome:
    """Stored in one transaction, and only if the job has not been cancelled or taken over."""

    result: BaseModel | Callable[[Connection], BaseModel]
    """A function is called in that transaction, so that what it stores appears exactly once."""
    files: Mapping[str, File] = field(default_factory=dict)
    """By a name such as `report.html`."""


@dataclass(frozen=True)
class Work:
    """What a running job can use."""

    job_id: str
    settings: Settings
    database: Database
    parameter_sets: ParameterSets
    progress: Callable[[str, float], None]
    """Takes the stage and the share of the whole job that is done. Cheap to call often."""

    def upload(self, upload_id: str) -> tuple[str, bytes]:
        """An upload's name and content."""
        with self.database.read() as connection:
            return uploads.read(connection, upload_id)


@dataclass(frozen=True)
class JobKind(Generic[Input]):
    """`run` gets a process of its own, and starts again from the beginning after a crash.

    It must be a function at the top of a module, which imports what is slow only when it runs.
    An `InputError` fails the job with its message. The input is stored as JSON.
    """

    name: str
    input: type[Input]
    run: Callable[[Input, Work], Outcome]
    result: type[BaseModel] | None = None
    """For the OpenAPI document."""
    format_version: int = 1
    """Of the input and the result. A worker leaves newer jobs to newer workers."""
