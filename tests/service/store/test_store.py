"""The store under concurrent use, on each kind of database."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import UTC

import pytest
from sqlalchemy import update

from dwell.errors import InputError
from dwell.parameters.model import DEFAULTS, Parameters
from service.jobs.queue import leases, records
from service.jobs.queue.kind import Outcome
from service.jobs.queue.periodic import take_turn
from service.settings import Settings
from service.store import lines, parameter_sets, uploads
from service.store.database import Database
from service.store.errors import BusyError, ConflictError
from service.store.parameter_sets import ParameterSets
from service.store.schema import now
from service.store.tables import planning
from service.store.tables.jobs import jobs, task_turns
from tests.service.jobs.sample_kind import SAMPLE, Answer, Order


def together(work, times=8):
    """Each call has connections of its own, as a worker has."""
    with ExitStack() as stack, ThreadPoolExecutor(times) as pool:
        own = [stack.enter_context(closing(Database(Settings()))) for _ in range(times)]
        return list(pool.map(work, own, range(times)))


def add_set(database, number):
    with database.write() as connection:
        parameters = Parameters(demand={"day_cv": number / 100})
        return parameter_sets.add(connection, "city", parameters)[0].id


def change(database, table, **values):
    with database.write() as connection:
        connection.execute(update(table).values(values))


def job(database, job_id):
    with database.read() as connection:
        return records.get(connection, job_id)


def test_concurrent_sets_get_one_version_each(database):
    ids = together(add_set)
    assert sorted(ids) == [f"city@{version}" for version in range(1, 9)]
    sets = ParameterSets(database)
    assert [sets.get(set_id).demand.day_cv for set_id in ids] == [n / 100 for n in range(8)]
    assert [bool(sets.cached(set_id)) for set_id in ids] == [False] * 4 + [True] * 4
    assert sets.get(ids[-1]) is sets.get(ids[-1])
    assert sets.get("city").name == "city@8"


def test_concurrent_puts_create_a_line_once(database, line):
    assert sum(together(lambda own, _: lines.put(own, "3", line)[1])) == 1


def test_a_failed_write_leaves_nothing(database):
    with pytest.raises(KeyError), database.write() as connection:
        parameter_sets.add(connection, "city", DEFAULTS)
        raise KeyError
    assert add_set(database, 1) == "city@1"


def test_bytes_and_times_come_back_as_they_were(database):
    before, content = now(), bytes(range(256)) * 999
    added, _ = uploads.add(database, "Zürich\x00.csv", content, room_bytes=10**6)
    with database.read() as connection:
        assert uploads.read(connection, added.id) == ("Zürich\\u0000.csv", content)
        stored = uploads.get(connection, added.id).created_at
    assert before <= stored == added.created_at
    assert stored.tzinfo == UTC


def test_what_a_newer_release_stored_is_refused(database, line):
    lines.put(database, "3", line)
    change(database, planning.lines, format_version=99)
    with database.read() as connection, pytest.raises(ConflictError, match="newer release"):
        lines.get(connection, "3")
    add_set(database, 1)
    change(database, planning.parameter_sets, document='{"version": 99}')
    with pytest.raises(InputError, match="newer release"):
        ParameterSets(database).get("city")
    records.submit(database, replace(SAMPLE, format_version=2), Order(), max_queued=1)
    assert leases.claim(database, [SAMPLE], Settings()) is None


def test_workers_agree_on_the_queue_and_on_who_runs_what(database):
    def submit(own, _):
        try:
            return records.submit(own, SAMPLE, Order(), max_queued=5)
        except BusyError:
            return None

    queued = sorted(filter(None, together(submit)), key=lambda job: job.created_at)
    assert len(queued) == 5
    settings = Settings(max_running_jobs=2, job_lease_s=3_600)
    taken = filter(None, together(lambda own, _: leases.claim(own, [SAMPLE], settings)))
    assert sorted(lease.job_id for lease in taken) == sorted(job.id for job in queued[:2])


def test_a_worker_that_lost_its_lease_can_write_nothing(database):
    settings = Settings(max_job_attempts=2, job_lease_s=3_600)
    job_id = records.submit(database, SAMPLE, Order(), max_queued=1).id
    first = leases.claim(database, [SAMPLE], settings)
    change(database, jobs, lease_until=0)
    second = leases.claim(database, [SAMPLE], settings)
    assert not leases.renew(database, first, 60)
    leases.report(database, first, "stale", 0.5)
    leases.succeed(database, first, Outcome(Answer(parameter_set="stale")))
    leases.hand_back(database, first)
    found = job(database, job_id)
    assert (found.state, found.stage, found.attempts) == ("running", "Starting", 2)
    assert leases.renew(database, second, 60)

    change(database, jobs, lease_until=0)
    assert leases.claim(database, [SAMPLE], settings) is None
    assert job(database, job_id).error.detail == (
        "the job was cut off in each of its 2 attempts; last, its worker stopped answering"
    )


def test_one_worker_takes_each_turn_at_a_task(database):
    for _ in range(2):
        assert sum(together(lambda own, _: take_turn(own, "tidy", 3_600))) == 1
        change(database, task_turns, due=0)
