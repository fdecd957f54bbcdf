"""The in-process runner."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from olai.crops import Crops
from olai.draft import Draft
from olai.errors import InvalidOptionError, OlaiError
from olai.forms import Template
from olai.geometry import Mask, Pixels
from olai.imaging.lighting import to_grey
from olai.intake import Source, open_scan
from olai.lexicons import Lexicon
from olai.mail import Directory
from olai.methods import BINARIZE, DEFAULTS
from olai.options import Options
from olai.pipeline import run_stage
from olai.resources import Limits, Resources
from olai.results import Document, Failure, Page

Observer = Callable[[str, Draft], None]
"""Called with each stage's name and the draft as that stage left it."""


def read(
    source: Source,
    *,
    model: str | Path | None = None,
    prototypes: str | Path | None = None,
    template: str | Path | Template | None = None,
    directory: str | Path | Lexicon | None = None,
    limits: Limits | None = None,
    **options: Any,
) -> Document:
    """Read the handwriting in a file (a path or its bytes) or in a grey or RGB uint8 array.

    `options` are the fields of `Options`. A page that cannot be read carries its `error` and the others go on;
    `OlaiError` is raised for a bad option, or when no page can be read. To read many forms or envelopes, load their
    `Template` or `Lexicon` once and pass that.
    """
    resources = Resources(limits or Limits(), (Path(model),) if model else (), Path(prototypes) if prototypes else None)
    if template:
        options.setdefault("layout", "form")
        resources = replace(resources, template=template if isinstance(template, Template) else Template.load(template))
    if directory:
        options.setdefault("layout", "envelope")
        resources = replace(
            resources, directory=directory if isinstance(directory, Lexicon) else Lexicon.load(directory)
        )
    return Document(pages=[page for page, _ in read_pages(source, Options.parse(options), resources)])


def read_pages(
    source: Source, options: Options, resources: Resources, observe: Observer | None = None
) -> Iterator[tuple[Page, Crops]]:
    """Yield each page with its crops, holding one page in memory at a time."""
    if (options.layout == "form") != (resources.template is not None):
        raise InvalidOptionError("layout: form needs a template, and no other layout takes one")
    if resources.directory:
        if options.layout != "envelope":
            raise InvalidOptionError("layout: only envelope takes a directory")
        Directory.of(resources.directory)  # Refuses a malformed one before any page is read.
    errors = []
    with open_scan(source, resources.limits) as scan:
        for number in range(1, len(scan) + 1):
            try:
                draft = scan.draft(number)
                for stage in options.plan:
                    run_stage(stage, draft, options, resources)
                    if observe:
                        observe(stage, draft)
            except OlaiError as error:
                errors.append(error)
                if len(errors) == len(scan):
                    raise errors[0] from None
                yield Page(number=number, error=Failure(code=error.code, detail=str(error))), Crops()
            else:
                yield draft.page, draft.crops


def binarize(grey: Pixels, method: str = DEFAULTS["binarize"]) -> Mask:
    """The ink of a grey or RGB uint8 page, as a mask of its height and width; True is ink."""
    Options.parse({"methods": {"binarize": method}})
    with open_scan(grey, Limits()) as scan:
        return BINARIZE[method](to_grey(scan.draft(1).image))
