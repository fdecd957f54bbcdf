import io
from collections import Counter

import numpy as np
import pytest
from PIL import Image

from olai import Options, Resources, read_pages
from olai.pipeline.stages import STAGES
from olai_worker import drafts
from olai_worker.runner import Runner
from tests.support import scans
from tests.support.deployment import Deployment
from tests.support.record import split

PLAN = list(Options().plan)
SCAN = scans.encode(np.asarray(Image.fromarray(scans.page()).rotate(3, fillcolor=245)))


@pytest.fixture
def services(tmp_path, monkeypatch):
    monkeypatch.setattr(drafts, "RECENT_TASKS", len(PLAN))
    with Deployment(tmp_path) as deployment:
        yield deployment.services


@pytest.fixture(scope="module")
def reading():
    ((page, crops),) = read_pages(SCAN, Options(script="none"), Resources())
    return page.lines, crops.pack()


@pytest.fixture
def runs(monkeypatch):
    """How often each stage has run."""
    counts = Counter()

    def counted(name, stage):
        return lambda *arguments: counts.update([name]) or stage(*arguments)

    for name, stage in list(STAGES.items()):
        monkeypatch.setitem(STAGES, name, counted(name, stage))
    return counts


def read(services, runners, after=lambda files, stage: None):
    """What is read when the stages go to `runners`, one each."""
    spec, (chain,) = split(services, 1)
    files, ticket = services.files(spec.id), chain.ticket
    files.put_scan(io.BytesIO(SCAN))
    for stage, runner in zip(PLAN, runners, strict=True):
        ticket = runner.run(stage, ticket)
        after(files, stage)
    return files.page(1).lines, files.crops(1).pack()


def test_a_process_whose_tasks_come_back_stores_no_draft_and_another_can_still_take_over(services, reading, runs):
    busy = Runner(services)
    for handover in (1, 3, len(PLAN) - 1):
        read(services, [busy] * len(PLAN))
        runs.clear()
        assert read(services, [busy] * handover + [Runner(services)] * (len(PLAN) - handover)) == reading
        assert runs - Counter(PLAN) == Counter(PLAN[:handover])


def test_processes_that_hand_every_link_on_store_their_pictures_and_run_no_stage_twice(services, runs):
    pair = [Runner(services), Runner(services)]
    for _ in range(3):
        read(services, pair * (len(PLAN) // 2))
    read(services, [Runner(services)] * len(PLAN))
    assert runs == dict.fromkeys(PLAN, 4)
    assert not [key for key in services.objects.keys("jobs/") if "/work/" in key]


def test_a_draft_that_was_cut_short_is_made_again(services, reading, runs):
    def cut_short(files, stage):
        if stage == "segment":
            files.put_draft(1, stage, files.draft(1, stage)[:20])

    assert read(services, [Runner(services) for _ in PLAN], cut_short) == reading
    assert runs - Counter(PLAN) == {"segment": 1}


def test_a_last_attempt_always_leaves_its_draft(tmp_path, monkeypatch):
    monkeypatch.setattr(drafts, "RECENT_TASKS", 0)
    with Deployment(tmp_path, max_attempts=1) as deployment:
        services, stored = deployment.services, []
        read(services, [Runner(services)] * len(PLAN), lambda files, stage: stored.append(files.has_draft(1, stage)))
    assert stored == [True] * (len(PLAN) - 1) + [False]
