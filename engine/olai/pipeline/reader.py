"""The in-process runner."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from olai.crops import Crops
from olai.errors import InternalError, OlaiError, OutOfMemoryError
from olai.geometry import Mask, Pixels
from olai.imaging.lighting import to_grey
from olai.intake import Source, open_scan
from olai.layouts import ATTACHMENTS, with_layout
from olai.layouts.draft import Draft
from olai.limits import Limits
from olai.pipeline.methods import BINARIZE, DEFAULTS
from olai.pipeline.options import Options
from olai.pipeline.resources import Resources
from olai.pipeline.runner import run_stage
from olai.results import Document, Failure, Page

Observer = Callable[[str, Draft], None]
"""Called with each stage's name and the draft as that stage left it."""

log = logging.getLogger(__name__)


def read(
    source: Source,
    *,
    model: str | Path | None = None,
    prototypes: str | Path | None = None,
    limits: Limits | None = None,
    **options: Any,
) -> Document:
    """Read the handwriting in a file (a path or its bytes) or in a grey or RGB uint8 array.

    `options` are the fields of `Options`, and a layout's attachment, such as `template` or `directory`: a path or,
    to read many files with it, a `Template` or `Lexicon` that was loaded once. `template` may be a list. A page that
    cannot be read carries its `error` and the others go on; `OlaiError` is raised for a bad option, or when no page
    can be read.
    """
    given = {name: value for name in ATTACHMENTS if (value := options.pop(name, None))}
    chosen = Options.parse(with_layout(options, given))
    resources = Resources(
        limits or Limits(),
        (Path(model),) if model else (),
        Path(prototypes) if prototypes else None,
        attachments={name: ATTACHMENTS[name].open(value) for name, value in given.items()},
    )
    return Document(pages=[page for page, _ in read_pages(source, chosen, resources)])


def read_pages(
    source: Source, options: Options, resources: Resources, observe: Observer | None = None
) -> Iterator[tuple[Page, Crops]]:
    """Yield each page with its crops, holding one page in memory at a time."""
    attached = {name: loaded for name in ATTACHMENTS if (loaded := resources.attached(name))}
    with_layout({"layout": options.layout}, attached)
    for name, loaded in attached.items():
        ATTACHMENTS[name].check(ATTACHMENTS[name].open(loaded))
    first_error, failures = None, 0
    with open_scan(source, resources.limits) as scan:
        for number in range(1, len(scan) + 1):
            try:
                draft = Draft.of(scan.page(number))
                for stage in options.plan:
                    with _failing_alone(stage):
                        run_stage(stage, draft, options, resources)
                    if observe:
                        observe(stage, draft)
            except OlaiError as error:
                first_error, failures = first_error or error, failures + 1
                if failures == len(scan):
                    raise first_error from first_error.__cause__
                yield Page(number=number, error=Failure(code=error.code, detail=str(error))), Crops()
            else:
                yield draft.page, draft.crops


@contextmanager
def _failing_alone(stage: str) -> Iterator[None]:
    """Whatever goes wrong in a stage is its page's error, so that other pages and files are still read."""
    try:
        yield
    except OlaiError:
        raise
    except MemoryError:
        raise OutOfMemoryError(f"{stage} ran out of memory") from None
    except Exception as error:
        log.debug("%s crashed", stage, exc_info=error)
        raise InternalError(f"{stage} raised {type(error).__name__}: {error}") from error


def binarize(grey: Pixels, method: str = DEFAULTS["binarize"]) -> Mask:
    """The ink of a grey or RGB uint8 page, as a mask of its height and width; True is ink."""
    Options.parse({"methods": {"binarize": method}})
    with open_scan(grey, Limits()) as scan:
        return BINARIZE[method](to_grey(scan.page(1).image))
