"""Connections and transactions that behave alike on SQLite and PostgreSQL."""

import sqlite3
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import (
    URL,
    ColumnElement,
    Connection,
    Double,
    Engine,
    Table,
    create_engine,
    event,
    exc,
    func,
    literal_column,
    make_url,
    select,
)
from sqlalchemy.dialects import postgresql, sqlite

from dwell.errors import InputError
from service.settings import Settings

CONNECTIONS = 8
"""Kept open by each process. As many again may be opened for a moment."""

_WAIT_S = 15
_SETTING = "DWELL_DATABASE_URL"
_POSTGRES_DEFAULTS = {
    "application_name": "dwell",
    "connect_timeout": "5",
    # Without these, a host that vanishes holds a connection for hours.
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "30000",
}


class Database:
    """Opens nothing before its first use. Every call blocks, so keep them off the event loop."""

    def __init__(self, settings: Settings) -> None:
        url = _url(settings)
        self.is_sqlite = url.drivername == "sqlite"
        self.file = Path(url.database or "") if self.is_sqlite else None
        self.name = str(self.file or url.set(query={}).render_as_string(hide_password=True))
        self.engine = _sqlite_engine(url) if self.is_sqlite else _postgres_engine(url)
        self._writing = threading.Lock()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A connection on which each statement sees the latest commits."""
        with self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self, lock: str | None = None) -> Iterator[Connection]:
        """A transaction, on disk when the block ends. Those that name one `lock` take turns."""
        with self._turn(), self.engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE" if self.is_sqlite else "BEGIN")
            if lock:
                hold(connection, lock)
            yield connection

    def close(self) -> None:
        """Close the idle connections."""
        self.engine.dispose()

    @contextmanager
    def _turn(self) -> Iterator[None]:
        # SQLite's writers wait by sleeping, which is slow and unfair among threads.
        if not self.is_sqlite:
            yield
            return
        if not self._writing.acquire(timeout=_WAIT_S):
            raise exc.TimeoutError("the database is locked")
        try:
            yield
        finally:
            self._writing.release()


def hold(connection: Connection, lock: str) -> None:
    """Take a named lock until this write ends. On SQLite a write already excludes all others."""
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(zlib.crc32(f"dwell {lock}".encode()))))


def upsert(connection: Connection, table: Table) -> postgresql.Insert | sqlite.Insert:
    """An insert that has `on_conflict_do_update` and `on_conflict_do_nothing`."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


def clock(connection: Connection) -> ColumnElement[float]:
    """Unix time by the database's clock, on which all hosts agree."""
    if connection.dialect.name == "sqlite":
        return literal_column("((julianday('now') - 2440587.5) * 86400)", Double)
    return literal_column("date_part('epoch', clock_timestamp())", Double)


def _url(settings: Settings) -> URL:
    if settings.database_url is None:
        file = settings.data_dir.expanduser().absolute() / "dwell.sqlite3"
        return URL.create("sqlite", database=str(file))
    expected = "should be like postgresql://USER:PASSWORD@HOST/NAME or sqlite:///FILE"
    try:
        url = make_url(settings.database_url.get_secret_value())
    except (exc.ArgumentError, ValueError):
        raise InputError(expected, place=_SETTING) from None
    if url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        return url.set(drivername="postgresql+psycopg", query=_POSTGRES_DEFAULTS | dict(url.query))
    if url.drivername != "sqlite" or url.host or url.username or url.port:
        raise InputError(expected, place=_SETTING)
    if url.database in (None, "", ":memory:"):
        raise InputError("should name a file, since jobs open it too", place=_SETTING)
    return url.set(database=str(Path(url.database or "").absolute()))


def _engine(url: URL, **options: Any) -> Engine:
    return create_engine(
        url,
        pool_size=CONNECTIONS,
        max_overflow=CONNECTIONS,
        pool_timeout=_WAIT_S,
        hide_parameters=True,
        **options,
    )


def _sqlite_engine(url: URL) -> Engine:
    engine = _engine(url, connect_args={"isolation_level": None, "timeout": _WAIT_S})

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: object) -> None:
        deadline = time.monotonic() + _WAIT_S
        while True:
            try:
                connection.execute("PRAGMA journal_mode = WAL")
                break
            except sqlite3.OperationalError as error:
                # This statement does not wait for other processes by itself.
                if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
                    raise
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.02)
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA journal_size_limit = 67108864")

    return engine


def _postgres_engine(url: URL) -> Engine:
    try:
        engine = _engine(url, connect_args={"autocommit": True}, pool_pre_ping=True)
    except ImportError:
        cause = "PostgreSQL needs the extra `postgres`: pip install '.[postgres]'"
        raise InputError(cause, place=_SETTING) from None

    @event.listens_for(engine, "connect")
    def prepare(connection: Any, _: object) -> None:
        # A frozen worker must not hold a lock, or wait for one, for ever.
        connection.execute(f"SET lock_timeout = '{_WAIT_S}s'")
        connection.execute("SET idle_in_transaction_session_timeout = '120s'")

    return engine
