"""Every kind of job."""

from typing import Any

from service.jobs.kind import JobKind

KINDS: list[JobKind[Any]] = []
