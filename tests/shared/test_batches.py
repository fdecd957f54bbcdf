from concurrent.futures import ThreadPoolExecutor

import pytest

from olai.results import Page
from olai_shared.errors import NotFoundError
from olai_shared.record import batches
from olai_shared.record.assets import Pins
from tests.support.readings import form, other_form
from tests.support.record import DESK, accept, finished, split

LOAN = form("loan", name=("கமலா", 0.6), amount=("100", 0.4))


def test_a_batch_counts_its_own_jobs_pages_and_open_items(services, monkeypatch):
    monkeypatch.setattr(batches, "ROWS_AT_ONCE", 2)
    ids = [finished(services, page, batch="day") for page in (LOAN, LOAN, form("card", no=("1", 1)), other_form())]
    ids += [accept(services, batch="day")[0].id for _ in range(2)]
    services.jobs.cancel("acme", ids[-1])
    services.review.correct(DESK, ids[0], LOAN, "field:name", "கமலா", replace=True)
    finished(services, LOAN, batch="day", tenant="other")
    finished(services, LOAN, batch="night")

    assert services.batches.get("acme", "day").model_dump(exclude={"name", "created_at", "updated_at"}) == {
        "jobs": 6,
        "refused": 0,
        "needs_review": True,
        "ended": 5,
        "incomplete": 1,
        "pages": 4,
        "templates": {"card": 1, "loan": 2},
        "other_forms": 1,
        "broken_documents": 0,
        "to_review": 4,
    }
    listed = [(job.id, job.to_review, job.other_forms) for job in services.batches.jobs("acme", "day")]
    assert listed == list(zip(ids, [1, 2, 0, 1, 0, 0], [0, 0, 0, 1, 0, 0], strict=True))
    first = services.batches.listing("acme", 1, None)
    rest = services.batches.listing("acme", 1, first.next_cursor)
    assert ([one.name for one in first.batches + rest.batches], rest.next_cursor) == (["night", "day"], None)


def test_a_form_with_a_page_missing_or_swapped_is_counted_until_it_is_whole(services):
    def sheet(page):
        made = form("loan", name=("கமலா", 1))
        made.form.page, made.form.pages = page, 2
        return made

    blank, separator = (Page(number=1, warnings=[warning]) for warning in ("blank_page", "separator_page"))
    stack = [sheet(1), blank, sheet(2), sheet(2), sheet(1), sheet(1), separator, other_form(), sheet(2)]
    spec, chains = split(services, len(stack), batch="day", template="loan")
    for page in stack:
        chain = chains.pop(0)
        chains += services.work.finish(spec, chain.ticket, page)
    assert services.batches.get("acme", "day").broken_documents == 3

    asset = services.assets.reserve("acme", "template", "", {})
    for number, page in ((7, sheet(2)), (9, blank)):
        (chain,) = services.jobs.reread(DESK, spec.id, number, "loan", Pins({"template": [asset]}))
        services.work.finish(spec, chain.ticket, page)
    assert [job.broken_documents for job in services.batches.jobs("acme", "day")] == [1]
    assert services.batches.contents("acme", "day") == (spec.id, {"text"}, [asset], [], False)


def test_a_batch_goes_with_its_last_job_but_never_from_under_a_new_one(services):
    job = accept(services, batch="day")[0].id
    with ThreadPoolExecutor(2) as pool:
        for _ in range(15):
            deleted, accepted = pool.submit(services.jobs.delete, job), pool.submit(accept, services, batch="day")
            assert deleted.result()
            job = accepted.result()[0].id
            assert services.batches.get("acme", "day").jobs == 1

    services.jobs.delete(job)
    with pytest.raises(NotFoundError):
        services.batches.get("acme", "day")
    assert {event.by for event in services.audit.events("acme", 50).events} == {"retention"}
