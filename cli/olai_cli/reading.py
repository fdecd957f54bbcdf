"""The work of `olai read`."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from olai import OlaiError, Options, Page, Resources, read_pages
from olai.crops import Crops
from olai.errors import InvalidModelError, InvalidOptionError
from olai.explain import Explainer
from olai.export import Manuscript, Masked, Refusal, exporter, pictures
from olai.export.archive import chunks_of
from olai.export.glyphs import glyph_files
from olai.export.spools import PageSpool, Spool
from olai.intake import Source, open_scan
from olai.layouts import LAYOUTS
from olai.layouts.form.documents import Split, documents
from olai.results import Failure
from olai_cli import output
from olai_cli.inputs import Input
from olai_cli.output import Printer
from olai_cli.terminal import complain, printable, report, tracking


@dataclass(frozen=True)
class Reader:
    options: Options
    resources: Resources
    format: str
    out: Path | None
    explain: Path | None
    mask: str | None = None
    split: Split | None = None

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
                failure = Failure(code=error.code, detail=str(error))
                printer.refuse(Refusal(printable(scan.path.name), failure, self.options.layout, self._field_names()))
                complete = False
        return complete

    def _field_names(self) -> list[str]:
        attachment = LAYOUTS[self.options.layout].attachment
        loaded = attachment and self.resources.attached(attachment.name)
        return attachment.field_names(attachment.open(loaded)) if attachment and loaded else []

    def _read(self, scan: Input, explain: Path | None, printer: Printer, title: str) -> bool:
        source: Source = scan.path.read_bytes() if _is_pipe(scan.path) else scan.path
        pages, crops = PageSpool(), Spool()
        places: dict[int, range] = {}
        with open_scan(source, self.resources.limits) as opened:
            plain = Manuscript(
                printable(scan.path.name), len(opened), pages, lambda page: pictures.encode(opened.page(page).image)
            )
            printer.expect(exporter(self.format)(plain))
            reading = read_pages(source, self.options, self.resources, Explainer(explain) if explain else None)
            with tracking(reading, title, len(opened)) as tracked:
                for page, own in tracked:
                    pages.add(page)
                    places[page.number] = crops.write(own.pack() if self.out else b"")
            complete = _report_faults(scan, pages)
            manuscript, masked = self._masked(plain)
            if self.out:
                with output.delivering(self.out / scan.folder) as draft:
                    self._write(draft, manuscript, masked, lambda number: Crops.unpack(crops.read(places[number])))
                    if self.split:
                        self._write_documents(draft, plain, pages, self.split)
                    if not masked:
                        output.write_overlays(draft, pages, lambda number: opened.page(number).image)
            printer.print(exporter(self.format)(manuscript).chunks)
        return complete

    def _masked(self, plain: Manuscript) -> tuple[Manuscript, Masked | None]:
        masked = None if self.mask is None else Masked(plain.pages, self.mask, self._field_names())
        return masked.manuscript(plain) if masked else plain, masked

    def _write(self, draft: Path, manuscript: Manuscript, masked: Masked | None, crops: Callable[[int], Crops]) -> None:
        pages = ((page, crops(page.number)) for page in manuscript.pages)
        for name, data in glyph_files((page, masked.crops(page.number, own) if masked else own) for page, own in pages):
            output.write(draft, name, chunks_of(data))
        for name in output.formats_of_file(self.format, split=bool(self.split)):
            export = exporter(name)(manuscript)
            output.write(draft, f"result{export.suffix}", export.chunks)

    def _write_documents(self, draft: Path, whole: Manuscript, pages: PageSpool, split: Split) -> None:
        output.write_document_list(draft, found := list(documents(pages, split=split)))
        for document in found:
            own = replace(whole, page_count=len(document.pages), pages=(pages[number] for number in document.pages))
            export = exporter(self.format)(self._masked(own)[0])
            output.write(draft, output.document_name(document, export.suffix), export.chunks)


def _report_faults(scan: Input, pages: Iterable[Page]) -> bool:
    """True if every page was read."""
    complete = True
    for page in pages:
        if page.error:
            complete = False
            report(f"{scan.path}, page {page.number}", page.error.detail, page.error.code)
        for warning in page.warnings:
            report(f"{scan.path}, page {page.number}", f"warning: {warning}")
    return complete


def _is_pipe(path: Path) -> bool:
    """A pipe can be read only once. What is wrong with a path is left for intake to say."""
    with suppress(OSError):
        return path.is_fifo()
    return False
