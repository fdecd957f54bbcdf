import io
import time
from types import SimpleNamespace

from olai.pipeline.stages import STAGES
from olai_worker import sweeper
from olai_worker.runner import Runner
from tests.support import scans
from tests.support.processes import eventually
from tests.support.record import accept, split


def test_pages_that_only_wait_are_left_alone_however_long_and_lost_ones_are_sent_again(deploy, broker, monkeypatch):
    services = deploy(stall_seconds=3600).services
    services.broker.send([accept(services)[1] for _ in range(5)])
    tomorrow = SimpleNamespace(time=lambda: time.time() + 86_400, sleep=lambda _: None)
    monkeypatch.setattr(sweeper, "time", tomorrow)

    def waiting_after_a_sweep():
        sweeper.sweep(services)
        return sum(services.broker.lengths().values())

    assert waiting_after_a_sweep() == 5
    broker.client.flushall()
    assert [waiting_after_a_sweep(), waiting_after_a_sweep()] == [5, 5]


def test_a_slow_stage_keeps_showing_that_it_is_alive(deploy, monkeypatch):
    services, scan = deploy(stall_seconds=0.1).services, scans.document()
    spec, (chain,) = split(services, 1)
    services.files(spec.id).put_scan(io.BytesIO(scan))

    def slow(*_):
        later = time.time() + 3 * services.settings.stall_seconds
        assert services.work.overdue({}, later + 3600, limit=1)
        eventually(lambda: not services.work.overdue({}, later, limit=1))
        return {}

    monkeypatch.setitem(STAGES, chain.lanes[0].queue, slow)
    assert Runner(services).run(chain.lanes[0].queue, chain.ticket)
