"""What the API knows of templates without their blanks: their definitions, and what those allow a value to be."""

from functools import lru_cache
from typing import IO

from olai.errors import InvalidOptionError, InvalidTemplateError, OlaiError
from olai.forms import Definition, check
from olai.intake import HEAD_BYTES, sniff
from olai.lexicons import Lexicon
from olai.results import FormField, Page
from olai_api import assets
from olai_api.context import services
from olai_api.problems import ProblemError
from olai_shared.record.assets import Asset, Pins, missing
from olai_shared.services import Services

CHECKED_LEXICON_BYTES = 2_000_000
"""A correction is not checked against a larger lexicon, which the API would have to hold in memory."""


@lru_cache(maxsize=32)
def definition(stores: Services, asset: str) -> Definition:
    """Of a version, which never changes."""
    return stores.asset_files(asset).definition()


def form_name(name: str) -> str:
    """What results call the stored template of this name, whose file may give it another. Any other name is kept."""
    stored = assets.find("template", [name]).get(name)
    return definition(services(), stored.id).name if stored else name


def require_distinct(pins: Pins) -> None:
    if len(several := pins.attachments.get("template", [])) > 1:
        names = [definition(services(), asset).name for asset in several]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InvalidOptionError(f"template: two of them are named {twice[0]!r} in their files")


def usable(given: Definition, blank: IO[bytes]) -> dict[str, Asset]:
    """Check all that can be told without decoding the blank. Returns the lexicons that it uses, by name."""
    try:
        sniff(blank.read(HEAD_BYTES))
        blank.seek(0)
    except OlaiError as error:
        raise InvalidTemplateError(f"blank: {error}") from None
    stored = assets.find("lexicon", given.lexicons)
    for field in given.expanded:
        if field.lexicon and field.lexicon not in stored:
            raise InvalidTemplateError(f"field {field.name!r}: lexicon: {missing('lexicon', field.lexicon)}")
    return stored


def checked_value(job: str, page: Page, field: FormField, text: str) -> str:
    """`text` as a reading would have it. It is refused if such a reading would need review."""
    assert page.form
    pins = services().assets.pinned(job)
    pinned = (definition(services(), asset) for asset in pins.at(page.number, "template"))
    form = next(one for one in pinned if one.name == page.form.template)
    wanted = next(one for one in form.expanded if one.name == field.name)
    lexicon = _lexicon(services(), pins.lexicons[wanted.lexicon]) if wanted.lexicon else None
    checked = check(wanted, text, lexicon, rules=form.rules)
    if checked.reasons:
        why = ", ".join(reason.replace("_", " ") for reason in checked.reasons)
        raise ProblemError(422, "doubtful_correction", f"that does not fit the field: {why}")
    return checked.value


@lru_cache(maxsize=4)
def _lexicon(stores: Services, asset: str) -> Lexicon | None:
    with stores.asset_files(asset).as_file("lexicon") as path:
        return Lexicon.parse(path.read_bytes(), "lexicon") if path.stat().st_size <= CHECKED_LEXICON_BYTES else None
