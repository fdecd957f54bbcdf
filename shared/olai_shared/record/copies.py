"""Copying the whole record between databases of either kind, row by row, so that no trace of a deleted job comes too.

Tables are reflected, since a backup is wanted before a migration, when the schema is still an earlier release's.
"""

import sqlite3
from collections.abc import Collection
from contextlib import closing
from typing import Any

from sqlalchemy import JSON, Connection, MetaData, Table, delete, event, exists, func, insert, select, update

from olai_shared.errors import SetupError
from olai_shared.record import schema, tables
from olai_shared.record.database import DAMAGED_SUFFIX, LOG_SUFFIX, MIGRATION_LOCK, Database
from olai_shared.record.search import terms_of

ROWS_AT_ONCE = 500
SQLITE_SUFFIXES = (LOG_SUFFIX, "-shm", "-journal", DAMAGED_SUFFIX)
_OTHER_SESSIONS = """
    SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND usename = current_user AND backend_type = 'client backend'
    AND pid <> pg_backend_pid()
"""


def copy(source: Database, target: Database) -> None:
    """Replace the target's tables by the source's as they are at one moment, in one transaction."""
    with source.snapshot() as reading, target.transaction() as writing:
        if not (revision := schema.revision(reading)):
            raise SetupError("the database has nothing of Olai's in it")
        if revision > schema.head():
            raise SetupError("the database belongs to a later version of Olai")
        if not target.is_sqlite:
            writing.exec_driver_sql(f"SELECT pg_advisory_xact_lock({MIGRATION_LOCK})")
            writing.exec_driver_sql(
                f"DROP TABLE IF EXISTS alembic_version, {', '.join(tables.metadata.tables)} CASCADE"
            )
        schema.upgrade(writing, revision)
        sources = _reflected(reading).tables
        for table in _reflected(writing).sorted_tables:
            _copy_rows(reading, sources[table.name], writing, table)


def forget(database: Database, jobs: Collection[str]) -> None:
    """Take jobs out of a SQLite copy, as if they had never been in it."""
    with database.transaction() as connection:
        reflected = _reflected(connection)
        known = reflected.tables
        for job in jobs:
            for table in reversed(reflected.sorted_tables):
                if table.name == "audit":
                    connection.execute(update(table).filter_by(job_id=job).values(before=None, after=None))
                elif "job_id" in table.c:
                    connection.execute(delete(table).filter_by(job_id=job))
            connection.execute(delete(known["jobs"]).filter_by(id=job))
        if "batches" in known:
            batch, member = known["batches"].c, known["jobs"].c
            filled = exists().where(member.tenant == batch.tenant, member.batch == batch.name)
            connection.execute(delete(known["batches"]).where(~filled))
            connection.exec_driver_sql("INSERT INTO readings_index (readings_index) VALUES ('rebuild')")
    with database.connection() as connection:
        connection.exec_driver_sql("VACUUM")


def require_unused(database: Database) -> None:
    database.close()
    if database.file and database.file.exists():
        try:
            with closing(sqlite3.connect(database.file, timeout=0)) as connection:
                # Only the sole connection can leave this mode, and it empties the log into the file as it does.
                connection.execute("PRAGMA journal_mode = DELETE")
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise SetupError(f"a process has {database.file} open: stop Olai first") from None
    elif not database.is_sqlite:
        with database.connection() as own:
            if others := own.exec_driver_sql(_OTHER_SESSIONS).scalar():
                raise SetupError(f"the database has {others} other connections: stop Olai, and any PgBouncer, first")


def replace(database: Database, by: Database) -> None:
    """`by` is a SQLite file, which is used up. For a SQLite `database`, it must be on the same disk."""
    require_unused(database)
    if not database.file:
        copy(by, database)
        return
    by.close()
    assert by.file
    # SQLite would replay the old file's log into the new one.
    for suffix in SQLITE_SUFFIXES:
        database.beside(suffix).unlink(missing_ok=True)
    by.file.replace(database.file)


def _reflected(connection: Connection) -> MetaData:
    reflected = MetaData()

    @event.listens_for(reflected, "column_reflect")
    def keep_nulls(_inspector: object, _table: object, column: dict[str, Any]) -> None:
        if isinstance(column["type"], JSON):
            column["type"] = JSON(none_as_null=True)

    reflected.reflect(connection, only=lambda name, _: name in tables.metadata.tables)
    return reflected


def _copy_rows(reading: Connection, source: Table, writing: Connection, target: Table) -> None:
    rows = reading.execute(select(source).execution_options(yield_per=ROWS_AT_ONCE))
    for part in rows.mappings().partitions():
        values = [dict(row) for row in part]
        if target.name == "readings" and reading.dialect.name != writing.dialect.name:
            values = [row | {"terms": terms_of(writing, row["tenant"], row["text"])} for row in values]
        writing.execute(insert(target), values)
    if writing.dialect.name == "postgresql" and (serial := target.autoincrement_column) is not None:
        writing.execute(select(func.setval(func.pg_get_serial_sequence(target.name, serial.name), func.max(serial))))
