"""Stored GTFS feeds, and what their realtime sources state now."""

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Date,
    Double,
    ForeignKey,
    Integer,
    LargeBinary,
    Table,
    Text,
)

from service.store.schema import Moment, metadata

feeds = Table(
    "feeds",
    metadata,
    Column("id", Text, primary_key=True),
    Column("sha256", Text, nullable=False),
    Column("name", Text),
    Column("timezone", Text, nullable=False),
    Column("trips", Integer, nullable=False),
    Column("first_date", Date),
    Column("last_date", Date),
    Column("updated_at", Moment, nullable=False),
    Column("warnings", JSON, nullable=False),
    Column("format_version", Integer, nullable=False),
    Column("options", Text, nullable=False),
)

feed_files = Table(
    "feed_files",
    metadata,
    Column("feed_id", Text, ForeignKey("feeds.id", ondelete="CASCADE"), primary_key=True),
    Column("role", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("content", LargeBinary, nullable=False),
)

# The id is that of the run, if the trip has one. Names in `_s` are Unix times.
trip_statements = Table(
    "trip_statements",
    metadata,
    Column("feed_id", Text, ForeignKey("feeds.id", ondelete="CASCADE"), primary_key=True),
    Column("id", Text, primary_key=True),
    Column("entity_id", Text, nullable=False),
    Column("has_run", Boolean, nullable=False),
    Column("sent_s", Double, nullable=False),
    Column("end_s", Double, nullable=False),
    Column("format_version", Integer, nullable=False),
    Column("content", LargeBinary, nullable=False),
)
