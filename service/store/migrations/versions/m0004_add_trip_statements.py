"""Keep what a feed's source states now apart from its runs."""

import json
from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa
from alembic import op
from google.transit.gtfs_realtime_pb2 import FeedMessage

revision = "0004"
down_revision = "0003"

_RUNS = """
SELECT runs.id, runs.feed_id, runs.facts, runs.plan, realtime_sources.message_s
FROM runs JOIN realtime_sources ON runs.feed_id = realtime_sources.feed_id
"""


def upgrade() -> None:
    statements = op.create_table(
        "trip_statements",
        sa.Column("feed_id", sa.Text(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("entity_id", sa.Text(), nullable=False),
        sa.Column("has_run", sa.Boolean(), nullable=False),
        sa.Column("sent_s", sa.Double(), nullable=False),
        sa.Column("end_s", sa.Double(), nullable=False),
        sa.Column("format_version", sa.Integer(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["feed_id"],
            ["feeds.id"],
            name=op.f("fk_trip_statements_feed_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("feed_id", "id", name=op.f("pk_trip_statements")),
    )
    op.add_column("publications", sa.Column("dwells", sa.Text(), nullable=True))
    # What was published by the earlier rules is not served again.
    op.execute("UPDATE publications SET basis = NULL, as_of_s = NULL")
    rows = [row for run in op.get_bind().execute(sa.text(_RUNS)) for row in _statement(*run)]
    if rows:
        op.bulk_insert(statements, rows)


def _statement(
    run_id: str, feed_id: str, facts_json: str, plan_json: str, message_s: float | None
) -> Iterator[dict[str, Any]]:
    """Every run that was not over is taken to be listed, until the next message says otherwise."""
    facts, trip = json.loads(facts_json), json.loads(plan_json).get("trip")
    if not (trip and message_s and "feed_cancelled" in facts):
        return
    values = {name: value for name, (_, value) in facts.items()}
    end_s = trip["calls"][-1][2] + max(values.get(f"{len(trip['calls']) - 1}.feed_delay_s") or 0, 0)
    if end_s + 300 < message_s:
        return
    descriptor = {
        "trip_id": trip["trip_id"],
        "route_id": trip["route_id"],
        "start_date": trip["date"].replace("-", ""),
        "schedule_relationship": "UNSCHEDULED" if trip["by_frequency"] else "SCHEDULED",
    }
    if trip["by_frequency"]:
        descriptor["start_time"] = values.get("feed_start_time") or trip["start_time"]
    stated_s = int(min(facts["feed_cancelled"][0], message_s))
    update: dict[str, Any] = {"trip": descriptor, "timestamp": stated_s}
    if values["feed_cancelled"]:
        descriptor["schedule_relationship"] = "CANCELED"
    else:
        update["stop_time_update"] = list(_stops(values, trip["calls"]))
    header = {"gtfs_realtime_version": "2.0", "timestamp": int(message_s)}
    message = FeedMessage(header=header, entity=[{"id": run_id, "trip_update": update}])
    yield {
        "feed_id": feed_id,
        "id": run_id,
        "entity_id": run_id,
        "has_run": True,
        "sent_s": stated_s,
        "end_s": end_s,
        "format_version": 1,
        "content": message.SerializeToString(),
    }


def _stops(values: dict[str, Any], calls: list[list[Any]]) -> Iterator[dict[str, Any]]:
    """The stops ahead, with the delays that the run has kept for as long as the times increase."""
    passed = [at for at in range(len(calls)) if values.get(f"{at}.feed_passed")]
    left_s = 0.0
    for index in range(max(passed, default=-1) + 1, len(calls)):
        stop_id, sequence, arrival_s, departure_s, _ = calls[index]
        stop = {"stop_sequence": sequence, "stop_id": stop_id}
        late_in_s, late_out_s = (values.get(f"{index}.feed_{n}delay_s") for n in ("", "leaving_"))
        if values.get(f"{index}.feed_skipped"):
            yield stop | {"schedule_relationship": "SKIPPED"}
        elif None not in (late_in_s, late_out_s) and (
            left_s < arrival_s + late_in_s <= departure_s + late_out_s
        ):
            left_s = departure_s + late_out_s
            times_s = {"arrival": arrival_s + late_in_s, "departure": left_s}
            yield stop | {name: {"time": round(time_s)} for name, time_s in times_s.items()}
        else:
            yield stop | {"schedule_relationship": "NO_DATA"}
