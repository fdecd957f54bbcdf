from concurrent.futures import ThreadPoolExecutor

import pytest

from olai_shared.errors import NotFoundError
from olai_shared.record import batches
from tests.support.readings import form, other_form
from tests.support.record import DESK, accept, finished

LOAN = form("loan", name=("கமலா", 0.6), amount=("100", 0.4))


def test_a_batch_counts_its_own_jobs_pages_and_open_items(services, monkeypatch):
    monkeypatch.setattr(batches, "CHUNK", 2)
    ids = [finished(services, page, batch="day") for page in (LOAN, LOAN, form("card", no=("1", 1)), other_form())]
    ids += [accept(services, batch="day")[0].id for _ in range(2)]
    services.jobs.cancel("acme", ids[-1])
    services.review.correct(DESK, ids[0], LOAN, "field:name", "கமலா", replace=True)
    finished(services, LOAN, batch="day", tenant="other")
    finished(services, LOAN, batch="night")

    assert services.batches.get("acme", "day").model_dump(exclude={"name", "created_at", "updated_at"}) == {
        "jobs": 6,
        "ended": 5,
        "incomplete": 1,
        "pages": 4,
        "templates": {"card": 1, "loan": 2},
        "other_forms": 1,
        "to_review": 4,
    }
    listed = [(job.id, job.to_review, job.other_forms) for job in services.batches.jobs("acme", "day")]
    assert listed == list(zip(ids, [1, 2, 0, 1, 0, 0], [0, 0, 0, 1, 0, 0], strict=True))
    first = services.batches.listing("acme", 1, None)
    rest = services.batches.listing("acme", 1, first.next_cursor)
    assert ([one.name for one in first.batches + rest.batches], rest.next_cursor) == (["night", "day"], None)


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
