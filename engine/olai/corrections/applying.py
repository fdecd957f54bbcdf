"""A page as its corrections leave it."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime

from olai.corrections import targets
from olai.corrections.additions import add_word, cell_of
from olai.corrections.alignment import align, spell
from olai.corrections.rules import judge_rules
from olai.errors import InvalidOptionError
from olai.intake.tables import respelled
from olai.layouts.form.fields import NUMBERS
from olai.results import TICKS, Envelope, Form, FormField, Glyph, Node, Original, Page, Route, Unread, Word
from olai.scripts import script_of_text
from olai.structure import with_structure

_NOT_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffd-\uffff]")
_POSTCODE = re.compile(r"(?<![0-9])[0-9]{3} ?[0-9]{2,3}(?![0-9])")


class Correction(Node):
    target: str
    """`word:<id of its first glyph>`, `glyph:<id>`, `field:<name>`, `route`, `box:<x>,<y>,<width>,<height>` for
    writing that was missed, `form` for some other form, or `page`."""
    text: str
    """What is written there. It may be what was read, which is then accepted."""
    by: str
    at: datetime


def checked_text(part: targets.Part, text: str) -> str:
    """What a person typed for `part`, on one line and in its one modern spelling. Raises `InvalidOptionError`."""
    text = respelled(" ".join(text.split()))
    if odd := _NOT_TEXT.search(text):
        raise InvalidOptionError(f"text: U+{ord(odd[0]):04X} is not writing")
    if isinstance(part, FormField) and isinstance(part.value, bool) and text not in TICKS:
        raise InvalidOptionError("text: a check box or a signature is `true` or `false`")
    return text


def apply(page: Page, corrections: Iterable[Correction]) -> Page:
    """The same tree with the corrections in place, and each first reading beside its own under `original`.

    A correction also updates the parts that contain its target, and those that it contains. Where corrections overlap,
    the later one wins. `page` itself is not changed.
    """
    if not (in_order := sorted(corrections, key=lambda correction: correction.at)):
        return page if page.blocks or not page.lines else with_structure(page)  # as 0.2.0 stored it
    as_read, page = page, Page.model_validate_json(page.model_dump_json())  # several times quicker than a deep copy
    parts = targets.parts(page)
    word_of = {glyph.id: word for word in page.words() for glyph in word.glyphs}
    for correction in in_order:
        part = parts.get(correction.target) or targets.missed(page, correction.target)
        if isinstance(part, Unread):
            part = parts[correction.target] = add_word(page, part)
        if part:
            _Edit(page, word_of, correction).correct(part)
    page.rebuild_text()
    for word in (word for word in page.words() if word.original and word.script):
        word.script = own.code if (own := script_of_text(word.text)) else page.script
    if page.text and "blank_page" in page.warnings:
        page.warnings.remove("blank_page")
    judge_rules(page, as_read)
    return with_structure(page)


@dataclass(frozen=True)
class _Edit:
    page: Page
    word_of: dict[int, Word]
    """By the ids of its glyphs."""
    correction: Correction

    def correct(self, part: targets.Part) -> None:
        text = self.correction.text
        match part:
            case Glyph():
                word = self.word_of[part.id]
                # A typed text may have letters that no glyph shows, and then says more than its glyphs do.
                shown = spell([glyph.label or "" for glyph in word.glyphs])
                spelt = not word.original or word.text.replace(" ", "") == shown
                with self._updating_containers(word):
                    self._set_label(part, text)
                    if spelt:
                        self._respell(word)
            case Word():
                with self._updating_containers(part):
                    self._set_words([part], text)
                    part.struck = False  # What a person types stands.
            case FormField():
                self._set_field(part, text)
            case Form():
                self._save_original(part)
                part.needs_review, part.note = False, text
            case Page():
                self._save_original(part)
                part.note = text
            case Envelope():
                self._set_route(part, text)

    def _save_original(self, part: Word | Glyph | FormField | Form | Envelope | Page) -> None:
        """Call this before each change."""
        text, confidence = (part.original.text, part.original.confidence) if part.original else targets.reading(part)
        part.original = Original(text=text, confidence=confidence, **self.correction.model_dump(exclude={"text"}))

    def _set_label(self, glyph: Glyph, label: str | None) -> None:
        self._save_original(glyph)
        glyph.label, glyph.confidence = label, float(label is not None)

    def _set_words(self, words: list[Word], text: str, *, as_written: bool = True) -> None:
        """A glyph keeps a label that agrees with the text, but is marked as checked only if its crop is sound too."""
        glyphs = [glyph for word in words for glyph in word.glyphs]
        trusted = align(glyphs, text) if as_written else [None] * len(glyphs)
        for glyph, label, likely in zip(glyphs, trusted, align(glyphs, text, trusted=False), strict=True):
            if label or not likely or likely != glyph.label:
                self._set_label(glyph, label)
        for word, share in zip(words, _distributed(text, words), strict=True):
            self._save_original(word)
            word.text, word.confidence = share, 1.0

    def _respell(self, word: Word) -> None:
        labels = [glyph.label for glyph in word.glyphs if glyph.label is not None]
        if len(labels) == len(word.glyphs):
            self._save_original(word)
            word.text = spell(labels)
            word.confidence = max(word.confidence, round(math.prod(glyph.confidence for glyph in word.glyphs), 4))

    @contextmanager
    def _updating_containers(self, word: Word) -> Iterator[None]:
        """Updates the word's cell and field after a change. A field keeps its value, which may be a lexicon's entry,
        unless the text has changed."""
        first, before = word.glyphs[0].id if word.glyphs else None, word.text
        containers = [
            (field, _date_order(field, self._words(field.glyphs)))
            for field in self.page.fields
            if first in field.glyphs
        ]
        yield
        if cell := cell_of(self.page, word):
            ids = {*cell.glyphs}
            words = [
                one
                for one in self.page.words()
                if (one.glyphs[0].id in ids if one.glyphs else cell_of(self.page, one) is cell)
            ]
            cell.text, cell.confidence = _joined(words), min(word.confidence for word in words)
            cell.empty = cell.empty and not cell.text
        for field, order in containers if word.text != before else []:
            words = self._words(field.glyphs)
            self._save_original(field)
            field.value, field.confidence = _value(field, words, order), min(word.confidence for word in words)

    def _set_field(self, field: FormField, text: str) -> None:
        words = [word for word in self._words(field.glyphs) if not word.struck]
        as_read = _value(field, words, _date_order(field, words))
        # In a letter, an accepted value must not rewrite the sentence around it.
        leave_words = self.page.is_letter and text == field.value
        self._save_original(field)
        field.value = TICKS[text] if isinstance(field.value, bool) else text
        field.confidence, field.needs_review, field.reasons = 1.0, False, []
        if as_read == text:
            for word in words:
                self._set_words([word], word.text)
        elif words and not leave_words:  # The value of a date or an amount does not say how it was written.
            self._set_words(words, text, as_written=field.kind not in ("date", "amount"))

    def _set_route(self, envelope: Envelope, text: str) -> None:
        """The address's own words stay: a place may be written otherwise than the directory has it."""
        self._save_original(envelope)
        chosen = _typed_route(text, envelope.routes)
        others = [route for route in envelope.routes if route is not chosen]
        envelope.routes = [chosen.model_copy(update={"confidence": 1.0}), *others] if text else []
        envelope.needs_review, envelope.reasons = False, []

    def _words(self, glyphs: list[int]) -> list[Word]:
        return [self.word_of[glyph] for glyph in glyphs if self.word_of[glyph].glyphs[0].id == glyph]


