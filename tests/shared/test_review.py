from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import event, func, select

from olai_shared.errors import NotFoundError
from olai_shared.record import review, tables
from olai_shared.record.queue import Scope
from olai_shared.record.review import AlreadyCorrectedError
from tests.support.readings import page
from tests.support.record import DESK, finished, split

PAGE = page({"ப ட": 0.5, "ம": 0.2, "க": 0.5, "ல": 0.95}, {"வ": 0.7})


def walk(services, job=None):
    items, after = [], None
    while found := services.queue.items(Scope("acme", job), 3, after):
        items += [(item.job, item.target, item.text) for item in found.values()]
        after = list(found)[-1]
    return items


def test_the_queue_is_least_confident_first_across_jobs_and_has_no_other_tenants(services):
    first, _, second = (finished(services, PAGE, tenant=tenant) for tenant in ("acme", "other", "acme"))

    order = [(first, 2), (second, 2), (first, 0), (first, 3), (second, 0), (second, 3), (first, 5), (second, 5)]
    assert [item[:2] for item in walk(services)] == [(job, f"word:{glyph}") for job, glyph in order]
    assert walk(services, second) == [item for item in walk(services) if item[0] == second]


def test_a_page_that_is_finished_twice_is_queued_once_and_in_one_statement(services):
    spec, (chain,) = split(services, 1)
    statements = []
    event.listen(services.database._engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
    for _ in range(2):
        services.work.finish(spec, chain.ticket, PAGE)
    assert sum("doubts" in statement for statement in statements) == 1
    assert len(walk(services)) == 4


def test_an_item_follows_its_corrections_and_returns_when_they_are_undone(services):
    job = finished(services, PAGE)
    before = walk(services)

    services.review.correct(DESK, job, PAGE, "word:2", "ம", replace=True)
    services.review.correct(DESK, job, PAGE, "glyph:1", "ல", replace=True)
    assert [text for *_, text in walk(services)] == ["பல", "க", "வ"]
    for target in ("glyph:1", "word:2", "word:2"):
        services.review.undo(DESK, job, PAGE, target)
    assert walk(services) == before


def test_reviewers_at_once_lose_nothing_and_only_one_takes_a_contested_word(services):
    job = finished(services, PAGE)

    def correct(work):
        try:
            return services.review.correct(DESK, job, PAGE, *work, replace=False)
        except AlreadyCorrectedError:
            return None

    work = [("word:0", "படம்"), ("word:3", "ச"), ("word:5", "ய"), *(("word:2", text) for text in "அஆஇஈ")]
    with ThreadPoolExecutor(len(work)) as pool:
        made = sorted(filter(None, pool.map(correct, work)), key=lambda correction: correction.at)

    assert sorted(correction.target for correction in made) == ["word:0", "word:2", "word:3", "word:5"]
    assert services.review.corrections(job) == {1: made}
    assert walk(services) == []
    assert correct(work[0]) in made


def test_corrected_pages_are_found_by_script_in_batches(services, monkeypatch):
    monkeypatch.setattr(review, "BATCH", 2)
    jobs = {text: finished(services, PAGE) for text in ("ப", "പ", "7", "க")}
    for text, job in jobs.items():
        for target in ("word:2", "word:3"):
            services.review.correct(DESK, job, PAGE, target, text, replace=True)

    assert (services.review.scripts("acme", None), services.review.scripts("other", None)) == (["ml", "ta"], [])
    assert list(services.review.corrected_pages("acme", None, "ta")) == [(jobs[text], 1) for text in "ப7க"]


def test_deleting_a_job_takes_its_items_and_corrections(services):
    job = finished(services, PAGE)
    services.review.correct(DESK, job, PAGE, "word:2", "ம", replace=True)
    services.jobs.delete(job)

    with pytest.raises(NotFoundError):
        services.review.correct(DESK, job, PAGE, "word:2", "ம", replace=True)
    with services.database.connection() as connection:
        for table in (tables.doubts, tables.corrections):
            assert connection.scalar(select(func.count()).select_from(table)) == 0
