"""Shows, makes and edits a blank, proposes its fields, and checks or tries a template that is not yet stored."""

import base64
import io
import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from PIL import Image

import olai
from olai.errors import InvalidOptionError, TooLargeError
from olai.export import pictures
from olai.forms import blank_pages, clear_fields, propose, propose_letter
from olai.geometry import Box, Pixels
from olai.imaging.lighting import to_grey
from olai.intake import open_scan
from olai.layouts.form.template import studied
from olai_shared import logs
from olai_shared.errors import UnavailableError
from olai_shared.messages import DRAW
from olai_shared.on_demand import TemplateTask
from olai_shared.template_tasks import KIND, MAX_SCANS, RESULT, Order, PageEdit, ToolResult
from olai_worker.on_demand import attempt
from olai_worker.runner import Runner

log = logging.getLogger(__name__)

MAX_MEGAPIXELS = 100
"""Of all the pages of a task, which are in memory together."""
PAPER_QUANTILE = 0.75
PAPER_MARGIN = 20
"""In pixels. An erased box takes the colour of the paper in it and so far around it."""


def run(runner: Runner, task: TemplateTask) -> None:
    services, files = runner.services, runner.services.asset_files(task.id)

    def work(order: Order) -> None:
        files.put(RESULT, io.BytesIO(_result(runner, task, order).model_dump_json().encode()))

    with logs.about(stage=DRAW):
        try:
            if (asset := services.assets.reserved(KIND, task.id)) and not files.has(RESULT):
                attempt(services, task, "the template's task", lambda: work(Order.from_dict(asset.details)))
        except UnavailableError as error:
            log.warning("%s: %s", error, error.__cause__)


def _result(runner: Runner, task: TemplateTask, order: Order) -> ToolResult:
    files, resources = runner.services.asset_files(task.id), runner.services.settings.resources
    limits = replace(resources.limits, pages=min(resources.limits.pages, MAX_SCANS))
    if order.tool == "check":
        studied(files.definition(), files.get("scan-0"))
        return ToolResult()
    decoded = dict(_pages((files.get(f"scan-{index}") for index in range(order.scans)), limits))
    pages = list(decoded.values())
    match order.tool:
        case "pictures":
            return ToolResult(blank=_as_one_file(pages) if order.scans > 1 else None, pictures=_shown(pages))
        case "fields":
            proposed = propose(files.get("scan-0"))
            return ToolResult(fields=[field.model_dump(mode="json", exclude_unset=True) for field in proposed])
        case "letter":
            page, _ = next(iter(olai.read_pages(files.get("scan-0"), olai.Options(), resources)))
            proposed = propose_letter(page)
            return ToolResult(
                fields=[field.model_dump(mode="json", exclude_unset=True) for field in proposed], pages=[page]
            )
        case "blank":
            made = list(blank_pages(pages))
            blank, used = [page.picture for page in made], sum(len(page.copies) for page in made)
            return ToolResult(blank=_as_one_file(blank), pictures=_shown(blank), left_out=len(pages) - used)
        case "compose":
            return ToolResult(blank=_as_one_file([_edited(decoded, edit) for edit in order.pages]))
        case "clear":
            blank, fields = [to_grey(page).copy() for page in pages], files.definition().expanded
            cleared = [
                name
                for number, page in enumerate(blank, 1)
                for name in clear_fields(page, (field for field in fields if field.page == number))
            ]
            if not cleared:
                return ToolResult()
            return ToolResult(blank=_as_one_file(blank), pictures=_shown(blank), cleared=cleared)
        case "trial":
            tried = replace(
                resources, attachments={"template": runner.resources.load_template(task.id, order.lexicons)}
            )
            read = olai.read_pages(files.get("scan-0"), olai.Options(layout="form"), tried)
            return ToolResult(pictures=_shown(pages), pages=[page for page, _ in read])


def _edited(pages: dict[tuple[int, int], Pixels], edit: PageEdit) -> Pixels:
    if (edit.scan, edit.page) not in pages:
        raise InvalidOptionError(f"pages: scan {edit.scan} has no page {edit.page}; both count from 0")
    page = pages[edit.scan, edit.page].copy()
    for box in map(Box._make, edit.erase):
        top, left = max(box.y - PAPER_MARGIN, 0), max(box.x - PAPER_MARGIN, 0)
        if (around := page[top : box.bottom + PAPER_MARGIN, left : box.right + PAPER_MARGIN]).size:
            page[box.window] = np.quantile(around, PAPER_QUANTILE, axis=(0, 1))
    return page


def _pages(scans: Iterable[bytes], limits: olai.Limits) -> Iterator[tuple[tuple[int, int], Pixels]]:
    """Each with the index of its file, and its own in that file."""
    count, area = 0, 0
    for index, data in enumerate(scans):
        with open_scan(data, limits) as scan:
            for number in range(1, len(scan) + 1):
                image = scan.page(number).image
                count, area = count + 1, area + image.shape[0] * image.shape[1]
                if count > MAX_SCANS or area > MAX_MEGAPIXELS * 1e6:
                    raise TooLargeError(f"give at most {MAX_SCANS} pages, of {MAX_MEGAPIXELS} megapixels in all")
                yield (index, number - 1), image


def _shown(pages: list[Pixels]) -> list[str]:
    return [base64.b64encode(pictures.encode(page)).decode() for page in pages]


def _as_one_file(pages: list[Pixels]) -> str:
    """A PNG, or a TIFF of several pages. Neither loses anything."""
    (first, *rest), file = map(Image.fromarray, pages), io.BytesIO()
    if rest:
        first.save(file, "TIFF", save_all=True, append_images=rest, compression="tiff_adobe_deflate")
    else:
        first.save(file, "PNG")
    return base64.b64encode(file.getvalue()).decode()
