"""The work of `olai read`."""

import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from olai import OlaiError, Options, Page, Resources, read_pages
from olai.crops import Crops
from olai.explain import Explainer
from olai.export import Export, Manuscript, exporter, pictures
from olai.export.glyphs import glyph_files
from olai.intake import open_scan
from olai_cli import output
from olai_cli.inputs import Input
from olai_cli.terminal import complain, printable, progress_bar, report


class _Spool:
    """A file's pages, on disk: each export goes through them, and there may be thousands."""

    def __init__(self) -> None:
        self.file = tempfile.SpooledTemporaryFile(1 << 22)  # noqa: SIM115
        self.count = self.failures = 0

    def add(self, page: Page) -> None:
        self.file.write(page.model_dump_json().encode() + b"\n")
        self.count += 1
        self.failures += page.error is not None

    def __iter__(self) -> Iterator[Page]:
        self.file.seek(0)
        return map(Page.model_validate_json, self.file)


@dataclass(frozen=True)
class Reader:
    options: Options
    resources: Resources
    format: str
    out: Path | None
    explain: Path | None

    def read_all(self, scans: list[Input]) -> bool:
        """True if every page of every scan was read."""
        exporter(self.format)
        complete = True
        for number, scan in enumerate(scans, 1):
            explain = self.explain and (self.explain / scan.folder if len(scans) > 1 else self.explain)
            pages = read_pages(scan.path, self.options, self.resources, Explainer(explain) if explain else None)
            try:
                complete &= self._read(scan, pages, f"{printable(scan.path.name)} ({number} of {len(scans)})")
            except OlaiError as error:
                complain(error, scan.path)
                complete = False
        return complete

    def _read(self, scan: Input, pages: Iterator[tuple[Page, Crops]], title: str) -> bool:
        spool = _Spool()
        with spool.file:
            self._write_crops(scan, _with_progress(pages, title, spool.add))
            for page in spool:
                if page.error:
                    report(f"{scan.path}, page {page.number}", page.error.detail, page.error.code)
                for warning in page.warnings:
                    report(f"{scan.path}, page {page.number}", f"warning: {warning}")
            self._write_results(scan, spool)
        return not spool.failures

    def _write_crops(self, scan: Input, pages: Iterator[tuple[Page, Crops]]) -> None:
        if self.out is None:
            for _ in pages:
                pass
            return
        for index, (name, data) in enumerate(glyph_files(pages)):
            if index == 0:  # only now, so that a refused file leaves no folder
                output.clear(self.out / scan.folder)
            output.write(self.out / scan.folder, name, [data])

    def _write_results(self, scan: Input, spool: _Spool) -> None:
        def picture(number: int) -> bytes:
            with open_scan(scan.path, self.resources.limits) as opened:
                return pictures.encode(opened.draft(number).image)

        def export(name: str) -> Export:
            name_as_text = printable(scan.path.name)
            return exporter(name)(Manuscript(name_as_text, spool.count, iter(spool), picture))

        if self.out:
            for file in map(export, {*output.ALWAYS_WRITTEN, self.format}):
                output.write(self.out / scan.folder, f"result{file.suffix}", file.chunks)
            output.write_overlays(self.out / scan.folder, scan.path, spool, self.resources.limits)
        sys.stdout.buffer.writelines(export(self.format).chunks)
        sys.stdout.buffer.flush()


def _with_progress(
    pages: Iterable[tuple[Page, Crops]], title: str, keep: Callable[[Page], None]
) -> Iterator[tuple[Page, Crops]]:
    with progress_bar() as bar:
        task = bar.add_task(title, total=None)
        for page, crops in pages:
            keep(page)
            bar.advance(task)
            yield page, crops
