import itertools
import random
import time
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import event, select, update

from olai.results import Failure, Page
from olai_shared.errors import UnavailableError
from olai_shared.record import cleanup, jobs, tables
from olai_shared.record.jobs import Search, Submission
from tests.support.record import accept, finished, split

FAILURE = Failure(code="damaged_file", detail="cut short")
READ = Page(number=1)


def test_the_migrations_build_the_declared_schema_and_can_be_run_again(services):
    services.migrate()
    with services.database.connection() as connection:
        but_full_text = {"include_name": lambda name, *_: not (name or "").startswith("readings_index")}
        assert compare_metadata(MigrationContext.configure(connection, opts=but_full_text), tables.metadata) == []


def test_of_many_copies_of_a_message_one_gets_the_stage(services):
    _, chain = accept(services)
    with ThreadPoolExecutor(6) as pool:
        claims = list(pool.map(lambda _: services.work.claim(chain.ticket, "split", None), range(6)))
    assert [claim.attempts for claim in claims if claim] == [1]


def test_a_worker_that_was_given_up_for_dead_can_change_nothing(services):
    spec, (chain,) = split(services, 1)
    stage = chain.lanes[0].queue
    slow = services.work.claim(chain.ticket, stage, None)
    (again,) = services.work.restart(spec, slow, stage)

    assert services.work.claim(slow.ticket, chain.lanes[1].queue, None) is None
    assert services.work.finish(spec, slow.ticket, FAILURE) is None
    assert services.work.claim(again.ticket, stage, None).attempts == 2


def test_a_page_is_overdue_only_once_its_queue_has_moved_past_it(services):
    sent = time.time()
    _, chain = accept(services)
    (lane,), tomorrow = chain.lanes, sent + 86_400

    def overdue(oldest, now):
        return [claim.ticket for claim in services.work.overdue(oldest, now, limit=10)]

    assert overdue({}, sent) == []
    assert overdue({lane: sent}, tomorrow) == []
    assert overdue({lane: tomorrow}, tomorrow) == [chain.ticket]
    assert overdue({lane._replace(level=0): sent}, tomorrow) == [chain.ticket]


def test_a_job_ends_once_with_true_counts_however_its_pages_race(services):
    rng = random.Random(0)
    failing = {number for number in range(1, 13) if rng.random() < 0.4} - {1} | {7}
    spec, chains = split(services, 12)
    ended = []

    def finish(chain):
        return services.work.finish(spec, chain.ticket, FAILURE if chain.ticket.page in failing else READ)

    with ThreadPoolExecutor(4) as pool:
        while chains:
            assert len(chains) <= services.settings.job_window
            assert services.jobs.get("acme", spec.id).ended_at is None
            twice = rng.sample(chains * 2, 2 * len(chains))
            outcomes = list(zip(twice, pool.map(finish, twice), strict=True))
            ended += [chain.ticket.page for chain, released in outcomes if released is not None]
            chains = [chain for _, released in outcomes for chain in released or ()]

    job = services.jobs.get("acme", spec.id)
    assert sorted(ended) == list(range(1, 13))
    assert (job.status, job.pages.done, job.pages.failed) == ("partial", 12 - len(failing), len(failing))
    assert {number for number, failure in services.jobs.outcomes(job).items() if failure} == failing
    assert [chain.ticket.page for chain in services.jobs.retry("acme", spec.id)] == sorted(failing)[:2]


def test_a_cancelled_job_stays_cancelled_until_it_is_retried(services):
    spec, chains = split(services, 3)
    services.jobs.cancel("acme", spec.id)

    assert [services.work.finish(spec, chain.ticket, READ) for chain in chains] == [None, None]
    assert services.jobs.get("acme", spec.id).status == "cancelled"
    assert sum(services.jobs.backlog().values()) == 0

    again = services.jobs.retry("acme", spec.id)
    while again:
        again += services.work.finish(spec, again.pop().ticket, READ)
    job = services.jobs.get("acme", spec.id)
    assert (job.status, job.pages.done) == ("succeeded", 3)


