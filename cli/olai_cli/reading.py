"""The work of `olai read`."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from olai import OlaiError, Options, Page, Resources, read_pages
from olai.crops import Crops
from olai.errors import InvalidModelError, InvalidOptionError
from olai.explain import Explainer
from olai.export import Manuscript, Masked, Refusal, exporter, pictures
from olai.export.archive import SPOOL_BYTES, chunks_of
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
        self._pages = tempfile.SpooledTemporaryFile(SPOOL_BYTES)  # noqa: SIM115
        self._crops = tempfile.SpooledTemporaryFile(SPOOL_BYTES)  # noqa: SIM115
        self._crop_sizes: list[int] = []

    def close(self) -> None:
        self._pages.close()
        self._crops.close()

    def add(self, page: Page, crops: Crops | None) -> None:
        self._pages.write(page.model_dump_json().encode() + b"\n")
        if crops is not None:
            self._crop_sizes.append(self._crops.write(crops.pack()))

    def __iter__(self) -> Iterator[Page]:
        self._pages.seek(0)
        return map(Page.model_validate_json, self._pages)

    def crops(self) -> Iterator[Crops]:
        self._crops.seek(0)
        return (Crops.unpack(self._crops.read(size)) for size in self._crop_sizes)


@dataclass(frozen=True)
class Reader:
    options: Options
    resources: Resources
    format: str
    out: Path | None
    explain: Path | None
    mask: str | None = None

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
        with closing(_Spool()) as spool, open_scan(source, self.resources.limits) as opened:
            manuscript = Manuscript(
                printable(scan.path.name), len(opened), spool, lambda page: pictures.encode(opened.page(page).image)
            )
            printer.expect(exporter(self.format)(manuscript))
            pages = read_pages(source, self.options, self.resources, Explainer(explain) if explain else None)
            with tracking(pages, title, len(opened)) as tracked:
                for page, crops in tracked:
                    spool.add(page, crops if self.out else None)
            complete = True
            for page in spool:
                if page.error:
                    complete = False
                    report(f"{scan.path}, page {page.number}", page.error.detail, page.error.code)
                for warning in page.warnings:
                    report(f"{scan.path}, page {page.number}", f"warning: {warning}")
            masked = None if self.mask is None else Masked(spool, self.mask)
            manuscript = masked.manuscript(manuscript) if masked else manuscript
            if self.out:
                with output.delivering(self.out / scan.folder) as draft:
                    self._write(draft, manuscript, spool.crops(), masked)
                    if not masked:
                        output.write_overlays(draft, spool, lambda number: opened.page(number).image)
            printer.print(exporter(self.format)(manuscript).chunks)
        return complete

    def _write(self, draft: Path, manuscript: Manuscript, crops: Iterable[Crops], masked: Masked | None) -> None:
        pages = zip(manuscript.pages, crops, strict=True)
        shown = ((page, masked.crops(page.number, own) if masked else own) for page, own in pages)
        for name, data in glyph_files(shown):
            output.write(draft, name, chunks_of(data))
        for name in {*output.ALWAYS_WRITTEN, self.format}:
            export = exporter(name)(manuscript)
            output.write(draft, f"result{export.suffix}", export.chunks)


def _is_pipe(path: Path) -> bool:
    """A pipe can be read only once. What is wrong with a path is left for intake to say."""
    with suppress(OSError):
        return path.is_fifo()
    return False
