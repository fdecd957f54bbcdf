"""Fetching what a job gave."""

import io
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from olai import Limits
from olai.export import Manuscript, Refusal, exporter
from olai.forms import Definition
from olai.layouts import ATTACHMENTS, DEFAULT_LAYOUT, with_layout
from olai.results import Failure
from olai_api.client import Client, Job
from olai_cli import output
from olai_cli.inputs import Input
from olai_cli.printing import Printer
from olai_cli.terminal import printable, progress_bar, report

REFRESH_SECONDS = 0.3


class Collector:
    def __init__(self, client: Client, format: str, out: Path | None, overlay: bool, several: bool = True) -> None:
        """A format that could not be printed for one scan, or for `several`, is refused before any is sent."""
        self.client, self.format, self.out, self.overlay = client, format, out, overlay
        self._printer = Printer(format, several=several, saved=out is not None)
        self._expect(pages=1)
        self._layout, self._field_names = DEFAULT_LAYOUT, list[str]()

    def prepare(self, options: dict[str, Any]) -> None:
        """Learn what the jobs will ask for, which a file that is refused cannot tell."""
        attached = {name: options[name] for name in ATTACHMENTS if name in options}
        self._layout = with_layout(options, attached).get("layout", DEFAULT_LAYOUT)
        given = attached.get("template", [])
        stored = (self.client.template(name)["definition"] for name in ([given] if isinstance(given, str) else given))
        fields = (field for definition in stored for field in Definition.model_validate(definition).expanded)
        self._field_names = list(dict.fromkeys(field.name for field in fields))

    def refuse(self, scan: Input, code: str, detail: str) -> None:
        failure = Failure(code=code, detail=detail)
        self._printer.refuse(Refusal(printable(scan.name), failure, self._layout, self._field_names))

    def wait(self, job: Job, title: str) -> Job:
        if job["ended_at"]:
            return job
        with progress_bar() as bar:
            task = bar.add_task(printable(title), total=None)
            for now in self.client.watch(job["id"], 30 if bar.disable else REFRESH_SECONDS):
                pages, stage = now["pages"], now["running"][0]["stage"] if now["running"] else now["status"]
                ended = pages["done"] + pages["failed"]
                bar.update(task, description=f"{printable(title)}: {stage}", total=pages["total"], completed=ended)
        return now

    def collect(self, scan: Input, job: Job) -> bool:
        """Print and save the result of a job that has ended. True if all its pages were read."""
        pages, error = job["pages"], job["error"]
        if error:
            where = f", {pages['failed']} of {pages['total']} pages" if pages["done"] else ""
            report(f"{scan}{where}", error["detail"], error["code"])
        elif job["status"] != "succeeded":
            report(scan, f"the job was {job['status']}")
        if pages["done"]:
            if self.out:
                self._save(scan, job["id"], self.out / scan.folder)
            self._expect(pages["total"])
            self._printer.print(self._fetched(job["id"]))
        else:
            self.refuse(scan, **error or {"code": job["status"], "detail": f"the job was {job['status']}"})
        return bool(job["status"] == "succeeded")

    def _expect(self, pages: int) -> None:
        """Some formats are an archive only for several pages."""
        self._printer.expect(exporter(self.format)(Manuscript("", pages, (), bytes)))

    def _fetched(self, job: str) -> Iterator[bytes]:
        """Line by line, so that a table's titles come first and alone."""
        with tempfile.TemporaryFile() as result:
            self.client.download_result(job, result, self.format)
            result.seek(0)
            yield from result

    def _save(self, scan: Input, job: str, folder: Path) -> None:
        output.clear(folder)
        with tempfile.TemporaryFile(dir=folder) as download:
            self.client.download_crops(job, download)
            with zipfile.ZipFile(download) as archive:
                archive.extractall(folder)
            for name in {*output.ALWAYS_WRITTEN, self.format}:
                suffix = self.client.download_result(job, download, name)
                download.seek(0)
                output.write(folder, f"result{suffix}", iter(lambda: download.read(io.DEFAULT_BUFFER_SIZE), b""))
        if self.overlay:
            output.write_overlays(folder, scan.content, self.client.result(job).pages, Limits())
