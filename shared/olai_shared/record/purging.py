"""Removes from the database's files what its deleted rows have left there.

A full-text index keeps a deleted page's words until it is rewritten, and SQLite's log keeps whole old pages.
"""

import time
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, func, select

from olai_shared import disk
from olai_shared.errors import DeleteRefusedError
from olai_shared.record.database import Database
from olai_shared.record.tables import purges

REWRITTEN_BYTES = 100_000_000
"""A SQLite file up to this size is written afresh. A larger one would keep the other writers waiting too long."""
MERGED_PAGES = 1000
"""Of a larger one's index, in one transaction."""
WRITERS_TURN_SECONDS = 0.11
"""Between two transactions. A writer that waits for SQLite's lock tries ten times a second."""
CHECKPOINT_MILLISECONDS = 500
"""A checkpoint keeps writers out while it waits for readers."""
MAX_INDEX_LEVELS = 1000
"""Before SQLite 3.42 each whole merge adds a level to the index, and one with 2,000 cannot be opened."""
TABLES_WITH_TEXT = "jobs, pages, readings, doubts, corrections, audit"

_COMMAND = "INSERT INTO readings_index (readings_index, rank) VALUES (?, ?)"


class Request(NamedTuple):
    id: int
    job: str | None


class Purges:
    """The transaction that deletes a job also asks for a purge, so none is forgotten."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def requests(self) -> list[Request]:
        with self._database.connection() as connection:
            return [Request(*row) for row in connection.execute(select(purges.c.id, purges.c.job_id))]

    def longest_wait(self) -> float:
        with self._database.connection() as connection:
            asked_at = connection.scalar(select(func.min(purges.c.asked_at)))
        return max(time.time() - asked_at, 0) if asked_at else 0

    def purge(self, requests: list[Request]) -> bool:
        """Of all that was deleted before the call. False if it must be tried again."""
        with self._database.connection() as connection:
            if not (self._on_sqlite if self._database.is_sqlite else _on_postgres)(connection):
                return False
        with self._database.transaction() as connection:
            connection.execute(
                delete(purges).where(purges.c.id == bindparam("done")), [{"done": one.id} for one in requests]
            )
        return True

    def _on_sqlite(self, connection: Connection) -> bool:
        file = self._database.file
        assert file
        _checkpoint(connection)  # which also makes room, and makes the file's size the database's
        size, room = file.stat().st_size, disk.room(file.parent)
        if room < 0:
            return False
        if size <= REWRITTEN_BYTES and 2 * size < room:
            connection.exec_driver_sql(_COMMAND, ("rebuild", None))
            time.sleep(WRITERS_TURN_SECONDS)
            # `secure_delete` zeroes a deleted row, but not a copy that it left when it was moved to another page.
            connection.exec_driver_sql("VACUUM")
        elif _levels(connection) > MAX_INDEX_LEVELS:
            connection.exec_driver_sql(_COMMAND, ("rebuild", None))
        else:
            _merge_index(connection)
        return _checkpoint(connection)


def _merge_index(connection: Connection) -> None:
    """Into one segment, which drops the words that no page has any longer."""
    run = connection.exec_driver_sql
    # Otherwise new pages' segments could end the merge early.
    run(_COMMAND, ("usermerge", 2))
    # A lone segment would not be merged, so add some that hold nothing.
    run("INSERT INTO readings_index (rowid, terms) VALUES (-1, 'x')")
    run("INSERT INTO readings_index (readings_index, rowid, terms) VALUES ('delete', -1, 'x')")
    pages = -MERGED_PAGES  # Below zero, it begins a merge of all segments.
    while True:
        before = run("SELECT total_changes()").scalar_one()
        run(_COMMAND, ("merge", pages))
        if run("SELECT total_changes()").scalar_one() - before < 2:
            return
        pages = MERGED_PAGES
        time.sleep(WRITERS_TURN_SECONDS)


def _levels(connection: Connection) -> int:
    """The index's structure record has their number after four bytes, as a varint."""
    first, second = connection.exec_driver_sql(
        "SELECT substr(block, 5, 2) FROM readings_index_data WHERE id = 10"
    ).scalar_one()
    return int(first if first < 0x80 else (first - 0x80) << 7 | second)


def _checkpoint(connection: Connection) -> bool:
    """Empty the log. False if a long reader, such as a backup, still needs it."""
    usual = connection.exec_driver_sql("PRAGMA busy_timeout").scalar_one()
    connection.exec_driver_sql(f"PRAGMA busy_timeout = {CHECKPOINT_MILLISECONDS}")
    try:
        return not connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").one()[0]
    finally:
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {usual}")


def _on_postgres(connection: Connection) -> bool:
    """Neither step holds up a reader or a writer."""
    run = connection.exec_driver_sql
    if not run("SELECT pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = 'readings'::regclass").scalar():
        raise DeleteRefusedError("only the owner of the tables may purge them")
    if run("SELECT 1 FROM pg_stat_progress_create_index WHERE datname = current_database()").first():
        return False
    abandoned = "SELECT relname FROM pg_class WHERE relname ~ '^readings_index_cc' AND pg_table_is_visible(oid)"
    for name in run(abandoned).scalars().all():
        run(f'DROP INDEX CONCURRENTLY IF EXISTS "{name}"')
    # VACUUM never takes a word out of a GIN index, even when no row has it.
    run("REINDEX INDEX CONCURRENTLY readings_index")
    # The planner's statistics quote rows too.
    run(f"VACUUM (ANALYZE, INDEX_CLEANUP ON, TRUNCATE false) {TABLES_WITH_TEXT}")
    return True
