"""The fault run: python -m tests.faults.run {embedded,cluster} [--pages 500] [--rounds 3] [--seed 0] [--partitions]

Each round brings every fault once, in a seeded order, each while pages are being sent in batches, read and
reviewed. The first of several rounds has few pages and waits out each fault, to time the recovery. In the others the
faults pile up. Each page is a synthetic word of its own, and each result is compared with the library's.
"""

import argparse
import io
import json
import logging
import random
import signal
import sys
import tempfile
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import partial

from PIL import Image

import olai
from olai.corrections import apply, doubts
from olai_shared.errors import UnavailableError
from tests.faults.network import HUB, Network, isolate
from tests.faults.reviewers import ANSWER, Reviewers
from tests.faults.stacks import Cluster, Embedded, Partitioned
from tests.support import scans
from tests.support.deployment import Deployment
from tests.support.processes import eventually
from tests.support.receiver import Receiver
from tests.support.servers import S3, Nginx, PgBouncer, Postgres, Redis

log = logging.getLogger(__name__)

STUCK_SECONDS = 300
TIMED_PAGES = 12
"""Under way during a fault whose recovery is timed."""
TENANT = "mailroom"
RECOGNISED = 4
"""One single page in so many is read as Tamil, and gives the reviewers work. The others are only segmented."""


@dataclass
class Report:
    pages: int = 0
    jobs: int = 0
    batches: int = 0
    corrections: int = 0
    faults: int = 0
    restarts: int = 0
    """Of pages, by the sweeper."""
    recovery: dict[str, float] = field(default_factory=dict)
    """Seconds from the end of a fault until all that had been sent was read."""
    wrong: Counter = field(default_factory=Counter)


