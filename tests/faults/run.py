"""The fault run: python -m tests.faults.run {embedded,cluster} [--pages 500] [--rounds 3] [--seed 0]

Each round brings every fault once, in a seeded order, each while pages are being read and others are being sent.
In the first of several rounds each fault is waited out, to time the recovery; in the others they pile up.
"""

import argparse
import io
import random
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field

from PIL import Image

from olai.corrections import doubts
from olai_shared.errors import UnavailableError
from tests.faults.stacks import Cluster, Embedded
from tests.support import scans
from tests.support.deployment import Deployment
from tests.support.processes import eventually
from tests.support.receiver import Receiver
from tests.support.servers import S3, Postgres, Redis

STUCK_SECONDS = 300


@dataclass
class Report:
    pages: int = 0
    jobs: int = 0
    faults: int = 0
    restarts: int = 0
    """Of pages, by the sweeper."""
    recovery: dict[str, float] = field(default_factory=dict)
    """Seconds from the end of a fault until all that had been sent was read."""
    wrong: Counter = field(default_factory=Counter)


class FaultRun:
    def __init__(self, stack, receiver):
        self.stack, self.receiver, self.deployment = stack, receiver, stack.deployment
        self.client = self.deployment.client(patience=STUCK_SECONDS)
        self.sent, self.pictures, self.report = [], [], Report()

    def disturb(self, pages, rounds):
        faults = list(self.stack.faults().items())
        schedule = [fault for _ in range(rounds) for fault in self.stack.rng.sample(faults, len(faults))]
        with ThreadPoolExecutor(3) as senders, ThreadPoolExecutor(2) as viewers:
            for index, (name, fault) in enumerate(schedule):
                # One longer file for the fault to interrupt, and single pages that arrive as it strikes.
                share = (pages - self.report.pages) // (len(schedule) - index)
                job = self._send(senders, share - share // 3).result()["id"]
                eventually(lambda job=job: self._begun(job), STUCK_SECONDS, ignoring=[UnavailableError])
                self.pictures.append(viewers.submit(self._picture, job))
                for number in range(share // 3):
                    self._send(senders, 1, script="none" if number else "ta")
                fault()
                self.report.faults += 1
                if rounds > 1 and index < len(faults):
                    start = time.monotonic()
                    self._await_all()
                    self.report.recovery[name] = time.monotonic() - start

    def verify(self):
        jobs, wrong = self._await_all(), self.report.wrong
        for job, (scan, script, _) in zip(jobs, self.sent, strict=True):
            if job["status"] != "succeeded":
                wrong[f"{job['status']}: {job['error']}"] += 1
            elif scans.read_remotely(self.client, job["id"]) != scans.read_locally(scan, script=script):
                wrong["differs from an undisturbed reading"] += 1
            elif self._queued(job["id"]) != self._doubtful(job["id"]):
                wrong["review items lost or doubled"] += 1
        wrong["pictures of another size"] = sum(size.result() != scans.page().shape[::-1] for size in self.pictures)
        wrong["doubled jobs"] = len(list(self.client.jobs())) - len(jobs)
        wrong["miscounted pages"] = abs(sum(job["pages"]["done"] for job in jobs) - self.report.pages)
        eventually(lambda: set(self._endings()) >= {job["id"] for job in jobs}, STUCK_SECONDS)
        wrong["ended twice"] = sum(count > 1 for count in self._endings().values())
        self.report.wrong, self.report.jobs = +wrong, len(jobs)
        self.report.restarts = len(self.deployment.log(logger="olai_worker.sweeper"))
        return self.report

    def _send(self, senders, pages, script="none"):
        scan, webhook = scans.document(pages, seed=len(self.sent)), f"http://{self.receiver.host}/ended"
        answer = senders.submit(self.client.submit, scan, script=script, webhook=webhook)
        self.sent.append((scan, script, answer))
        self.report.pages += pages
        return answer

    def _picture(self, job):
        return Image.open(io.BytesIO(self.client.picture(job, 1))).size

    def _queued(self, job):
        return sorted((item["page"], item["target"]) for item in self.client.review(job=job))

    def _doubtful(self, job):
        below, pages = self.deployment.services.settings.review_below, self.client.result(job).pages
        return sorted((page.number, doubt.target) for page in pages for doubt in doubts(page, below).values())

    def _begun(self, job):
        now = self.deployment.services.jobs.get("default", job)
        return now.running or now.ended_at

    def _await_all(self):
        return [self.client.wait(answer.result()["id"], STUCK_SECONDS) for *_, answer in self.sent]

    def _endings(self):
        """Each ending of a job is one webhook event, however often that is delivered."""
        return Counter(event["data"]["id"] for event in self.receiver.events("/ended").values())


def run(folder, servers, *, pages, rounds, seed=0, outage_seconds=20, **settings):
    """`servers` has the cluster's `broker`, `database` and `objects`, or nothing for the embedded stack."""
    if servers:
        settings |= servers["database"].new_database() | servers["objects"].new_bucket()
        settings["broker_url"] = servers["broker"].url
    with Receiver() as receiver, Deployment(folder, **settings, **receiver.settings) as deployment:
        stack = (Cluster if servers else Embedded)(deployment, random.Random(seed), outage_seconds)
        stack.start(**servers)
        fault_run = FaultRun(stack, receiver)
        fault_run.disturb(pages, rounds)
        return fault_run.verify()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("stack", choices=["embedded", "cluster"])
    for name, default in (("--pages", 500), ("--rounds", 3), ("--seed", 0)):
        parser.add_argument(name, type=int, default=default)
    parser.add_argument("--keep", metavar="FOLDER", help="an empty folder in which to keep the logs and the data")
    flags, start = parser.parse_args(), time.monotonic()
    if flags.pages < 8 * flags.rounds:
        parser.error("each round needs at least 8 pages")
    with ExitStack() as running:
        kinds = {"broker": Redis, "database": Postgres, "objects": S3} if flags.stack == "cluster" else {}
        servers = {name: running.enter_context(kind()) for name, kind in kinds.items()}
        folder = flags.keep or running.enter_context(tempfile.TemporaryDirectory())
        report = run(folder, servers, pages=flags.pages, rounds=flags.rounds, seed=flags.seed)
    print(f"{flags.stack}: {report.pages} pages in {report.jobs} jobs, {report.faults} faults,", end=" ")
    print(f"{report.restarts} pages restarted, {time.monotonic() - start:.0f} s")
    for name, seconds in sorted(report.recovery.items()):
        print(f"  {name:26} all read {seconds:4.1f} s later")
    print(f"WRONG: {dict(report.wrong)}" if report.wrong else "Nothing was lost, doubled, stuck or read differently.")
    return bool(report.wrong)


if __name__ == "__main__":
    raise SystemExit(main())
