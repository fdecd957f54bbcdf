"""What a mask covers. Where it is in doubt, it covers more."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import get_args

from olai.errors import InvalidOptionError
from olai.geometry import Box
from olai.intake.tables import plain_digits, respelled
from olai.results import EntityKind, FormField, Glyph, Line, Page, Word
from olai.structure import possible_entities, with_structure

KINDS: tuple[str, ...] = get_args(EntityKind)
NUMBER_LENGTHS = {"aadhaar": 12, "nic": 12, "card": 16}
MIN_TRUSTED_CONFIDENCE = 0.9
"""A number that is read with less confidence may have a digit too many or too few, or a letter for a digit."""
MAX_MISREAD_DIGITS = 2
"""A number with more letters and signs than this is some other reference."""
MIN_REPEAT_LENGTH = 4
"""A shorter value, such as an age, is not sought elsewhere."""
MIN_INNER_LENGTH = 6
"""A shorter value is sought only at the start of a word."""
_ROW = re.compile(r"\[\d+\]")


@dataclass(frozen=True)
class Mask:
    """Entity kinds and field names. A table's name stands for its cells, and `items.price` for a column."""

    names: frozenset[str]

    @classmethod
    def parse(cls, text: str) -> "Mask":
        if not (names := frozenset(filter(None, (respelled(name.strip()) for name in text.split(","))))):
            raise InvalidOptionError("mask: name at least one kind of entity or field")
        return cls(names)

    @property
    def has_fields(self) -> bool:
        return not self.names.issubset(KINDS)

    def check(self, field_names: Iterable[str]) -> None:
        """A misspelt name must not give a copy that passes for masked."""
        if unknown := self.names.difference(KINDS, *map(_aliases, field_names)):
            raise InvalidOptionError(f"mask: {min(unknown)!r} is no field of the job, nor one of {', '.join(KINDS)}")

    def covers_field(self, field: FormField) -> bool:
        chosen = not self.names.isdisjoint({*_aliases(field.name), *{field.kind}.intersection(KINDS)})
        return chosen or any(map(self.matches, texts_of(field)))

    def matches(self, text: str) -> bool:
        """Whether a text that is on no line, such as a bar code's or a reviewer's note, has a chosen entity."""
        if self.names.isdisjoint(KINDS) or not re.search(r"[\d@]", text):
            return False
        box, parts = Box(0, 0, 1, 1), enumerate(text.split())
        words = [
            Word(box=box, text=part, confidence=1, glyphs=[Glyph(id=n, box=box, label=part, confidence=1)])
            for n, part in parts
        ]
        return any(self.entities(Page(number=1, lines=[Line(box=box, text=text, words=words)])))

    def entities(self, page: Page) -> Iterator[tuple[list[int], list[str]]]:
        """Each chosen entity, as its words' indices and its texts. The page's first reading is searched too."""
        if self.names.isdisjoint(KINDS):
            return
        words = list(page.words())
        place_of = {glyph.id: place for place, word in enumerate(words) for glyph in word.glyphs}
        drawn = [(place, word.box) for place, word in enumerate(words) if not word.glyphs]
        for reading in _readings(page):
            # A doubtful number may take the place of an entity of another kind, so both lists are needed.
            for entity in (*with_structure(reading).entities, *possible_entities(reading)):
                if entity.kind in self.names:
                    places = [place_of[glyph] for glyph in entity.glyphs]
                    places += [place for place, box in drawn if overlap(box, entity.box)]
                    yield places, [entity.text, entity.value]
            yield from self._misread_numbers(reading)

    def _misread_numbers(self, page: Page) -> Iterator[tuple[list[int], list[str]]]:
        lengths = [length for kind, length in NUMBER_LENGTHS.items() if kind in self.names]
        first = 0
        for line in page.lines:
            for is_number, group in groupby(enumerate(line.words, first), lambda pair: _is_mostly_digits(pair[1].text)):
                places, words = zip(*group, strict=True)
                text = "".join(word.text for word in words).replace("-", "").strip(".,;:()")
                doubtful = is_number and min(word.confidence for word in words) < MIN_TRUSTED_CONFIDENCE
                misread = sum(not letter.isdecimal() for letter in text)
                long_enough = any(abs(len(text) - length) <= 1 for length in lengths)
                if doubtful and long_enough and misread <= MAX_MISREAD_DIGITS:
                    yield [*places], [text]
            first += len(line.words)


class Secrets:
    """The masked values of a whole file, so that each is masked wherever else it is written."""

    def __init__(self) -> None:
        self._by_start: dict[str, set[str]] = defaultdict(set)

    def add(self, texts: Iterable[str]) -> None:
        for text in map(compact, texts):
            if len(text) >= MIN_REPEAT_LENGTH:
                self._by_start[text[:MIN_REPEAT_LENGTH]].add(text)

    def find_in(self, words: Sequence[str]) -> set[int]:
        """The places of the words that spell one, whatever its spaces, punctuation and case."""
        runs = [(place, run) for place, word in enumerate(words) for run in _runs(word)]
        text, starts = "".join(run for _, run in runs), {0, *accumulate(len(run) for _, run in runs)}
        owners = [place for place, run in runs for _ in run]
        found: set[int] = set()
        for start in range(len(text)):
            for secret in self._by_start.get(text[start : start + MIN_REPEAT_LENGTH], ()):
                if text.startswith(secret, start) and (start in starts or len(secret) >= MIN_INNER_LENGTH):
                    found.update(owners[start : start + len(secret)])
        return found


def texts_of(field: FormField) -> list[str]:
    if isinstance(field.value, bool):
        return []
    return [field.value, *([field.original.text] if field.original else [])]


def compact(text: str) -> str:
    return "".join(_runs(text))


def _runs(text: str) -> list[str]:
    """Of letters and digits, in one case and without joiners."""
    letters = plain_digits(text).casefold().replace("\u200c", "").replace("\u200d", "")
    return "".join(letter if unicodedata.category(letter)[0] in "LMN" else " " for letter in letters).split()


def overlap(one: Box, other: Box) -> bool:
    return one.x < other.right and other.x < one.right and one.y < other.bottom and other.y < one.bottom


def _aliases(field_name: str) -> set[str]:
    return {field_name, _ROW.sub("", field_name), _ROW.split(field_name)[0]}


def _readings(page: Page) -> Iterator[Page]:
    """A struck word is still legible, and a correction keeps what was read first."""
    yield page
    if any(word.struck or word.original for word in page.words()):
        lines = [line.model_copy(update={"words": [*map(_as_first_read, line.words)]}) for line in page.lines]
        yield page.model_copy(update={"lines": lines})


def _as_first_read(word: Word) -> Word:
    confidence = word.original.confidence if word.original else word.confidence
    return word.model_copy(update={"text": word.first_reading, "confidence": confidence, "struck": False})


def _is_mostly_digits(text: str) -> bool:
    return 2 * sum(map(str.isdecimal, text)) >= len(compact(text)) > 0
