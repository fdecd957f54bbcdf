"""Behind a real PgBouncer in transaction mode."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from sqlalchemy import text

from olai.results import Page
from olai_shared.record.database import Database
from olai_shared.services import Services
from olai_shared.settings import Settings
from tests.support.record import finished

TIMEOUT = text("SHOW idle_in_transaction_session_timeout")


@pytest.fixture
def pooled(pgbouncer, tmp_path):
    with Services(Settings(data_dir=tmp_path, **pgbouncer.new_database())) as services:
        services.migrate()
        yield services


def test_statements_that_are_repeated_work_in_whichever_session_they_meet(pooled):
    with ThreadPoolExecutor(4) as threads:
        jobs = list(threads.map(lambda _: finished(pooled, Page(number=1)), range(40)))
    assert {pooled.jobs.get("acme", job).status for job in jobs} == {"succeeded"}


def test_a_transaction_left_idle_is_ended_and_the_session_is_handed_on_unchanged(pooled):
    with pooled.database.transaction() as connection:
        assert connection.scalar(TIMEOUT) == "15s"
    with pooled.database.connection() as connection:
        assert connection.scalar(TIMEOUT) == "0"


def test_more_processes_than_postgresql_admits_can_stay_connected(pooled):
    with ExitStack() as stack:
        databases = [Database(pooled.settings) for _ in range(120)]
        for database in databases:
            stack.callback(database.close)
        connections = [stack.enter_context(database.connection()) for database in databases]
        assert max(int(connection.scalar(text("SHOW max_connections"))) for connection in connections) < 120


def test_a_process_keeps_to_its_number_of_connections(postgres):
    database = Database(Settings(**postgres.new_database(), database_connections=2))

    def session(_):
        with database.connection() as connection:
            return connection.scalar(text("SELECT pg_backend_pid() FROM pg_sleep(0.05)"))

    with ThreadPoolExecutor(8) as threads:
        assert len(set(threads.map(session, range(16)))) == 2
    database.close()
