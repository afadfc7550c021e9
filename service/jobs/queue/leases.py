"""Jobs as workers see them. A lease in the database says who may write to a running job."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel
from sqlalchemy import (
    ColumnElement,
    Connection,
    Update,
    and_,
    false,
    func,
    insert,
    or_,
    select,
    update,
)

from dwell.errors import LimitError
from service.jobs.queue.kind import JobKind, Outcome
from service.jobs.queue.records import LOCK, OPEN, JobError
from service.output.wording import printable
from service.settings import MAX_FILE_BYTES, Settings
from service.store.database import Database, clock
from service.store.schema import new_id, now
from service.store.tables.jobs import job_files, jobs

_FREE = {"lease_token": None, "lease_until": None}
_WAITING = {"state": "queued", "stage": "", "progress": 0, "started_at": None, **_FREE}


class Lease(NamedTuple):
    """The right to run a job."""

    job_id: str
    kind: JobKind[Any]
    token: str
    input: str


def claim(database: Database, kinds: Sequence[JobKind[Any]], settings: Settings) -> Lease | None:
    """Take the oldest waiting job, after putting back those whose worker has gone silent."""
    with database.read() as connection:
        if not connection.scalar(select(jobs.c.id).where(jobs.c.state.in_(OPEN)).limit(1)):
            return None
    known = (and_(jobs.c.kind == k.name, jobs.c.format_version <= k.format_version) for k in kinds)
    oldest = (
        select(jobs.c.id, jobs.c.kind, jobs.c.input)
        .where(jobs.c.state == "queued", or_(false(), *known))
        .order_by(jobs.c.created_at, jobs.c.id)
        .limit(1)
        .with_for_update()
    )
    with database.write(LOCK) as connection:
        running = jobs.c.state == "running"
        silent = running & (jobs.c.lease_until < clock(connection))
        _put_back(connection, silent, settings, "its worker stopped answering")
        if (
            connection.scalar(select(func.count()).where(running)) or 0
        ) >= settings.max_running_jobs:
            return None
        if (row := connection.execute(oldest).first()) is None:
            return None
        lease = Lease(row.id, next(k for k in kinds if k.name == row.kind), new_id(), row.input)
        connection.execute(
            update(jobs)
            .where(jobs.c.id == row.id)
            .values(
                state="running",
                stage="Starting",
                attempts=jobs.c.attempts + 1,
                started_at=now(),
                lease_token=lease.token,
                lease_until=clock(connection) + settings.job_lease_s,
            )
        )
    return lease


def renew(database: Database, lease: Lease, lease_s: float) -> bool:
    """Extend the lease, and say whether it still holds."""
    with database.write() as connection:
        statement = _held(lease).values(lease_until=clock(connection) + lease_s)
        return connection.execute(statement).rowcount > 0


def report(database: Database, lease: Lease, stage: str, done: float) -> None:
    """Note the progress."""
    share = min(float(done), 1.0) if done > 0 else 0.0
    with database.write() as connection:
        connection.execute(_held(lease).values(stage=printable(stage[:200]), progress=share))


def succeed(database: Database, lease: Lease, outcome: Outcome) -> None:
    """Store the outcome, unless the lease has been lost."""
    for name, file in outcome.files.items():
        if len(file.content) > MAX_FILE_BYTES:
            raise LimitError(f"is larger than the limit of {MAX_FILE_BYTES} bytes", source=name)
    ended = {"state": "succeeded", "stage": "", "progress": 1, "finished_at": now(), **_FREE}
    with database.write() as connection:
        if not connection.execute(_held(lease).values(ended)).rowcount:
            return
        result = outcome.result
        text = (result if isinstance(result, BaseModel) else result(connection)).model_dump_json()
        connection.execute(update(jobs).where(jobs.c.id == lease.job_id).values(result=text))
        for name, file in outcome.files.items():
            row = {"job_id": lease.job_id, "name": name, "size_bytes": len(file.content)}
            connection.execute(insert(job_files), row | file._asdict())


def fail(database: Database, lease: Lease, error: JobError) -> None:
    """End the job for good, unless the lease has been lost."""
    with database.write() as connection:
        connection.execute(_held(lease).values(_failed(error)))


def abandon(database: Database, lease: Lease, settings: Settings, cause: str) -> None:
    """Put back a job whose process died, unless it has ended or has no attempts left."""
    with database.write() as connection:
        _put_back(connection, _holds(lease), settings, cause)


def hand_back(database: Database, lease: Lease) -> None:
    """Put back a job at shutdown. That does not count as an attempt."""
    with database.write() as connection:
        connection.execute(_held(lease).values(attempts=jobs.c.attempts - 1, **_WAITING))


def _holds(lease: Lease) -> ColumnElement[bool]:
    return and_(jobs.c.id == lease.job_id, jobs.c.lease_token == lease.token)


def _held(lease: Lease) -> Update:
    return update(jobs).where(_holds(lease))


def _failed(error: JobError) -> dict[str, object]:
    return {"state": "failed", "error": error.model_dump(), "finished_at": now(), **_FREE}


def _put_back(
    connection: Connection, which: ColumnElement[bool], settings: Settings, cause: str
) -> None:
    detail = (
        f"the job was cut off in each of its {settings.max_job_attempts} attempts; last, {cause}"
    )
    failed = _failed(JobError(reason="interrupted", detail=detail))
    spent = jobs.c.attempts >= settings.max_job_attempts
    connection.execute(update(jobs).where(which, spent).values(failed))
    connection.execute(update(jobs).where(which, ~spent).values(_WAITING))
