"""The `lookup` rule: a form's fields are held to one record of a master file, such as a list of customers.

Each likely reading of the key proposes its records. A record is weighed by how likely the other fields are to say what
it has, against the chance that the form and the file simply disagree.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Indel

from olai.errors import InvalidTemplateError
from olai.intake.tables import plain_digits
from olai.layouts.form import grammars
from olai.layouts.form.fields import FieldDefinition
from olai.layouts.form.rules import Rule
from olai.layouts.form.values import BROKEN_RULE_ODDS, Value
from olai.lexicons import Lexicon
from olai.lexicons.names import key_of
from olai.lexicons.sounds import same_name, sounds
from olai.recognition.confidence import best_of
from olai.recognition.reading import Guess

MAX_GUESSES = 30
MAX_RECORDS_A_KEY = 200
MIN_SOUND_SIMILARITY = 0.7
UNTRIED_SHARE = 0.1
"""A name that sounds like what was read gets this share of the probability that the guesses leave."""
NAME_KINDS = ("text", "comb")
_MIDNIGHT = re.compile(r"[ T]0?0:00(:00)?$")
"""Spreadsheets add it to a date."""


class _Record(NamedTuple):
    weight: float
    values: dict[str, str]
    """Of the fields that are filled in both on the form and in the file."""


class Master:
    """The file of one rule."""

    def __init__(self, rule: Rule, lexicon: Lexicon, fields: Sequence[FieldDefinition]) -> None:
        assert rule.key
        self._key, self._match, self._lexicon = rule.key, rule.match, lexicon
        self._fields = {field.name: field for field in fields if field.name in rule.names}
        # Headings that look like any other row were taken for the first entry.
        self._first_row = 0 if has_headings(rule, lexicon.columns) else 1
        headings = list(lexicon.entry(0).values()) if self._first_row else lexicon.columns
        if not has_headings(rule, headings):
            raise lacking_headings(rule, lexicon.columns)
        self._columns = {name: [*map(key_of, headings)].index(key_of(name)) for name in rule.names}

    def has(self, values: Mapping[str, str]) -> bool:
        """Whether a record has this key, and whichever of the other values are given."""
        return any(self._records({name: Value(values.get(name, ""), 1) for name in self._fields}))

    def weigh(self, values: Mapping[str, Value]) -> dict[str, Value]:
        """The rule's fields as their record has them; or as they were read, with those at fault flagged."""
        read = {name: values[name] for name in self._fields if name in values and values[name].value}
        if not read:  # They are empty, or on another page.
            return {}
        records = sorted(self._records(values), key=lambda record: -record.weight)
        if not records or records[0].weight <= BROKEN_RULE_ODDS * math.prod(one.confidence for one in read.values()):
            return self._failed(values)
        total = BROKEN_RULE_ODDS + math.fsum(record.weight for record in records)
        settled = {}
        for name, best in records[0].values.items():
            weights = {text: BROKEN_RULE_ODDS * p for text, p in _guesses(read[name])}
            for weight, own in records:
                if name in own:
                    weights[own[name]] = weights.get(own[name], 0) + weight
            confidence = min(weights.pop(best) / total, 1)
            others = best_of([(text, weight / total) for text, weight in weights.items()])
            if self._fields[name].kind == "digits" and _identifier(best) == _identifier(str(read[name].value)):
                best = str(read[name].value)  # with its zeros
            settled[name] = Value(best, confidence, others, read[name].reasons)
        return settled

    def _failed(self, values: Mapping[str, Value]) -> dict[str, Value]:
        """A field that differs from the key's record is offered what that has."""
        row = next(self._rows(str(values[self._key].value)), None)
        failed = {self._key: values[self._key]}
        for name in self._match:
            value, cell = values[name], "" if row is None else self._cell(row, name)
            if value.value and row is None:
                failed[name] = value
            elif value.value and cell and not self._same(name, str(value.value), cell):
                failed[name] = replace(value, alternatives=[(cell, 1 - value.confidence), *value.alternatives])
        return {name: replace(value, reasons=[*value.reasons, "rule_failed"]) for name, value in failed.items()}

    def _records(self, values: Mapping[str, Value]) -> Iterator[_Record]:
        for key, probability in _guesses(values[self._key]):
            for row in self._rows(key):
                cells = {name: cell for name in self._match if values[name].value and (cell := self._cell(row, name))}
                weight = probability * math.prod(self._support(name, values[name], cells[name]) for name in cells)
                if weight:
                    spelt = self._cell(row, self._key) if self._fields[self._key].kind in NAME_KINDS else key
                    yield _Record(weight, {self._key: spelt, **cells})

    def _support(self, name: str, value: Value, cell: str) -> float:
        """The probability that the field says what the cell has."""
        guesses = _guesses(value)
        support = math.fsum(p for text, p in guesses if self._same(name, text, cell))
        if self._fields[name].kind in NAME_KINDS and _nearly_alike(str(value.value), cell):
            support += UNTRIED_SHARE * max(1 - math.fsum(p for _, p in guesses), 0)
        return support

    def _same(self, name: str, text: str, cell: str) -> bool:
        match self._fields[name].kind:
            case "date" | "amount":
                return text == cell
            case "text" | "comb" if not any(map(str.isdigit, text + cell)):
                return same_name(text, cell)
        return _identifier(text) == _identifier(cell)

    def _cell(self, row: int, name: str) -> str:
        """As the field's value would be."""
        cell, field = self._lexicon.cells(self._columns[name])[row], self._fields[name]
        if field.kind == "choice":
            return next((one.value for one in field.options if key_of(one.value) == key_of(cell)), cell)
        if field.kind == "digits":
            return plain_digits(key_of(cell))
        parsed = cell and field.kind in ("date", "amount") and grammars.parse(_MIDNIGHT.sub("", cell), field)
        return parsed.value if parsed else cell

    def _rows(self, key: str) -> Iterator[int]:
        if wanted := _identifier(key):
            hashes, rows = self._index
            start, stop = (int(hashes.searchsorted(hash(wanted), side)) for side in ("left", "right"))
            yield from (row for row in rows[start:stop][:MAX_RECORDS_A_KEY].tolist() if row >= self._first_row)

    @cached_property
    def _index(self) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
        """The keys' hashes in order, and the row of each: twelve bytes a row, shared by all who use the file."""
        column = self._columns[self._key]

        def build() -> tuple[NDArray[np.int64], NDArray[np.int32]]:
            hashes = np.fromiter((hash(_identifier(cell)) for cell in self._lexicon.cells(column)), np.int64)
            rows = np.argsort(hashes, kind="stable").astype(np.int32)
            return hashes[rows], rows

        return self._lexicon.index(("records", column), build)


def has_headings(rule: Rule, headings: Sequence[str]) -> bool:
    return {*map(key_of, rule.names)} <= {*map(key_of, headings)}


def lacking_headings(rule: Rule, headings: Sequence[str]) -> InvalidTemplateError:
    wanted, found = ", ".join(rule.names), ", ".join(headings)
    return InvalidTemplateError(f"lookup: {rule.lookup!r} needs the headings {wanted}; it has {found}")


def _guesses(value: Value) -> list[Guess]:
    return [(str(value.value), value.confidence), *value.alternatives[:MAX_GUESSES]]


def _identifier(text: str) -> str:
    """Spreadsheets drop a number's leading zeros."""
    key = key_of(text if text.isascii() else plain_digits(text))
    return (key.lstrip("0") or "0") if key.isdecimal() else key


def _nearly_alike(read: str, cell: str) -> bool:
    return Indel.normalized_similarity(sounds(read), sounds(cell)) >= MIN_SOUND_SIMILARITY
