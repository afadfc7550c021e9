"""Live runs, and the realtime messages behind some of them. Names in `_s` are Unix times."""

from sqlalchemy import Boolean, Column, Double, ForeignKey, Index, Integer, LargeBinary, Table, Text

from service.store.schema import metadata

# The runs of one line or one feed. They bear on each other, so they share a revision.
run_groups = Table(
    "run_groups",
    metadata,
    Column("id", Text, primary_key=True),
    Column("revision", Text, nullable=False),
)

runs = Table(
    "runs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("group_id", Text, nullable=False),
    Column("line_id", Text),
    Column("feed_id", Text, ForeignKey("feeds.id", ondelete="CASCADE"), index=True),
    Column("trip_id", Text),
    Column("state", Text, nullable=False),
    Column("changed_s", Double, nullable=False, index=True),
    Column("format_version", Integer, nullable=False),
    Column("facts", Text, nullable=False),
    Column("plan", Text, nullable=False),
    Index("ix_runs_group_changed", "group_id", "changed_s"),
)

# A run's measured dwells, so that each is scored once.
run_visits = Table(
    "run_visits",
    metadata,
    Column("run_id", Text, ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
    Column("stop_index", Integer, primary_key=True, autoincrement=False),
    Column("time_s", Double),
    # Null until the visit has a dwell.
    Column("scored", Boolean, index=True),
)

# The scope is `scores` or `feed ID`.
live_totals = Table(
    "live_totals",
    metadata,
    Column("scope", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("value", Double, nullable=False),
)

realtime_sources = Table(
    "realtime_sources",
    metadata,
    Column("feed_id", Text, ForeignKey("feeds.id", ondelete="CASCADE"), primary_key=True),
    Column("message_s", Double),
    Column("poll_due_s", Double),
    Column("polled_s", Double),
    Column("failures", Integer, nullable=False),
    Column("error", Text),
)

publications = Table(
    "publications",
    metadata,
    Column("feed_id", Text, ForeignKey("feeds.id", ondelete="CASCADE"), primary_key=True),
    Column("asked_for", Text, primary_key=True),
    Column("lease_token", Text),
    Column("lease_until_s", Double, nullable=False),
    # Null until the first data set is complete.
    Column("basis", Text),
    Column("as_of_s", Double),
    Column("parameter_set", Text),
    Column("content", LargeBinary),
    # The dwells that went into it, for the next data set to start from.
    Column("dwells", Text),
)