def test_an_upload_that_was_given_up_cannot_be_accepted(services):
    job = services.jobs.reserve()
    services.jobs.delete(job, status=tables.RECEIVING)
    with pytest.raises(UnavailableError):
        services.jobs.accept(job, Submission("acme", "scan", 1, {}, "normal", None, None, ""))


def test_a_transaction_that_fails_leaves_nothing(services):
    spec, _ = accept(services)
    with suppress(KeyError), services.database.transaction() as connection:
        connection.execute(update(tables.jobs).values(filename="changed"))
        raise KeyError
    assert services.jobs.get("acme", spec.id).filename == "scan"


def test_jobs_to_clean_up_are_shared_out_and_one_deleted_meanwhile_is_not_forgotten(services, monkeypatch):
    monkeypatch.setattr(cleanup, "ROWS_AT_ONCE", 2)
    ids, until = [finished(services, READ) for _ in range(5)], time.time() + 3600
    with services.database.connection() as connection:
        connection.execute(update(tables.jobs).values(tidy_at=0))
    with ThreadPoolExecutor(3) as pool:
        assert sorted(job for due in pool.map(services.cleanup.take_due, [until] * 6) for job in due) == sorted(ids)

    services.jobs.delete(ids[0])
    for job in ids:
        services.cleanup.done(job, "succeeded", until)
    with services.database.connection() as connection:
        assert connection.scalars(select(tables.jobs.c.id).where(tables.jobs.c.tidy_at > 0)).all() == ids[:1]


def test_starting_a_stage_is_one_statement(services):
    _, chain = accept(services)
    statements = []
    event.listen(services.database._engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
    services.work.claim(chain.ticket, "split", None)
    assert [statement.split()[0] for statement in statements if "PRAGMA" not in statement] == ["UPDATE"]


def test_keys_are_stored_only_as_digests_and_can_be_revoked(services):
    key = services.keys.create("acme")
    with services.database.connection() as connection:
        assert key.rpartition("_")[2] not in str(connection.execute(select(tables.keys)).all())
    assert services.keys.verify(key).tenant == "acme"
    assert services.keys.verify(key[:-1] + ("1" if key.endswith("0") else "0")) is None

    services.keys.revoke(services.keys.verify(key).id)
    assert services.keys.verify(key) is None
    assert services.keys.exist()


def test_a_job_is_found_by_its_own_time_however_the_clock_rounds(services, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(time, "time", lambda: 1_800_000_000.0000026)
        job = services.jobs.get("acme", accept(services)[0].id)

    assert services.jobs.listing("acme", 9, None, Search(since=job.created_at)).jobs == [job]
    assert services.jobs.listing("acme", 9, None, Search(until=job.created_at)).jobs == []


def test_a_search_looks_at_few_jobs_a_call_and_its_cursors_miss_none(services, monkeypatch):
    monkeypatch.setattr(jobs, "MAX_SEARCHED_JOBS", 3)
    names = ["Letter_100%.PNG", "letters-1000.png", unicodedata.normalize("NFD", "கொடி.png"), "ÉTÉ.tif", "a.png"]
    made = [services.jobs.get("acme", accept(services, filename=name)[0].id) for name in names]

    def answers(cursor=None, **search):
        answer = services.jobs.listing("acme", 2, cursor, Search(**search))
        rest = answers(answer.next_cursor, **search) if answer.next_cursor else []
        return [[names.index(job.filename) for job in answer.jobs], *rest]

    assert answers() == [[4, 3], [2, 1], [0]]
    assert answers(filename="LETTER") == [[], [1, 0]]
    assert answers(filename="png") == [[4, 2], [1, 0]]
    assert answers(filename="t") == [[3], [1, 0]]
    assert answers(filename=".", since=made[1].created_at, until=made[4].created_at) == [[3, 2], [1]]
    for part, found in {"r_1": [0], "0%": [0], "கொ": [2], "été": [3], "\\": []}.items():
        assert list(itertools.chain(*answers(filename=part))) == found
