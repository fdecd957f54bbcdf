"""Connections to SQLite or PostgreSQL, and what their faults mean."""

import logging
import select
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url

from olai_shared import disk
from olai_shared.errors import SetupError, UnavailableError
from olai_shared.record import schema
from olai_shared.settings import Settings

log = logging.getLogger(__name__)

SQLITE_FILE = "olai.db"
LOG_SUFFIX = "-wal"
DAMAGED_SUFFIX = "-damaged"
DAMAGED = "the database is damaged: put a backup in its place with `olai restore`"
POSTGRES_DEFAULTS = {
    "connect_timeout": "3",
    "tcp_user_timeout": "15000",
    "keepalives_idle": "10",
    "keepalives_interval": "2",
}
POSTGRES_BEGIN = "BEGIN; SET LOCAL idle_in_transaction_session_timeout = '15s'"
"""A host that dies inside a transaction must not keep its job locked. A pooler passes on no setting of the session."""
IDLE_CONNECTIONS = 4
MIGRATION_LOCK = int.from_bytes(b"olai")
MIGRATION_LOCK_MILLISECONDS = 300
"""While a migration waits for a table, every later query of that table waits behind it. So it soon steps back."""
MIGRATION_PAUSE_SECONDS = 3
MIGRATION_PATIENCE_SECONDS = 600
_LOCK_STATES = ("55P03", "40P01")
"""PostgreSQL's codes for a lock that timed out, and for a deadlock."""
_DISK_FULL_STATE = "53100"
_ENGINE: dict[str, Any] = {"isolation_level": "AUTOCOMMIT", "pool_timeout": 10, "hide_parameters": True}


