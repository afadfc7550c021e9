"""Lines, vehicles, parameter sets and uploads."""

from sqlalchemy import (
    BigInteger,
    Column,
    ForeignKey,
    Integer,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
)

from service.store.schema import Moment, metadata

# Large values come last: SQLite reads through them to reach a later column.

vehicles = Table(
    "vehicles",
    metadata,
    Column("id", Text, primary_key=True),
    Column("updated_at", Moment, nullable=False),
    Column("format_version", Integer, nullable=False),
    Column("document", Text, nullable=False),
)

lines = Table(
    "lines",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text),
    Column("stops", Integer, nullable=False),
    Column("vehicle_id", Text, ForeignKey("vehicles.id"), index=True),
    Column("updated_at", Moment, nullable=False),
    Column("format_version", Integer, nullable=False),
    Column("document", Text, nullable=False),
)

parameter_sets = Table(
    "parameter_sets",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("version", Integer, nullable=False),
    Column("sha256", Text, nullable=False),
    Column("job_id", Text),
    Column("created_at", Moment, nullable=False),
    Column("format_version", Integer, nullable=False),
    Column("document", Text, nullable=False),
    UniqueConstraint("name", "version"),
)

activations = Table(
    "activations",
    metadata,
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("parameter_set", Text, nullable=False),
    Column("replaced", Text, nullable=False),
    Column("action", Text, nullable=False),
    # The activation that a rollback restores: 0 for the built-in set, null for nothing.
    Column("returns_to", Integer),
    Column("created_at", Moment, nullable=False),
)

uploads = Table(
    "uploads",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("size_bytes", BigInteger, nullable=False),
    Column("sha256", Text, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("content", LargeBinary, nullable=False),
)
