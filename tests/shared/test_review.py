import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import event, func, select

from olai.corrections.targets import version_at
from olai.results import Failure
from olai_shared.errors import NotFoundError
from olai_shared.record import review, tables
from olai_shared.record.audit import Actor
from olai_shared.record.jobs import Submission
from olai_shared.record.queue import Scope
from olai_shared.record.review import AlreadyCorrectedError, StaleVersionError
from tests.support.readings import SUM, form, page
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
    monkeypatch.setattr(review, "ROWS_AT_ONCE", 2)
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


def test_a_write_that_saw_another_version_is_refused_and_its_own_repeat_is_not(services):
    job, colleague = finished(services, PAGE), Actor("acme", "Kala")

    def correct(by, target, text, version):
        return version_at(services.review.correct(by, job, PAGE, target, text, True, version).at)

    mine = correct(DESK, "word:0", "படம்", "read")
    assert correct(DESK, "word:0", "படம்", "read") == mine
    for target, text in ("word:0", "படம்"), ("word:0", "பல"), ("glyph:0", "வ"):
        with pytest.raises(StaleVersionError, match="desk has already corrected this, and it now says"):
            correct(colleague, target, text, "read")
    theirs = correct(colleague, "word:0", "பல", mine)
    with pytest.raises(StaleVersionError, match=r"Kala .* “பல”"):
        services.review.undo(DESK, job, PAGE, "word:0", mine)
    services.review.undo(colleague, job, PAGE, "word:0", theirs)
    with pytest.raises(StaleVersionError, match="first reading"):
        correct(DESK, "word:0", "படம்", theirs)


def test_an_undone_item_goes_to_its_reviewer_while_others_ask_for_it(services):
    one = page({"ப": 0.5})
    job = finished(services, one)
    with ThreadPoolExecutor(2) as pool:
        for _ in range(10):
            services.review.correct(DESK, job, one, "word:0", "ம", replace=True)
            undone = pool.submit(services.review.undo, DESK, job, one, "word:0", holder="mine")
            while not undone.done():
                assert services.queue.lease_next(Scope("acme"), "theirs") is None
            assert undone.result().target == "word:0"


def test_skipped_items_are_passed_over_and_a_keys_leases_are_given_back_at_once(services):
    finished(services, PAGE)
    first, second = (services.queue.lease_next(Scope("acme"), holder) for holder in ("mine", "theirs"))
    services.queue.release_all("acme", "mine")
    assert services.queue.lease_next(Scope("acme"), "mine", [first.id]).id not in (first.id, second.id)
    assert services.queue.lease_next(Scope("acme"), "mine").id == first.id


def test_the_sample_draws_from_letters_and_is_no_cause_for_review(services):
    services.supervision.set_sample(DESK, 1)
    sure = page({"ப ட": 0.9, ".": 0.9})
    job = services.jobs.get("acme", finished(services, sure, batch="post"))
    assert (walk(services), job.needs_review) == ([(job.id, "word:0", "பட")], False)
    assert not services.batches.get("acme", "post").needs_review

    services.review.correct(DESK, job.id, sure, "word:0", "பல", replace=True)
    (figures,) = services.supervision.report("acme", time.time() - 60, time.time()).fields
    assert (walk(services), figures.sample.checked, figures.sample.wrong) == ([], 1, 1)


def test_a_correction_that_breaks_a_rule_across_pages_is_its_jobs_concern(services):
    sheets = form("bill", fee=("100", 1), tax=("18", 1)), form("bill", 2, total=("118", 1))
    spec, chains = split(services, 2, template="bill")
    for chain, sheet in zip(chains, sheets, strict=True):
        sheet.form.page, sheet.form.pages, sheet.form.rules = sheet.number, 2, [SUM]
        services.work.finish(spec, chain.ticket, sheet)

    def after(sheet, name, text):
        services.review.correct(DESK, spec.id, sheet, f"field:{name}", text, replace=True)
        job, items = services.jobs.get("acme", spec.id), services.queue.items(Scope("acme"), 9).values()
        assert job.needs_review == job.broken_documents
        assert all(item.reasons == ["rule_failed"] for item in items)
        assert (job.reviewed_at is None) == bool(items)
        return job.needs_review, [(item.page, item.field, item.text) for item in items]

    assert after(sheets[1], "total", "181") == (True, [(1, "fee", "100"), (1, "tax", "18")])
    services.queue.lease(spec.id, 1, "field:tax", "desk")
    assert after(sheets[0], "fee", "100") == (True, [(1, "tax", "18")])
    assert services.queue.lease_next(Scope("acme"), "other") is None
    assert after(sheets[1], "total", "118") == (False, [])


def test_a_form_that_is_read_with_a_broken_rule_across_pages_comes_to_review(services):
    sheets = form("bill", fee=("100", 1), tax=("18", 0.5)), form("bill", 2, total=("181", 1), note=("paid", 1))
    spec, chains = split(services, 2, template="bill")
    for chain, sheet in zip(chains, sheets, strict=True):
        sheet.form.page, sheet.form.pages, sheet.form.rules = sheet.number, 2, [SUM]
        services.work.finish(spec, chain.ticket, sheet)
    assert [target for _, target, _ in walk(services)] == ["field:tax", "field:fee", "field:total"]
    assert services.jobs.get("acme", spec.id).reviewed_at is None


def test_a_refusal_is_recorded_once_and_its_metadata_goes_with_it(services):
    sent = Submission("acme", "a.doc", 0, {}, "normal", None, "key", "", batch="post", metadata={"from": "Kala"})
    with ThreadPoolExecutor(3) as pool:
        (job,) = {one.id for one in pool.map(services.jobs.refuse, [sent] * 3, [Failure(code="no", detail="")] * 3)}
    assert (services.batches.get("acme", "post").refused, services.batches.contents("acme", "post").metadata) == (
        1,
        ["from"],
    )
    services.jobs.delete(job)
    with services.database.connection() as connection:
        assert "Kala" not in str(connection.execute(select(tables.jobs)).all())
