"""What the API knows of templates without their blanks: their definitions, and what those allow a value to be."""

from functools import lru_cache
from typing import IO

from olai.corrections import apply
from olai.errors import InvalidOptionError, InvalidTemplateError, OlaiError
from olai.forms import Definition, check
from olai.intake import HEAD_BYTES, sniff
from olai.layouts.form.records import Master, has_headings, lacking_headings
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


def usable(given: Definition, blank: IO[bytes] | None) -> dict[str, Asset]:
    """Check all that can be told without decoding the blank. Returns the lexicons that it uses, by name."""
    if given.words and blank:
        raise InvalidTemplateError("words: they are for a letter, which has no blank")
    if not given.words and not blank:
        raise InvalidOptionError("send one `blank` too; only a letter's template, which has `words`, needs none")
    try:
        if blank:
            sniff(blank.read(HEAD_BYTES))
            blank.seek(0)
    except OlaiError as error:
        raise InvalidTemplateError(f"blank: {error}") from None
    stored = assets.find("lexicon", given.lexicons)
    for field in given.expanded:
        if field.lexicon and field.lexicon not in stored:
            raise InvalidTemplateError(f"field {field.name!r}: lexicon: {missing('lexicon', field.lexicon)}")
    for rule in given.rules:
        if rule.lookup and rule.lookup not in stored:
            raise InvalidTemplateError(f"lookup: {missing('lexicon', rule.lookup)}")
        if rule.lookup:
            details = stored[rule.lookup].details
            if not any(has_headings(rule, details.get(row, [])) for row in ("columns", "first_entry")):
                raise lacking_headings(rule, details["columns"])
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
    if not checked.reasons and not _fits_records(job, form, pins, page, field.name, checked.value):
        checked.reasons.append("rule_failed")
    if checked.reasons:
        why = ", ".join(reason.replace("_", " ") for reason in checked.reasons)
        raise ProblemError(422, "doubtful_correction", f"that does not fit the field: {why}")
    return checked.value


def _fits_records(job: str, form: Definition, pins: Pins, page: Page, name: str, value: str) -> bool:
    """Whether each master has a record with this value and the page's others, leaving out those that are in doubt."""
    if not (rules := [rule for rule in form.rules if rule.lookup and name in rule.names]):
        return True
    fields = apply(page, services().review.corrections(job, page.number)[page.number]).fields
    trusted = {field.name: str(field.value) for field in fields if not {*field.reasons} - {"rule_failed"}}
    values = trusted | {name: value}
    for rule in rules:
        if rule.lookup and rule.key and values.get(rule.key):
            lexicon = _lexicon(services(), pins.lexicons[rule.lookup])
            if lexicon and not Master(rule, lexicon, form.expanded).has(values):
                return False
    return True


@lru_cache(maxsize=4)
def _lexicon(stores: Services, asset: str) -> Lexicon | None:
    with stores.asset_files(asset).as_file("lexicon") as path:
        return Lexicon.parse(path.read_bytes(), "lexicon") if path.stat().st_size <= CHECKED_LEXICON_BYTES else None
