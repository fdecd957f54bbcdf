"""Scores a new reading of a page against the values that people gave or accepted on it."""

from collections.abc import Iterator
from typing import NamedTuple

from olai.corrections import targets
from olai.results import Page, Word

WORDS = "words"
ROUTES = "routes"


class Score(NamedTuple):
    """Of one reviewed value."""

    group: str
    """`words`, `routes`, or a template's name and its field's."""
    reviewed: str
    read: str
    flagged: bool
    """Whether this reading would have sent it to review."""

    @property
    def right(self) -> bool:
        return self.read.split() == self.reviewed.split()


def has_reviewed_values(page: Page) -> bool:
    return any(scores(page, page))


def scores(reviewed: Page, read: Page) -> Iterator[Score]:
    """`reviewed` has its corrections. The values come in the same order for every reading."""
    fields = {field.name: field for field in read.fields}
    for field in reviewed.fields:
        if field.answered and reviewed.form:
            found = fields.get(field.name)
            value = targets.standard_value(field, targets.reading(field)[0])
            text = targets.reading(found)[0] if found else ""
            yield Score(f"{reviewed.form.template}: {field.name}", value, text, (found or read).needs_review)
    if reviewed.envelope and reviewed.envelope.original and read.envelope:
        yield Score(
            ROUTES, targets.reading(reviewed.envelope)[0], targets.reading(read.envelope)[0], read.envelope.needs_review
        )
    for word in reviewed.words():
        if word.original and word.original.target == targets.target(word):
            yield _word_score(word, read)


def _word_score(word: Word, read: Page) -> Score:
    """Another model may cut the line otherwise, so a word is found by its place."""
    there = [other for other in read.words() if word.box.holds(*other.box.corners.mean(axis=0))]
    doubted = any(other.confidence < read.review_below for other in there)
    unread = any(ink.box.holds(*word.box.corners.mean(axis=0)) for ink in read.unread)
    return Score(WORDS, word.text, " ".join(other.standing for other in there if other.standing), doubted or unread)