class FaultRun:
    def __init__(self, stack, receiver, client, reviewers):
        self.stack, self.receiver, self.deployment = stack, receiver, stack.deployment
        self.client, self.reviewers, self.batches = client, reviewers, defaultdict(Counter)
        self.sent, self.pictures, self.tables, self.report = [], [], [], Report()

    def disturb(self, pages, rounds):
        faults = list(self.stack.faults().items())
        schedule = [fault for _ in range(rounds) for fault in self.stack.rng.sample(faults, len(faults))]
        with ThreadPoolExecutor(3) as senders, ThreadPoolExecutor(2) as viewers:
            for index, (name, fault) in enumerate(schedule):
                timed = rounds > 1 and index < len(faults)
                share = (pages - self.report.pages) // (len(schedule) - index)
                share = min(share, TIMED_PAGES) if timed else share
                self._await_backlog(max(share // 2, TIMED_PAGES))  # or most pages would be read after the last fault
                log.info("%d pages sent; next: %s", self.report.pages, name)
                self._keep_busy(share, senders, viewers)
                fault()
                self.reviewers.check()
                self.report.faults += 1
                if timed:
                    start = time.monotonic()
                    self._await_all()
                    self.report.recovery[name] = time.monotonic() - start
                    self.stack.await_idle_workers()

    def verify(self):
        self._await_all()
        self.stack.await_idle_workers()
        eventually(lambda: self.reviewers.check() or not any(self.client.review(limit=1)), STUCK_SECONDS)
        self.reviewers.finish()
        log.info("comparing the results")
        jobs, wrong = {job["id"]: job for job in self.client.jobs()}, self.report.wrong
        doubtful, rows = set(), Counter()
        for scan, script, answer in self.sent:
            if (job := jobs[answer.result()["id"]])["status"] != "succeeded":
                wrong[f"{job['status']}: {job['error']}"] += 1
                continue
            read = self._undisturbed(scan, script)
            doubtful |= self._doubtful(job["id"], read)
            corrected = self._corrected(job["id"], read)
            rows.update((job["id"], page.number, page.text) for page, _ in corrected)
            if scans.read_remotely(self.client, job["id"]) != scans.comparable(corrected):
                wrong["differs from an undisturbed reading"] += 1
        self._verify_review(doubtful)
        self._verify_batches(rows)
        wrong["pictures of another size"] = sum(size.result() != scans.word().shape[::-1] for size in self.pictures)
        wrong["doubled jobs"] = len(jobs) - len(self.sent)
        wrong["miscounted pages"] = abs(sum(job["pages"]["done"] for job in jobs.values()) - self.report.pages)
        eventually(lambda: self._endings().keys() >= jobs.keys(), STUCK_SECONDS)
        wrong["ended twice"] = sum(count > 1 for count in self._endings().values())
        self.report.wrong, self.report.jobs, self.report.batches = +wrong, len(jobs), len(self.batches)
        self.report.restarts = len(self.deployment.log(logger="olai_worker.sweeper"))
        return self.report

    def _keep_busy(self, pages, senders, viewers):
        """One longer file for a fault to interrupt; and single pages, a picture and a table that come as it strikes."""
        job = self._send(senders, pages - pages // 3).result()
        eventually(lambda: self._begun(job["id"]), STUCK_SECONDS, ignoring=[UnavailableError])
        for number in range(pages // 3):
            self._send(senders, 1, script="none" if number % RECOGNISED else "ta")
        self.pictures.append(viewers.submit(self._picture, job["id"]))
        self.tables.append((job["id"], viewers.submit(self._table, job["batch"])))

    def _send(self, senders, pages, script="none"):
        scan = scans.encode(*(scans.word(self.report.pages + number) for number in range(pages)))
        batch, webhook = f"bag {self.report.faults // 3}", f"http://{self.receiver.host}/ended"
        answer = senders.submit(self.client.submit, scan, script=script, webhook=webhook, batch=batch)
        self.batches[batch].update(jobs=1, ended=1, pages=pages, to_review=0)
        self.sent.append((scan, script, answer))
        self.report.pages += pages
        return answer

    def _picture(self, job):
        return Image.open(io.BytesIO(self.client.picture(job, 1))).size

    def _table(self, batch):
        self.client.download_batch(batch, file := io.BytesIO(), "jsonl")
        return [json.loads(line) for line in file.getvalue().splitlines()]

    def _undisturbed(self, scan, script):
        read = list(olai.read_pages(scan, olai.Options(script=script), olai.Resources()))
        for page, _ in read:
            page.review_below = self.deployment.services.settings.review_below
        return read

    def _doubtful(self, job, read):
        return {(job, page.number, doubt.target) for page, _ in read for doubt in doubts(page).values()}

    def _corrected(self, job, read):
        made = self.deployment.services.review.corrections(job)
        self.report.corrections += sum(one.text == ANSWER for own in made.values() for one in own)
        return [(apply(page, made[page.number]), crops) for page, crops in read]

    def _verify_review(self, doubtful):
        wrong, answered = self.report.wrong, self.reviewers.answered
        audited = {(event["job"], event["page"], event["target"]) for event in self.client.audit(action="correct")}
        found = {(hit["job"], hit["page"]) for hit in self.client.search(ANSWER)}
        wrong["review items lost or invented"] = len(answered ^ doubtful)
        wrong["corrections lost or doubled"] = abs(self.report.corrections - len(answered))
        wrong["items leased twice at once"] = self.reviewers.overlaps()
        wrong["corrections not in the audit trail"] = len(audited ^ answered)
        wrong["corrections not found by search"] = len(found ^ {key[:2] for key in answered})

    def _verify_batches(self, rows):
        wrong, listed = self.report.wrong, {batch["name"]: batch for batch in self.client.batches()}
        wrong["miscounted batches"] = sum(
            not counts.items() <= listed.get(name, {}).items() for name, counts in self.batches.items()
        )
        exported = Counter(
            (row["job"], row.get("page"), row.get("text")) for name in listed for row in self._table(name)
        )
        wrong["rows of tables lost, doubled or changed"] = (exported - rows).total() + (rows - exported).total()
        wrong["tables that left out a job"] = sum(
            all(row["job"] != job for row in table.result()) for job, table in self.tables
        )

    def _begun(self, job):
        now = self.deployment.services.jobs.get(TENANT, job)
        return now.running or now.ended_at

    def _await_all(self):
        for *_, answer in self.sent:
            answer.result()
        self._await_backlog(0)

    def _await_backlog(self, most):
        """However long that takes, as long as it moves."""
        left, moved = None, time.monotonic()
        while time.monotonic() - moved < STUCK_SECONDS:
            with suppress(UnavailableError):
                if (now := sum(self.deployment.services.jobs.backlog().values())) <= most:
                    return
                if now != left:
                    left, moved = now, time.monotonic()
            time.sleep(0.5)
        raise TimeoutError(f"{left} pages are stuck")

    def _endings(self):
        """Each ending of a job is one webhook event, however often that is delivered."""
        return Counter(event["data"]["id"] for event in self.receiver.events("/ended").values())


def run(folder, servers, *, pages, rounds, seed=0, outage_seconds=20, network=None, **settings):
    """`servers` has the arguments of `Cluster.start`, or nothing for the embedded stack."""
    kind = partial(Partitioned, network=network) if network else Cluster if servers else Embedded
    settings |= {"lease_seconds": 2 * outage_seconds, "review_below": 1}
    if servers:
        settings |= servers["pooler"].new_database() | servers["objects"].new_bucket()
        settings["broker_url"] = servers["broker"].url
    with (
        Receiver(HUB if network else "127.0.0.1") as receiver,
        Deployment(folder, **settings, **receiver.settings) as deployment,
    ):
        keys = [deployment.new_key(TENANT, role=role) for role in ("admin", "review", "review")]
        stack = kind(deployment, random.Random(seed), outage_seconds)
        stack.start(**servers)
        client, *desks = (deployment.client(key, patience=STUCK_SECONDS) for key in keys)
        with Reviewers(desks, settings["lease_seconds"]) as reviewers:
            fault_run = FaultRun(stack, receiver, client, reviewers)
            fault_run.disturb(pages, rounds)
            return fault_run.verify()


def _cluster_servers(running, address):
    start = running.enter_context
    return {
        "broker": start(Redis(address)),
        "database": (postgres := start(Postgres())),
        "pooler": start(PgBouncer(postgres, address)),
        "objects": start(S3(address)),
        "make_proxy": lambda upstream: start(Nginx(upstream)),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("stack", choices=["embedded", "cluster"])
    for name, default in (("--pages", 500), ("--rounds", 3), ("--seed", 0)):
        parser.add_argument(name, type=int, default=default)
    parser.add_argument("--keep", metavar="FOLDER", help="an empty folder in which to keep the logs and the data")
    parser.add_argument("--partitions", action="store_true", help="also cut the cluster's network; needs root")
    flags, start = parser.parse_args(), time.monotonic()
    if flags.pages < 45 * flags.rounds:
        parser.error("each round needs at least 45 pages")
    if flags.partitions:
        if flags.stack != "cluster":
            parser.error("only the cluster has a network")
        isolate()
    logging.basicConfig(format="%(asctime)s %(message)s", level=logging.ERROR)
    log.setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    with ExitStack() as running:
        network = Network() if flags.partitions else None
        servers = _cluster_servers(running, HUB if network else "127.0.0.1") if flags.stack == "cluster" else {}
        folder = flags.keep or running.enter_context(tempfile.TemporaryDirectory())
        report = run(folder, servers, pages=flags.pages, rounds=flags.rounds, seed=flags.seed, network=network)
    print(f"{flags.stack}: {report.pages} pages in {report.jobs} jobs and {report.batches} batches,", end=" ")
    print(f"{report.corrections} corrections, {report.faults} faults,", end=" ")
    print(f"{report.restarts} pages restarted, {time.monotonic() - start:.0f} s")
    for name, seconds in sorted(report.recovery.items()):
        print(f"  {name:28} all read {seconds:4.1f} s later")
    print(f"WRONG: {dict(report.wrong)}" if report.wrong else "Nothing was lost, doubled, stuck or read differently.")
    return bool(report.wrong)


if __name__ == "__main__":
    raise SystemExit(main())
