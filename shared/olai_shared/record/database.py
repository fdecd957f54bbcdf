"""Connections to SQLite or PostgreSQL, and the schema's version."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, inspect, make_url, text

from olai_shared.errors import SetupError, UnavailableError
from olai_shared.settings import Settings

MIGRATIONS = Path(__file__).parent.parent / "migrations"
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
_ENGINE: dict[str, Any] = {"isolation_level": "AUTOCOMMIT", "pool_timeout": 10, "hide_parameters": True}


class Database:
    """Every kind of connection raises `UnavailableError` for a passing fault. Make one after a fork, not before."""

    def __init__(self, settings: Settings) -> None:
        default = URL.create("sqlite", database=str(settings.data_dir / "olai.db"))
        try:
            url = make_url(settings.database_url or default)
        except (exc.ArgumentError, ValueError):
            raise SetupError("OLAI_DATABASE_URL is not a database URL") from None
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self._engine = _sqlite(url) if self.is_sqlite else _postgres(url, settings.database_connections)

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        """Each statement stands alone."""
        try:
            with self._engine.connect() as connection:
                yield connection
        except (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError) as error:
            raise UnavailableError("the database is unavailable") from error

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        with self.connection() as connection, connection.begin():
            # SQLite waits for its lock at the start, but not when a reader turns writer.
            connection.exec_driver_sql("BEGIN IMMEDIATE" if self.is_sqlite else POSTGRES_BEGIN)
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
        needed = max(path.name.partition("_")[0] for path in MIGRATIONS.glob("versions/*.py"))
        with self.connection() as connection:
            versioned = inspect(connection).has_table("alembic_version")
            if not versioned or (connection.scalar(text("SELECT version_num FROM alembic_version")) or "") < needed:
                raise SetupError("the database is not set up for this version: run `olai migrate`")

    def migrate(self) -> None:
        from alembic import command
        from alembic.config import Config
        from alembic.util import CommandError

        with self.transaction() as connection:
            if not self.is_sqlite:  # one migration at a time
                connection.execute(text(f"SELECT pg_advisory_xact_lock({MIGRATION_LOCK})"))
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
            try:
                command.upgrade(config, "head")
            except CommandError as error:
                raise SetupError(f"the database belongs to a later version of Olai: {error}") from None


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
    return create_engine(
        url,
        pool_pre_ping=True,
        pool_size=idle,
        max_overflow=connections - idle,
        # Behind a pooler the next statement may run in another session, which has prepared nothing.
        connect_args={"prepare_threshold": None},
        **_ENGINE,
    )
