"""The work of `olai read`."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from olai import OlaiError, Options, Page, Resources, read_pages
from olai.crops import Crops
from olai.errors import InvalidModelError, InvalidOptionError
from olai.explain import Explainer
from olai.export import Manuscript, Refusal, exporter, pictures
from olai.export.archive import chunks_of
from olai.export.glyphs import glyph_files
from olai.intake import Source, open_scan
from olai.layouts import LAYOUTS
from olai.results import Failure
from olai_cli import output
from olai_cli.inputs import Input
from olai_cli.printing import Printer
from olai_cli.terminal import complain, printable, report, tracking


class _Spool:
    """A file's pages, on disk: each export goes through them, and there may be thousands."""

    def __init__(self) -> None:
        self.file = tempfile.SpooledTemporaryFile(1 << 22)  # noqa: SIM115
        self.failures = 0

    def keeping(self, pages: Iterable[tuple[Page, Crops]]) -> Iterator[tuple[Page, Crops]]:
        """Hands each on, once it has kept it."""
        for page, crops in pages:
            self.file.write(page.model_dump_json().encode() + b"\n")
            self.failures += page.error is not None
            yield page, crops

    def __iter__(self) -> Iterator[Page]:
        self.file.seek(0)
        yield from map(Page.model_validate_json, self.file)


@dataclass(frozen=True)
class Reader:
    options: Options
    resources: Resources
    format: str
    out: Path | None
    explain: Path | None

    def read_all(self, scans: list[Input]) -> bool:
        """True if every page of every scan was read."""
        printer = Printer(self.format, several=len(scans) > 1, saved=self.out is not None)
        complete = True
        for number, scan in enumerate(scans, 1):
            explain = self.explain and (self.explain / scan.folder if len(scans) > 1 else self.explain)
            try:
                complete &= self._read(
                    scan, explain, printer, f"{printable(scan.path.name)} ({number} of {len(scans)})"
                )
            except (InvalidOptionError, InvalidModelError):
                raise  # every file would meet it
            except OlaiError as error:
                complain(error, scan.path)
                printer.refuse(self._refusal(scan, Failure(code=error.code, detail=str(error))))
                complete = False
        return complete

    def _refusal(self, scan: Input, failure: Failure) -> Refusal:
        attachment = LAYOUTS[self.options.layout].attachment
        loaded = attachment and self.resources.attached(attachment.name)
        names = attachment.field_names(attachment.open(loaded)) if attachment and loaded else []
        return Refusal(printable(scan.path.name), failure, self.options.layout, names)

    def _read(self, scan: Input, explain: Path | None, printer: Printer, title: str) -> bool:
        source: Source = scan.path.read_bytes() if _is_pipe(scan.path) else scan.path
        spool = _Spool()
        with spool.file, open_scan(source, self.resources.limits) as opened:
            manuscript = Manuscript(
                printable(scan.path.name), len(opened), spool, lambda page: pictures.encode(opened.page(page).image)
            )
            export = exporter(self.format)(manuscript)
            printer.expect(export)
            pages = read_pages(source, self.options, self.resources, Explainer(explain) if explain else None)
            with tracking(pages, title, len(opened)) as tracked:
                self._write_crops(scan, spool.keeping(tracked))
            for page in spool:
                if page.error:
                    report(f"{scan.path}, page {page.number}", page.error.detail, page.error.code)
                for warning in page.warnings:
                    report(f"{scan.path}, page {page.number}", f"warning: {warning}")
            if self.out:
                self._write_results(self.out / scan.folder, source, manuscript)
            printer.print(export.chunks)
        return not spool.failures

    def _write_crops(self, scan: Input, pages: Iterator[tuple[Page, Crops]]) -> None:
        if self.out is None:
            for _ in pages:
                pass
            return
        for index, (name, data) in enumerate(glyph_files(pages)):
            if index == 0:  # only now, so that a refused file leaves no folder
                output.clear(self.out / scan.folder)
            output.write(self.out / scan.folder, name, chunks_of(data))

    def _write_results(self, folder: Path, source: Source, manuscript: Manuscript) -> None:
        for name in {*output.ALWAYS_WRITTEN, self.format}:
            export = exporter(name)(manuscript)
            output.write(folder, f"result{export.suffix}", export.chunks)
        output.write_overlays(folder, source, manuscript.pages, self.resources.limits)


def _is_pipe(path: Path) -> bool:
    """A pipe can be read only once. What is wrong with a path is left for intake to say."""
    with suppress(OSError):
        return path.is_fifo()
    return False
