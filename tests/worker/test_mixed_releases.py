"""While a cluster is upgraded, processes of two releases share its stores."""

import time

from sqlalchemy import update

from olai_shared.broker import PREFIX
from olai_shared.record import tables
from olai_worker import sweeper
from olai_worker.runner import Runner
from tests.support.processes import OLAI, eventually
from tests.support.record import accept


def test_a_job_with_a_later_releases_option_waits_for_it_and_holds_up_no_other(deploy, monkeypatch):
    services = deploy(stall_seconds=60).services
    monkeypatch.setattr(sweeper, "ROWS_AT_ONCE", 1)
    monkeypatch.setattr(sweeper, "HANDOVER_SHARE", 0)
    (later, chain), _ = accept(services), accept(services)
    with services.database.connection() as connection:
        connection.execute(update(tables.jobs).filter_by(id=later.id).values(options={"new": 1}))
        connection.execute(update(tables.pages).values(due_at=tables.pages.c.due_at - 3600))

    assert Runner(services).run("split", chain.ticket) is None
    sweeper.sweep(services)
    sweeper.sweep(services)
    assert sum(services.broker.lengths().values()) == 1
    assert services.jobs.get("acme", later.id).status == "queued"
    assert later.id in [claim.ticket.job for claim in services.work.overdue({}, float("inf"), 5)]


def test_a_new_api_is_held_back_until_no_old_worker_is_alive(deploy, broker):
    deployment = deploy()
    deployment.services.counters.report_alive("1@new")
    broker.client.zadd(f"{PREFIX}workers", {"1@old": time.time() + 3600})  # all that earlier releases write
    gate = deployment.start([*OLAI, "await-upgrade"], may_fork=True)

    eventually(lambda: "1 worker processes are of another" in gate.log.read_text() or gate.popen.poll() is not None)
    assert gate.popen.poll() is None
    broker.client.zrem(f"{PREFIX}workers", "1@old")
    assert gate.popen.wait(60) == 0