def _joined(words: Sequence[Word], between: str = " ") -> str:
    return between.join(word.standing for word in words if word.standing)


def _distributed(text: str, words: list[Word]) -> list[str]:
    """A field's text among its words: a word each, and whatever is over to the last."""
    shares = text.split(maxsplit=len(words) - 1)
    return shares + [""] * (len(words) - len(shares))


def _value(field: FormField, words: list[Word], order: str) -> str:
    return targets.standard_value(field, _joined(words, "" if field.kind in NUMBERS else " "), order)


def _date_order(field: FormField, words: list[Word]) -> str:
    """A result does not record the order of a date's parts, but its value shows it."""
    return next((order for order in targets.DATE_ORDERS if _value(field, words, order) == field.value), "dmy")


def _typed_route(text: str, offered: list[Route]) -> Route:
    """One that was offered, if `text` names it and no other; or else just what `text` says."""
    postcode = found[0] if (found := _POSTCODE.search(text)) else ""
    typed = Route(place=text.replace(postcode, "", 1).strip(" ,-"), postcode=postcode.replace(" ", ""), confidence=1.0)
    exact = [route for route in offered if targets.route_text(route) == text]
    fitting = [
        route for route in offered if typed.place in ("", route.place) and typed.postcode in ("", route.postcode)
    ]
    return exact[0] if exact else fitting[0] if len(fitting) == 1 else typed
