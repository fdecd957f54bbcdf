"""What the stores' own files still hold of a deleted job."""

import io
import random
import re
import subprocess

import pytest

from olai.results import Page
from olai_api.metrics import ServiceMetrics
from olai_shared.record import purging
from tests.support.processes import eventually
from tests.support.readings import form
from tests.support.record import DESK, finished


def files_with(word, folder):
    """By another process, since closing SQLite's file here would drop this one's locks on it."""
    return subprocess.run(["grep", "-rlsF", word, folder], capture_output=True, check=False).stdout.split()


def letter(services, number, rng):
    """Each of its words begins differently, so that an index cannot store one as a change to the one before."""
    text = " ".join(f"{rng.getrandbits(40):x}word{number:04}" for _ in range(rng.randint(1, 40)))
    return finished(services, Page(number=1, text=text), filename=f"name{number:04}")


def purge(services):
    return services.purges.purge(services.purges.requests())


def test_soon_after_its_batch_is_deleted_nothing_of_a_job_is_in_the_data_folder(deploy):
    deployment = deploy()
    services, page = deployment.services, form("loan", name=("zkamala", 0.6))
    job = finished(services, page, tenant="acme", filename="zloan.png", batch="bag")
    kept = finished(services, Page(number=1, text="kept"))
    services.files(job).put_scan(io.BytesIO(b"zscan"))
    services.review.correct(DESK, job, page, "field:name", "விமலா", replace=True)
    secrets, folder = ("zkamala", "zloan", "zscan", "விமலா"), services.settings.data_dir
    assert all(files_with(word, folder) for word in secrets)

    deployment.start_api()
    deployment.http(deployment.new_key("acme")).delete("/v1/batches/bag").raise_for_status()
    deployment.start_worker()
    eventually(lambda: not any(files_with(word, folder) for word in secrets), 60)
    assert [hit.job for hit in services.search.find("acme", "kept", 5).hits] == [kept]


def test_no_copy_is_left_of_rows_that_had_moved_between_pages(deploy):
    services, rng = deploy().services, random.Random(0)
    jobs = {number: letter(services, number, rng) for number in range(150)}
    for number in rng.sample(list(jobs), 100):
        services.jobs.delete(jobs.pop(number))

    assert purge(services)
    stored = b"".join(path.read_bytes() for path in services.settings.data_dir.glob("olai.db*"))
    assert {int(number) for number in re.findall(rb"(?:word|name)(\d{4})", stored)} == set(jobs)


def test_a_large_index_is_merged_in_steps_while_pages_keep_coming(deploy, monkeypatch):
    services, rng = deploy().services, random.Random(1)
    monkeypatch.setattr(purging, "REWRITTEN_BYTES", 0)
    monkeypatch.setattr(purging, "MERGED_PAGES", 2)
    monkeypatch.setattr(purging, "MAX_INDEX_LEVELS", 8)
    monkeypatch.setattr(
        purging.time, "sleep", lambda _: rng.random() < 0.5 and finished(services, Page(number=1, text="new"))
    )
    jobs = {number: letter(services, number, rng) for number in range(40)}

    for number in rng.sample(list(jobs), 20):
        services.jobs.delete(jobs.pop(number))
        assert purge(services)
        with services.database.connection() as connection:
            index = b"".join(connection.exec_driver_sql("SELECT block FROM readings_index_data").scalars())
            connection.exec_driver_sql(
                "INSERT INTO readings_index (readings_index, rank) VALUES ('integrity-check', 1)"
            )
            assert purging._levels(connection) <= 10
        assert {int(number) for number in re.findall(rb"word(\d{4})", index)} == set(jobs)


def test_a_purge_that_a_reader_holds_up_stays_due_and_shows_in_the_metrics(deploy):
    services = deploy().services
    job = finished(services, Page(number=1, text="zsecret"))

    def waited():
        return next(one for one in ServiceMetrics(services).collect() if "purge" in one.name).samples[0].value

    with services.database.snapshot() as reader:
        reader.exec_driver_sql("SELECT * FROM readings").all()
        services.jobs.delete(job)
        assert (purge(services), waited() > 0) == (False, True)
    assert (purge(services), waited()) == (True, 0)
    assert files_with("zsecret", services.settings.data_dir) == []


@pytest.mark.parametrize("server", ["postgres", "pgbouncer"])
def test_postgresql_s_index_and_statistics_forget_the_words(deploy, postgres, server, request):
    deployment = deploy(**request.getfixturevalue(server).new_database(), database_connections=1)
    services = deployment.services
    *gone, kept = (finished(services, Page(number=1, text=text)) for text in ("zsecret", "zsecret", "zkept"))

    def known():
        with services.database.connection() as connection:
            connection.exec_driver_sql("CHECKPOINT")
            index = connection.exec_driver_sql("SELECT pg_read_binary_file(pg_relation_filepath('readings_index'))")
            statistics = connection.exec_driver_sql("SELECT pg_stats::text FROM pg_stats WHERE tablename = 'readings'")
            return b"zsecret" in index.scalar(), "zsecret" in str(statistics.all())

    with services.database.connection() as connection:
        connection.exec_driver_sql("ANALYZE readings")
    for job in gone:
        services.jobs.delete(job)
    assert known() == (True, True)

    if server == "postgres":
        deployment.start_worker()
        eventually(lambda: deployment.log(logger="olai_worker.purging"), 60)
    else:
        assert purge(services)
    assert known() == (False, False)
    assert [hit.job for hit in services.search.find("acme", "zkept", 5).hits] == [kept]
