"""Keeping each feed's published TripUpdates up to date, outside the requests that ask for them."""

import logging
import threading
from typing import NamedTuple

from sqlalchemy import Connection, select

from dwell.formats.gtfs.realtime import write_trip_updates
from dwell.live.realtime.trip_updates import TripUpdate, TripUpdates
from service.live import trip_updates as publishing
from service.store import feeds, publications
from service.store.database import Database, clock
from service.store.errors import UNAVAILABLE, NotFoundError, blaming, reason
from service.store.parameter_sets import ACTIVE, ParameterSets
from service.store.publications import Key, Lease, Publication
from service.store.tables.live import realtime_sources, run_groups

_log = logging.getLogger(__name__)

# More would take the interpreter from queries, and fewer let a large feed hold up a small one.
_THREADS = 2
_PATIENCE_S = 2


class Wish(NamedTuple):
    """A data set that shows everything that was stored when it was asked for."""

    key: Key
    set_id: str
    basis: str
    at_s: float


class Publisher:
    """Its methods wait for the database, but never for the model."""

    def __init__(self, database: Database, sets: ParameterSets, max_age_s: float) -> None:
        self._database, self._sets, self._max_age_s = database, sets, max_age_s
        self._threads: list[threading.Thread] = []
        self._starting, self._stopping = threading.Lock(), threading.Event()

    def wish(self, feed_id: str, reference: str) -> Wish:
        """Note the state of now. Raises `InputError`."""
        with self._database.read() as connection:
            feeds.entry(connection, feed_id)
            now_s, state = _state(connection, feed_id)
        with blaming("parameter_set"):
            set_id = self._sets.get(reference).name
        # Under one key, so that an activation leaves no time without a data set.
        follows = reference == ACTIVE and not self._sets.pinned
        return Wish(Key(feed_id, ACTIVE if follows else set_id), set_id, f"{set_id} {state}", now_s)

    def fulfilled(self, wish: Wish) -> Publication | None:
        """The data set if it is there. Otherwise see to it that some worker is making one."""
        with self._database.read() as connection:
            status = publications.status(connection, wish.key)
            if status.basis == wish.basis or (status.as_of_s or 0) > wish.at_s:
                return publications.get(connection, wish.key)
        if not status.is_leased:
            self._start(wish.key)
        return None

    def earlier(self, wish: Wish) -> Publication | None:
        """The newest data set, unless it is stale."""
        with self._database.read() as connection:
            as_of_s = publications.status(connection, wish.key).as_of_s
            is_recent = as_of_s is not None and wish.at_s - as_of_s <= self._max_age_s
            return publications.get(connection, wish.key) if is_recent else None

    def stop(self) -> None:
        """Leave the data sets that are under way to other workers."""
        self._stopping.set()
        for thread in self._threads:
            thread.join(_PATIENCE_S)
        self._stopping = threading.Event()

    def _start(self, key: Key) -> None:
        with self._starting:
            self._threads = [thread for thread in self._threads if thread.is_alive()]
            if len(self._threads) >= _THREADS:
                return
            if lease := publications.claim(self._database, key):
                work = lease, self._stopping
                thread = threading.Thread(target=self._run, args=work, name="publish", daemon=True)
                thread.start()
                self._threads.append(thread)

    def _run(self, lease: Lease, stopping: threading.Event) -> None:
        # After a failure the lease runs out, which spaces the attempts.
        fields = {"feed": lease.key.feed_id}
        try:
            self._make(lease, stopping)
        except NotFoundError:
            pass  # The feed has just been deleted.
        except UNAVAILABLE as error:
            _log.warning("not published", extra={"fields": fields | {"cause": reason(error)}})
        except Exception:
            _log.exception("not published", extra={"fields": fields})

    def _make(self, lease: Lease, stopping: threading.Event) -> None:
        database, trips = self._database, list[TripUpdate]()
        # Before the runs are read, so that a write in between leads to another data set.
        _, set_id, basis, as_of_s = self.wish(*lease.key)
        with database.read() as connection:
            at_s, run_ids = publishing.under_way(connection, lease.key.feed_id)
        for some in publishing.trip_updates(database, run_ids, self._sets.get(set_id), at_s):
            if stopping.is_set():
                publications.renew(database, lease, 0)
                return
            if not publications.renew(database, lease):
                return
            trips += some
        content = write_trip_updates(TripUpdates(int(at_s), tuple(trips)))
        publications.store(database, lease, Publication(set_id, content), basis, as_of_s)


def _state(connection: Connection, feed_id: str) -> tuple[float, str]:
    """The database's time, and a text that changes with the feed's runs and messages."""
    group, source = feeds.lock_name(feed_id), realtime_sources.c
    query = select(
        clock(connection),
        select(run_groups.c.revision).where(run_groups.c.id == group).scalar_subquery(),
        select(source.message_s).where(source.feed_id == feed_id).scalar_subquery(),
    )
    now_s, revision, message_s = connection.execute(query).one()
    return now_s, f"{revision} {message_s or now_s}"
