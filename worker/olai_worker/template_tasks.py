"""Shows a blank, proposes its fields, makes one from filled copies, and tries a template that is not yet stored."""

import base64
import io
import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace

from PIL import Image

import olai
from olai.errors import TooLargeError
from olai.export import pictures
from olai.forms import blank_from, propose
from olai.geometry import Pixels
from olai.intake import open_scan
from olai_shared import logs
from olai_shared.errors import UnavailableError
from olai_shared.messages import DRAW
from olai_shared.on_demand import TemplateTask
from olai_shared.template_tasks import KIND, MOST_SCANS, RESULT, Order, ToolResult
from olai_worker.on_demand import attempt
from olai_worker.runner import Runner

log = logging.getLogger(__name__)

MOST_MEGAPIXELS = 100
"""Of all the pages of a task, which are in memory together."""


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
    limits = replace(resources.limits, pages=min(resources.limits.pages, MOST_SCANS))
    pages = list(_pages((files.get(f"scan-{index}") for index in range(order.scans)), limits))
    match order.tool:
        case "pictures":
            return ToolResult(blank=_as_one_file(pages) if order.scans > 1 else None, pictures=_shown(pages))
        case "fields":
            proposed = propose(files.get("scan-0"))
            return ToolResult(fields=[field.model_dump(mode="json", exclude_unset=True) for field in proposed])
        case "blank":
            blank = [blank_from(pages)]
            return ToolResult(blank=_as_one_file(blank), pictures=_shown(blank))
        case "trial":
            tried = replace(
                resources, attachments={"template": runner.resources.load_template(task.id, order.lexicons)}
            )
            read = olai.read_pages(files.get("scan-0"), olai.Options(layout="form"), tried)
            return ToolResult(pictures=_shown(pages), pages=[page for page, _ in read])


def _pages(scans: Iterable[bytes], limits: olai.Limits) -> Iterator[Pixels]:
    count, area = 0, 0
    for data in scans:
        with open_scan(data, limits) as scan:
            for number in range(1, len(scan) + 1):
                image = scan.page(number).image
                count, area = count + 1, area + image.shape[0] * image.shape[1]
                if count > MOST_SCANS or area > MOST_MEGAPIXELS * 1e6:
                    raise TooLargeError(f"give at most {MOST_SCANS} pages, of {MOST_MEGAPIXELS} megapixels in all")
                yield image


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
