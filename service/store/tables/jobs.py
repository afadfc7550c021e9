"""Jobs, their files, and turns at periodic tasks."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    Double,
    ForeignKey,
    Integer,
    LargeBinary,
    Table,
    Text,
)

from service.store.schema import Moment, metadata

jobs = Table(
    "jobs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("state", Text, nullable=False, index=True),
    Column("stage", Text, nullable=False),
    Column("progress", Double, nullable=False),
    Column("attempts", Integer, nullable=False),
    # Only the holder of the token may write to a running job.
    Column("lease_token", Text),
    Column("lease_until", Double),
    Column("created_at", Moment, nullable=False),
    Column("started_at", Moment),
    Column("finished_at", Moment),
    Column("error", JSON(none_as_null=True)),
    Column("format_version", Integer, nullable=False),
    Column("input", Text, nullable=False),
    Column("result", Text),
)

job_files = Table(
    "job_files",
    metadata,
    Column("job_id", Text, ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    Column("name", Text, primary_key=True),
    Column("media_type", Text, nullable=False),
    Column("size_bytes", BigInteger, nullable=False),
    Column("content", LargeBinary, nullable=False),
)

task_turns = Table(
    "task_turns",
    metadata,
    Column("name", Text, primary_key=True),
    Column("due", Double, nullable=False),
)
