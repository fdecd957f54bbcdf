"""The words of a text as search compares them, and the ways in which a query's words may be written on a page.

Every variant is made from the query, so that pages which are already indexed need no new index.
"""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import re2

from olai.intake.tables import plain_digits, respelled

WORD_LENGTH = 100
"""The rest of a longer word is dropped."""
GROUPED_DIGITS = range(6, 20)
"""Numbers of these lengths are often written in groups: from a postcode to a card's number."""
MAX_GROUPS = 4
MIN_GROUP_DIGITS = 3
"""The first group, such as an area code, may have one fewer."""

_WORD = re2.compile(r"[\pL\pM\pN]+")
_IGNORED = re.compile("[\u200b-\u200d\u00ad]|(?<=[0-9]),(?=[0-9]{2})")
"""Joiners, which people type or leave out at will, and the commas that group an amount."""
_DIGIT_GROUPS = re.compile(r"[+(]*\d+(?:[-)]+\d+)*\)?")
_VIRAMAS = "\u0acd\u0bcd\u0d4d\u0dca"
_CHILLUS = {"ൺ": "ണ", "ൻ": "ന", "ർ": "രറ", "ൽ": "ല", "ൾ": "ള", "ൿ": "ക"}
"""Malayalam's final consonants, each with the letters that it becomes before a vowel."""

Span = tuple[int, int]


class Phrase(NamedTuple):
    """Words that must follow one another, as the three of `14/03/2026` do."""

    words: tuple[str, ...]
    open_ended: bool = False

    def matches(self, found: list[str]) -> bool:
        *exact, last = self.words
        return found[:-1] == exact and (found[-1].startswith(last) if self.open_ended else found[-1] == last)


Clause = list[Phrase]
"""What a query has between spaces. A page must have one of its phrases."""


def words(text: str) -> list[str]:
    folded = respelled(_IGNORED.sub("", plain_digits(respelled(text))).casefold())
    return [word[:WORD_LENGTH] for word in _WORD.findall(folded)]


def clauses(query: str) -> list[Clause]:
    found = []
    for numeric, run in groupby(query.split(), lambda part: bool(_DIGIT_GROUPS.fullmatch(part))):
        parts = [(own, part.endswith("*")) for part in run if (own := words(part))]
        # `98401 23456` may be two numbers, or one.
        together = _groupings("".join(word for own, _ in parts for word in own)) if numeric else []
        for own, open_ended in parts:
            if open_ended:
                found.append([Phrase((*own[:-1], stem), open_ended) for stem in _stems(own[-1])])
            else:
                alone = _groupings("".join(own)) if numeric else []
                found.append(list(dict.fromkeys([Phrase(tuple(own)), *alone, *together])))
    return found


def spans(line: str, wanted: list[Clause]) -> list[Span]:
    """Where the line has any of the phrases, in order and without overlaps."""
    masked = _IGNORED.sub("a", plain_digits(line))  # as long as the line, and unbroken where a word is
    runs: list[Span] = [run.span() for run in _WORD.finditer(masked)]
    placed = [(word, start, stop) for start, stop in runs for word in words(line[start:stop])]
    own = [word for word, _, _ in placed]
    found = sorted(
        (placed[first][1], placed[first + len(phrase.words) - 1][2])
        for phrase in {phrase for clause in wanted for phrase in clause}
        for first in range(len(own) - len(phrase.words) + 1)
        if phrase.matches(own[first : first + len(phrase.words)])
    )
    merged: list[Span] = []
    for start, stop in found:
        if merged and start < merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], stop)
        else:
            merged.append((start, stop))
    return merged


def _stems(word: str) -> list[str]:
    """A suffix gives a final consonant a vowel, and so changes how it is written: பொங்கல், but பொங்கலுக்கு."""
    if word[-1] in _VIRAMAS and len(word) > 1:
        return [word[:-1]]
    return [word, *(word[:-1] + letter for letter in _CHILLUS.get(word[-1], ""))]


def _groupings(digits: str) -> list[Phrase]:
    if len(digits) not in GROUPED_DIGITS:
        return []
    return [Phrase(groups) for groups in _splits(digits, MAX_GROUPS, MIN_GROUP_DIGITS - 1)]


def _splits(digits: str, most: int, shortest_first: int) -> Iterator[tuple[str, ...]]:
    yield (digits,)
    if most > 1:
        for cut in range(shortest_first, len(digits) - MIN_GROUP_DIGITS + 1):
            for rest in _splits(digits[cut:], most - 1, MIN_GROUP_DIGITS):
                yield digits[:cut], *rest
