import random
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import event

from olai_shared.errors import ConflictError, NotFoundError
from olai_shared.record import queue
from olai_shared.record.queue import Position, Scope
from tests.support.readings import form, page
from tests.support.record import DESK, finished

ALL = Scope("acme")
LOAN = form("loan", name=("கமலா", 0.6), amount=("100", 0.4), town=("மதுரை", 1))


def drain(services, scope=ALL, holder="one"):
    return list(iter(lambda: services.queue.lease_next(scope, holder), None))


def test_reviewers_at_once_are_never_given_the_same_item(services):
    jobs = [finished(services, LOAN) for _ in range(12)]
    with ThreadPoolExecutor(4) as pool:
        shares = list(pool.map(lambda holder: drain(services, holder=holder), "abcd"))

    given = sorted((item.job, item.field) for share in shares for item in share)
    assert given == [(job, field) for job in jobs for field in ("amount", "name")]
    summary = services.queue.summary(ALL)
    assert (summary.total, summary.leased) == (24, 24)


def test_a_lease_is_kept_until_it_is_released_or_lapses(services, monkeypatch):
    job = finished(services, LOAN)
    amount, name = drain(services)
    services.review.correct(DESK, job, LOAN, "field:town", "சேலம்", replace=True)
    services.queue.release(job, 1, amount.target, "other")
    assert drain(services, holder="other") == []
    with pytest.raises(ConflictError):
        services.queue.lease(job, 1, amount.target, "other")
    with pytest.raises(NotFoundError):
        services.queue.lease(job, 1, "field:town", "one")

    services.queue.release(job, 1, amount.target, "one")
    assert [item.field for item in drain(services, holder="other")] == ["amount"]
    start, term = time.time(), services.settings.lease_seconds
    monkeypatch.setattr(queue.time, "time", lambda: start + term / 2)
    assert services.queue.lease(job, 1, name.target, "one").leased_until > name.leased_until
    monkeypatch.setattr(queue.time, "time", lambda: start + term + 1)
    assert [item.field for item in drain(services, holder="third")] == ["amount"]


def test_renewing_takes_back_nothing_that_was_released_or_has_passed_to_another(services):
    job = finished(services, page({"ப ட ம்": 0.1, "க ட ல்": 0.2, "வ ண டி": 0.3}))
    kept, released = (services.queue.lease_next(ALL, "one") for _ in range(2))
    lapsed = services.queue.lease_next(ALL, "one", max_seconds=0)
    assert services.queue.lease_next(ALL, "other").id == lapsed.id
    services.queue.release(job, 1, released.target, "one")
    ids = [kept.id, released.id, lapsed.id]
    assert services.queue.renew("acme", "one", ids) == [kept.id]
    assert services.queue.renew("acme", "one", []) == services.queue.renew("other", "one", ids) == []


def test_scraps_are_leased_last(services):
    finished(services, page({"ம": 0.3, "ப ட ம்": 0.7, "க ட ல்": 0.01, "வ ண டி": 0.2}))
    assert [item.text for item in drain(services)] == ["வணடி", "படம்", "ம", "கடல்"]


def test_the_queue_is_counted_and_narrowed_by_batch_template_and_field(services):
    finished(services, LOAN, batch="monday")
    finished(services, LOAN, tenant="other", batch="monday")
    finished(services, form("card", name=("ரவி", 0.5)), batch="monday")
    job = finished(services, LOAN, batch="tuesday")
    finished(services, page({"ப ட ம்": 0.7}))

    counts = [(one.template, one.field, one.items) for one in services.queue.summary(ALL).fields]
    assert counts == [(None, None, 1), ("card", "name", 1), ("loan", "amount", 2), ("loan", "name", 2)]
    narrowed = [({"batch": "monday"}, 3), ({"template": "loan"}, 4), ({"field": "name"}, 3), ({"job_id": job}, 2)]
    for narrowing, count in narrowed:
        scope = Scope("acme", **narrowing)
        assert len(services.queue.items(scope, 50)) == services.queue.summary(scope).total == count
    (item,) = drain(services, Scope("acme", batch="tuesday", template="loan", field="name"))
    assert (item.job, item.text) == (job, "கமலா")


def test_a_sample_of_accepted_values_is_queued_and_gives_the_supervisor_an_error_rate(services):
    random.seed(1)
    wide = form("wide", **{f"f{number}": ("1", 1) for number in range(200)})
    assert services.jobs.get("acme", finished(services, wide)).to_review == 0
    services.supervision.set_sample(DESK, 0.25)
    assert 30 < services.jobs.get("acme", finished(services, wide)).to_review < 70
    assert services.jobs.get("other", finished(services, wide, tenant="other")).to_review == 0

    services.supervision.set_sample(DESK, 1)
    first, second = (finished(services, LOAN) for _ in range(2))
    finished(services, page(warnings=["blank_page"]))
    for job, field, text in ((first, "town", "மதுரை"), (second, "town", "சேலம்"), (first, "amount", "700")):
        services.review.correct(DESK, job, LOAN, f"field:{field}", text, replace=True)
    towns = Scope("acme", field="town")
    assert drain(services, towns) == []

    report = services.supervision.report("acme", time.time() - 5400, time.time())
    assert [hour.pages for hour in report.hours] == [0, 5]
    assert [(one.template, one.pages, one.clean) for one in report.templates] == [("loan", 2, 0), ("wide", 2, 2)]
    found = {one.field: (*dict(one.flagged).values(), *dict(one.sample).values()) for one in report.fields}
    assert found == {"amount": (1, 1, 0, 0), "town": (0, 0, 2, 1)}
    services.review.undo(DESK, second, LOAN, "field:town")
    assert [item.reasons for item in drain(services, towns)] == [["sample"]]


@pytest.mark.parametrize(
    ("index", "read"),
    [
        ("doubts_by_tenant", lambda queue: queue.items(ALL, 50, Position(5000, "0" * 32, 1, 1))),
        ("doubts_by_job", lambda queue: queue.items(Scope("acme", "0" * 32), 50, Position(5000, "0" * 32, 1, 1))),
        ("doubts_in_turn", lambda queue: queue.lease_next(ALL, "one")),
    ],
)
def test_the_queue_is_read_in_order_from_an_index(services, index, read):
    engine, queries = services.database._engine, []
    event.listen(engine, "before_cursor_execute", lambda *call: queries.append(call[2:4]))
    read(services.queue)
    (query, values), sqlite = queries[-1], engine.dialect.name == "sqlite"

    with services.database.transaction() as connection:
        if not sqlite:  # With empty tables any plan is as cheap as another, so this asks if there is one.
            connection.exec_driver_sql("SET LOCAL enable_sort = off")
        plan = str(connection.exec_driver_sql(f"EXPLAIN {'QUERY PLAN' * sqlite} {query}", values).all())
    assert index in plan
    assert "TEMP B-TREE" not in plan
    assert "Sort" not in plan
