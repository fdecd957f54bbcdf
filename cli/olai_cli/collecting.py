"""Fetching what a job gave."""

import json
import tempfile
import time
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from olai import Limits
from olai.export import Manuscript, Refusal, exporter
from olai.export.masking import Mask
from olai.forms import Definition
from olai.geometry import Pixels
from olai.intake import open_scan
from olai.layouts import ATTACHMENTS, DEFAULT_LAYOUT, with_layout
from olai.results import Failure
from olai_api.client import Client, Job
from olai_cli import output
from olai_cli.inputs import Input
from olai_cli.output import Printer
from olai_cli.terminal import printable, progress_bar, report, say

REFRESH_SECONDS = 0.3
REVIEW_POLL_SECONDS = 2


@dataclass
class Collector:
    client: Client
    format: str
    out: Path | None
    overlay: bool
    several: bool = True
    crops: bool = True
    reviewed: bool = False
    """Whether a job is collected only once nothing of it is left to review."""
    mask: str | None = None
    split: bool = False

    def __post_init__(self) -> None:
        """A format that could not be printed for one scan, or for `several`, is refused before any is sent."""
        self._printer = Printer(self.format, several=self.several, saved=self.out is not None)
        self._expect(pages=1)
        self._layout, self._field_names = DEFAULT_LAYOUT, list[str]()

    @property
    def target(self) -> str:
        """Names where results go, and in what form."""
        return json.dumps([self.out and str(self.out.resolve()), self.format, self.reviewed, self.mask])

    def prepare(self, options: dict[str, Any]) -> None:
        """Learn what the jobs will ask for, which a file that is refused cannot tell."""
        attached = {name: options[name] for name in ATTACHMENTS if name in options}
        self._layout = with_layout(options, attached).get("layout", DEFAULT_LAYOUT)
        given = attached.get("template", [])
        stored = (self.client.template(name)["definition"] for name in ([given] if isinstance(given, str) else given))
        fields = (field for definition in stored for field in Definition.model_validate(definition).expanded)
        self._field_names = list(dict.fromkeys(field.name for field in fields))
        if self.mask is not None:
            Mask.parse(self.mask).check(self._field_names)

    def refuse(self, scan: Input, code: str, detail: str) -> None:
        failure = Failure(code=code, detail=detail)
        self._printer.refuse(Refusal(printable(scan.name), failure, self._layout, self._field_names))

    def is_ready(self, job: Job) -> bool:
        """A job of which no page was read has no values to wait for."""
        return bool(job["ended_at"] and (not self.reviewed or job["reviewed_at"] or not job["pages"]["done"]))

    def wait(self, job: Job, title: str) -> Job:
        job = job if job["ended_at"] else self._wait_for_end(job, title)
        if not self.is_ready(job):
            say(f"{title}: waiting for review")
        while not self.is_ready(job):
            job = self.client.job(job["id"])
            time.sleep(0 if self.is_ready(job) else REVIEW_POLL_SECONDS)
        return job

    def _wait_for_end(self, job: Job, title: str) -> Job:
        with progress_bar() as bar:
            task = bar.add_task(printable(title), total=None)
            for now in self.client.watch(job["id"], 30 if bar.disable else REFRESH_SECONDS):
                pages, stage = now["pages"], now["running"][0]["stage"] if now["running"] else now["status"]
                ended = pages["done"] + pages["failed"]
                bar.update(task, description=f"{printable(title)}: {stage}", total=pages["total"], completed=ended)
        return now

    def collect(self, scan: Input, job: Job, *, scan_at_hand: bool = True) -> bool:
        """Save and print the result of a job that is ready. True if all its pages were read."""
        pages, failure = job["pages"], failure_of_job(job)
        if failure:
            where = f", {pages['failed']} of {pages['total']} pages" if pages["done"] and job["error"] else ""
            report(f"{scan}{where}", failure.detail, failure.code)
        if pages["done"]:
            if self.out:
                with output.delivering(self.out / scan.folder) as draft:
                    self._save(job["id"], draft, scan.content if scan_at_hand else None)
            self._expect(pages["total"])
            self._printer.print(self._fetched(job["id"]))
        elif failure:
            self.refuse(scan, failure.code, failure.detail)
        return failure is None

    def _expect(self, pages: int) -> None:
        """Some formats are an archive only for several pages."""
        self._printer.expect(exporter(self.format)(Manuscript("", pages, (), bytes)))

    def _fetched(self, job: str) -> Iterator[bytes]:
        """Line by line, so that a table's titles come first and alone."""
        with tempfile.TemporaryFile() as result:
            self.client.download_result(job, result, self.format, mask=self.mask)
            result.seek(0)
            yield from result

    def _save(self, job: str, draft: Path, scan: Path | None) -> None:
        with tempfile.TemporaryFile(dir=draft) as download:
            if self.crops:
                self.client.download_crops(job, download, mask=self.mask)
                with zipfile.ZipFile(download) as archive:
                    archive.extractall(draft)
            for name in output.formats_of_file(self.format, split=self.split):
                suffix = self.client.download_result(job, download, name, mask=self.mask)
                output.write(draft, f"result{suffix}", output.blocks(download))
            if self.split:
                output.write_document_list(draft, documents := self.client.documents(job))
                for document in documents:
                    suffix = self.client.download_document(job, document.number, download, self.format, mask=self.mask)
                    output.write(draft, output.document_name(document, suffix), output.blocks(download))
        if self.overlay:
            output.write_overlays(draft, self.client.result(job).pages, partial(self._picture, job, scan))

    def _picture(self, job: str, scan: Path | None, number: int) -> Pixels:
        """A watched file may have been overwritten or moved since it was sent, so its pages come from the service."""
        with open_scan(scan or self.client.picture(job, number), Limits()) as opened:
            return opened.page(number if scan else 1).image


def failure_of_job(job: Job) -> Failure | None:
    """Of one that has ended."""
    if job["status"] == "succeeded":
        return None
    return Failure.from_dict(job["error"] or {"code": job["status"], "detail": f"the job was {job['status']}"})