class Database:
    """Every kind of connection raises `UnavailableError` for a passing fault. Make one after a fork, not before."""

    def __init__(self, settings: Settings, file: Path | None = None) -> None:
        """A SQLite `file` stands in for the database of the settings."""
        local = URL.create("sqlite", database=str(file or settings.data_dir / SQLITE_FILE))
        try:
            url = make_url(local if file else settings.database_url or local)
        except (exc.ArgumentError, ValueError):
            raise SetupError("OLAI_DATABASE_URL is not a database URL") from None
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.file = Path(url.database).absolute() if self.is_sqlite and url.database else None
        self._engine = _sqlite(url) if self.is_sqlite else _postgres(url, settings.database_connections)

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        """Each statement stands alone."""
        if self.file and (reserve := disk.Reserve(self.file.parent)).is_needed():
            reserve.release()
        try:
            with self._engine.connect() as connection:
                yield connection
        except exc.SQLAlchemyError as error:
            if outage := self._outage(error):
                raise outage from error
            raise

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        self._refuse_if_damaged()
        with self.connection() as connection, connection.begin():
            # SQLite waits for its lock at the start, but not when a reader turns writer.
            connection.exec_driver_sql("BEGIN IMMEDIATE" if self.is_sqlite else POSTGRES_BEGIN)
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Reads the record as it was at one moment, and holds up no writer."""
        with self.connection() as connection, connection.begin():
            connection.exec_driver_sql("BEGIN" if self.is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield connection

    @contextmanager
    def unsynced_connection(self) -> Iterator[Connection]:
        """For writes that a power failure may undo. SQLite's writers take turns, so all would wait for one's disk."""
        with self.connection() as connection:
            if not self.is_sqlite:
                yield connection
                return
            connection.exec_driver_sql("PRAGMA synchronous = NORMAL")
            try:
                yield connection
            finally:
                connection.exec_driver_sql("PRAGMA synchronous = FULL")

    def close(self) -> None:
        self._engine.dispose()

    def check(self) -> None:
        """Raise unless the database answers and has this version's schema, or a later one."""
        self._refuse_if_damaged()
        with self.connection() as connection:
            if schema.revision(connection) < schema.head():
                raise SetupError("the database is not set up for this version: run `olai migrate`")

    def keep_reserve(self) -> None:
        if self.file:
            disk.Reserve(self.file.parent).keep()

    def verify(self) -> None:
        """Read all of a SQLite file, and raise if it is damaged. After a crash, also hold its indexes against it."""
        if not self.file:
            return
        suspect = any(self.beside(suffix).exists() for suffix in (LOG_SUFFIX, DAMAGED_SUFFIX))
        with self.connection() as connection:
            verdict = connection.exec_driver_sql(f"PRAGMA {'integrity' if suspect else 'quick'}_check(1)").scalar()
        if verdict != "ok":
            raise self._damaged() from sqlite3.DatabaseError(verdict)
        self.beside(DAMAGED_SUFFIX).unlink(missing_ok=True)

    def migrate(self) -> None:
        """Whole or not at all."""
        self.verify()
        give_up = time.monotonic() + MIGRATION_PATIENCE_SECONDS
        while not self._try_to_migrate():
            if time.monotonic() > give_up:
                raise SetupError("a long transaction, such as pg_dump's, holds the tables: migrate when it has ended")
            log.warning("the migration waits for a long transaction, such as pg_dump's")
            time.sleep(MIGRATION_PAUSE_SECONDS)

    def beside(self, suffix: str) -> Path:
        """A file that belongs with SQLite's."""
        return Path(f"{self.file}{suffix}")

    def _try_to_migrate(self) -> bool:
        try:
            with self.transaction() as connection:
                if not self.is_sqlite:
                    connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({MIGRATION_LOCK})")  # one at a time
                    connection.exec_driver_sql(f"SET LOCAL lock_timeout = {MIGRATION_LOCK_MILLISECONDS}")
                schema.upgrade(connection)
        except UnavailableError as error:
            if _sqlstate(error.__cause__) in _LOCK_STATES:
                return False
            raise
        return True

    def _outage(self, error: exc.SQLAlchemyError) -> UnavailableError | None:
        """What the error means for callers, unless it is a fault of the statement."""
        if self.file:
            code = getattr(getattr(error, "orig", None), "sqlite_errorcode", 0) & 0xFF
            reserve = disk.Reserve(self.file.parent)
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                return self._damaged()
            if code == sqlite3.SQLITE_FULL or (code == sqlite3.SQLITE_IOERR and reserve.is_needed()):
                reserve.release()
                return UnavailableError(disk.FULL)
        if _sqlstate(error) == _DISK_FULL_STATE:
            return UnavailableError("the database's disk is full")
        passing = exc.OperationalError | exc.InterfaceError | exc.InternalError | exc.TimeoutError
        return UnavailableError("the database is unavailable") if isinstance(error, passing) else None

    def _damaged(self) -> UnavailableError:
        """Leaves a mark, so that no process accepts work that the file may lose."""
        with suppress(OSError):
            self.beside(DAMAGED_SUFFIX).touch()
        return UnavailableError(DAMAGED)

    def _refuse_if_damaged(self) -> None:
        if self.file and self.beside(DAMAGED_SUFFIX).exists():
            raise UnavailableError(DAMAGED)


def _sqlstate(error: BaseException | None) -> str | None:
    return getattr(getattr(error, "orig", None), "sqlstate", None)


def _sqlite(url: URL) -> Engine:
    engine = create_engine(url, connect_args={"timeout": 5}, **_ENGINE)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: Any) -> None:
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON", "secure_delete = ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _postgres(url: URL, connections: int) -> Engine:
    url = url.set(drivername="postgresql+psycopg", query={**POSTGRES_DEFAULTS, **url.query})
    idle = min(connections, IDLE_CONNECTIONS)
    engine = create_engine(
        url,
        pool_size=idle,
        max_overflow=connections - idle,
        # Behind a pooler the next statement may run in another session, which has prepared nothing.
        connect_args={"prepare_threshold": None},
        **_ENGINE,
    )

    @event.listens_for(engine, "checkout")
    def replace_if_closed(connection: Any, _record: Any, _proxy: Any) -> None:
        """An idle connection has something to read only if the server has closed it. A ping would cost a round trip."""
        readable = select.poll()
        readable.register(connection.fileno(), select.POLLIN)
        if readable.poll(0):
            raise exc.DisconnectionError

    return engine
