"""Live runs. Every change gives their group a new revision, by which workers notice it."""

import hashlib
import json
from collections.abc import Collection, Mapping
from itertools import islice
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, delete, exists, func, select, update

from dwell.live.facts import Facts
from dwell.live.plan import LivePlan
from dwell.live.run import LiveRun
from dwell.validation import shown
from service.store.database import Database, clock, upsert
from service.store.errors import ConflictError, NotFoundError
from service.store.formats import check_format
from service.store.schema import new_id
from service.store.tables.live import run_groups, run_visits, runs

FORMAT_VERSION = 1

_IDS_AT_ONCE = 500
# A train ahead that missed a report is still found at one of the stops before.
_STOPS_SEARCHED = 4


class StoredRun(NamedTuple):
    """A run of a line or of a feed."""

    run: LiveRun
    line_id: str | None
    feed_id: str | None

    @property
    def group(self) -> str:
        """Also the name of the lock that its writers hold."""
        return group_of(self.line_id, self.feed_id)


def group_of(line_id: str | None, feed_id: str | None) -> str:
    """The runs of one line, or of one feed."""
    return f"feed {feed_id}" if feed_id else f"line {line_id}"


def absent(run_id: str) -> NotFoundError:
    """The error for a run that is not stored."""
    return NotFoundError(f"no run has the id {shown(run_id)}; it may have expired")


def find(connection: Connection, run_ids: Collection[str]) -> dict[str, StoredRun]:
    """Those that exist."""
    found, ids = {}, iter(run_ids)
    while some := list(islice(ids, _IDS_AT_ONCE)):
        for row in connection.execute(select(runs).where(runs.c.id.in_(some))).all():
            found[row.id] = _parsed(row)
    return found


def get(connection: Connection, run_id: str) -> StoredRun:
    """Raises `NotFoundError`."""
    if found := find(connection, [run_id]):
        return found[run_id]
    raise absent(run_id)


def ahead_of(connection: Connection, stored: StoredRun) -> dict[str, LiveRun]:
    """The runs among which the train ahead is."""
    run = stored.run
    if trip := run.plan.trip:
        ids = {call.ahead.run_id for call in trip.calls if call.ahead}
    else:
        timed = [(at, visit.time_s) for at, visit in enumerate(run.visits) if visit.time_s]
        ids, visits = set(), run_visits.c
        for index, time_s in timed[-_STOPS_SEARCHED:]:
            here = visits.place == _place(stored, index)
            query = select(visits.run_id).where(here, visits.time_s <= time_s)
            query = query.where(visits.run_id != run.id)
            ids.update(connection.scalars(query.order_by(visits.time_s.desc()).limit(2)))
    return {key: other.run for key, other in find(connection, ids - {run.id}).items()}


def room(connection: Connection, max_runs: int) -> int:
    """How many more runs fit."""
    return max_runs - (connection.scalar(select(func.count()).select_from(runs)) or 0)


def save(connection: Connection, stored: StoredRun, before: LiveRun | None) -> None:
    """Write a new or changed run. The caller holds its group's lock, and calls `revise`."""
    run = stored.run
    values = {
        "state": run.state,
        "changed_s": clock(connection),
        "facts": json.dumps(run.facts, sort_keys=True, separators=(",", ":")),
    }
    if before:
        connection.execute(update(runs).where(runs.c.id == run.id).values(values))
    else:
        first = upsert(connection, runs).values(
            id=run.id,
            group_id=stored.group,
            line_id=stored.line_id,
            feed_id=stored.feed_id,
            trip_id=run.plan.trip and trip_key(run.plan.trip.trip_id),
            format_version=FORMAT_VERSION,
            plan=run.plan.model_dump_json(exclude_none=True),
            **values,
        )
        if not connection.scalar(first.on_conflict_do_nothing().returning(runs.c.id)):
            raise ConflictError(f"run {shown(run.id)} has just begun on another line")
    _save_visits(connection, stored, before)


def trip_key(trip_id: str) -> str:
    """A trip's id as both databases can hold it."""
    return trip_id.replace("\0", "\ufffd")


def revise(connection: Connection, group: str) -> None:
    """Tell all workers that what they have computed for the group may be out of date."""
    statement, revision = upsert(connection, run_groups), {"revision": new_id()}
    statement = statement.values(id=group, **revision)
    connection.execute(statement.on_conflict_do_update(index_elements=["id"], set_=revision))


def remove(database: Database, run_id: str) -> None:
    """Delete a run."""
    with database.read() as connection:
        group = connection.scalar(select(runs.c.group_id).where(runs.c.id == run_id))
    if not (group and _delete(database, group, runs.c.id == run_id)):
        raise absent(run_id)


def expire(database: Database, retention_s: float) -> int:
    """Delete the runs that have not changed for that long, and say how many."""
    with database.read() as connection:
        old = runs.c.changed_s < clock(connection) - retention_s
        groups = set(connection.scalars(select(runs.c.group_id).where(old).distinct()))
        groups.update(connection.scalars(select(run_groups.c.id).where(_EMPTY)))
    return sum(_delete(database, group, old) for group in groups)


def counts(connection: Connection) -> Mapping[str, int]:
    """By state."""
    query = select(runs.c.state, func.count()).group_by(runs.c.state)
    return {row[0]: row[1] for row in connection.execute(query)}


_EMPTY = ~exists().where(runs.c.group_id == run_groups.c.id)


def _delete(database: Database, group: str, which: ColumnElement[bool]) -> int:
    with database.write(group) as connection:
        count = connection.execute(delete(runs).where(runs.c.group_id == group, which)).rowcount
        revise(connection, group)
        connection.execute(delete(run_groups).where(run_groups.c.id == group, _EMPTY))
    return count


def _parsed(row: Row[*tuple[Any, ...]]) -> StoredRun:
    check_format(row.format_version, FORMAT_VERSION, f"run {shown(row.id)}")
    facts: Facts = {name: tuple(fact) for name, fact in json.loads(row.facts).items()}
    run = LiveRun(row.id, LivePlan.model_validate_json(row.plan), facts)
    return StoredRun(run, row.line_id, row.feed_id)


def _place(stored: StoredRun, index: int) -> str:
    key = json.dumps([stored.group, *stored.run.plan.places[index]])
    return hashlib.sha256(key.encode()).hexdigest()[:24]


def _save_visits(connection: Connection, stored: StoredRun, before: LiveRun | None) -> None:
    rows = []
    for index, visit in enumerate(stored.run.visits):
        old = (before.visits[index].time_s, before.visits[index].dwell_s) if before else (None,) * 2
        if (visit.time_s, visit.dwell_s) != old:
            scored = None if visit.dwell_s is None else False
            key = {"run_id": stored.run.id, "stop_index": index, "place": _place(stored, index)}
            rows.append(key | {"time_s": visit.time_s, "scored": scored})
    if rows:
        statement = upsert(connection, run_visits)
        # Once scored, a visit stays so, however its times are corrected.
        once = func.coalesce(run_visits.c.scored, statement.excluded.scored)
        changed = {"time_s": statement.excluded.time_s, "scored": once}
        keys = ["run_id", "stop_index"]
        connection.execute(statement.on_conflict_do_update(index_elements=keys, set_=changed), rows)
