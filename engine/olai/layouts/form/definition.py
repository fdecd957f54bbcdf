"""What a template's YAML or JSON file may say."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError
from pydantic_core import ErrorDetails

from olai.layouts.form.fields import (
    ENTITIES,
    IN_LETTERS,
    MAX_PAGES,
    NOWHERE,
    NUMBERS,
    WRITTEN,
    Column,
    FieldDefinition,
    FileName,
    Name,
    Option,
    Part,
    Phrases,
    ScriptCode,
    Share,
)
from olai.layouts.form.rules import Rule
from olai.scripts import SCRIPTS

MAX_FIELDS = 1000
MAX_RULES = 200
_LISTS: dict[str, type[Part]] = {"fields": FieldDefinition, "rules": Rule, "options": Option, "columns": Column}
_ROW = re.compile(r"\[\d+\](?=\.)")


class Definition(Part):
    """A template without its picture and lexicons. Build it with `parse`."""

    format: Annotated[Literal[1], BeforeValidator(lambda given: 1 if given == "1" else given)] = 1
    name: Name = "form"
    blank: FileName | Annotated[tuple[FileName, ...], Field(min_length=1, max_length=MAX_PAGES)] | None = None
    """The picture of the blank form, beside the template: one file, or one for each page."""
    words: Phrases = ()
    """With these and no blank it is a kind of letter, and a page is of this kind if it has one of them."""
    script: ScriptCode | None = None
    """Of the fields that name none."""
    review_below: Share = 0.9
    """A value with less confidence needs review, unless its field sets another limit."""
    fields: Annotated[tuple[FieldDefinition, ...], Field(min_length=1, max_length=MAX_FIELDS)]
    rules: Annotated[tuple[Rule, ...], Field(max_length=MAX_RULES)] = ()

    @classmethod
    def parse(cls, data: bytes, name: str = "the template") -> Self:
        """Check YAML or JSON, or raise `InvalidTemplateError` with the line and field of the first fault."""
        from olai.layouts.form.notation import Notation  # PyYAML is slow to import.

        notation = Notation(data, name)
        try:
            definition = cls.model_validate(notation.value)
        except ValidationError as error:
            # A misspelt key also leaves one missing, and is the more useful to hear of.
            first = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
            raise notation.fault(first["loc"], _explained(first, notation.value)) from None
        for place, message in definition._faults():
            raise notation.fault(place, message)
        return definition

    @cached_property
    def expanded(self) -> tuple[FieldDefinition, ...]:
        """The fields of a result: each table is replaced by its cells, named as in `items[1].price`."""
        return tuple(cell for field in self.fields for cell in field.expand())

    @cached_property
    def expanded_rules(self) -> tuple[Rule, ...]:
        """The rules, with a table's column replaced by its cells."""
        columns: dict[str, list[str]] = {}
        for field in self.expanded:
            columns.setdefault(_ROW.sub("", field.name), []).append(field.name)

        def cells(names: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(cell for name in names for cell in columns.get(name, [name]))

        return tuple(one.model_copy(update={"sum": cells(one.sum), "order": cells(one.order)}) for one in self.rules)

    @property
    def lexicons(self) -> list[str]:
        """The lexicons that the fields and the rules name, each once."""
        named = [*(field.lexicon for field in self.expanded), *(rule.lookup for rule in self.rules)]
        return list(dict.fromkeys(filter(None, named)))

    def _faults(self) -> Iterator[tuple[tuple[str | int, ...], str]]:
        """Those that no one field shows. Only the first is asked for."""
        if self.words and self.blank:
            yield ("words",), "words: they are for a letter, which has no blank"
        for index, field in enumerate(self.fields):
            if fault := _fault_in_letter(field) if self.words else _fault_in_form(field):
                yield ("fields", index), f"field {field.name!r}: {fault}"
        if sum((field.rows or 1) * (len(field.columns) or 1) for field in self.fields) > MAX_FIELDS:
            yield ("fields",), f"fields: at most {MAX_FIELDS:,} are allowed, counting each cell of a table"
        kinds: dict[str, str] = {}
        for index, field in ((index, cell) for index, own in enumerate(self.fields) for cell in own.expand()):
            if field.name in kinds:
                yield ("fields", index), f"two fields are named {field.name!r}"
            if field.charset == "native-digits" and not _has_native_digits(field.script or self.script):
                yield ("fields", index, "charset"), f"field {field.name!r}: native-digits needs script gu"
            kinds[field.name] = field.kind
        pages = {field.name: field.page for field in self.expanded}
        for index, rule in enumerate(self.expanded_rules):
            suited = _kinds_in(rule)
            for name, count in Counter(rule.names).items():
                if kinds.get(name) not in suited or count > 1:
                    yield (
                        ("rules", index),
                        f"rule {index + 1}: {name!r} must be a field of {' or '.join(suited)}, named once",
                    )
            if rule.lookup and len({pages[name] for name in rule.names}) > 1:
                yield ("rules", index), f"rule {index + 1}: the fields of a lookup must be on one page"
            if rule.lookup and kinds[rule.names[0]] in ("date", "amount"):
                yield ("rules", index), f"rule {index + 1}: a date or an amount cannot be the key"
            if not rule.lookup and len({kinds[name] == "date" for name in rule.names}) > 1:
                yield ("rules", index), f"rule {index + 1}: a date cannot be compared with a number"


def _kinds_in(rule: Rule) -> tuple[str, ...]:
    if rule.lookup:
        return (*WRITTEN, *ENTITIES, "barcode", "choice")
    return NUMBERS if rule.order else ("digits", "amount") if rule.sum else ("digits",)


def _fault_in_form(field: FieldDefinition) -> str | None:
    if field.near or {field.kind, *(column.kind for column in field.columns)} & {*ENTITIES}:
        key = "near" if field.near else "kind"
        return f"{key}: that is for a letter, whose template has words and no blank"
    return "box: missing" if field.box == NOWHERE else None


def _fault_in_letter(field: FieldDefinition) -> str | None:
    if field.kind not in IN_LETTERS:
        return f"kind: in a letter it is one of {', '.join(IN_LETTERS)}"
    if field.box != NOWHERE or field.cells or field.page > 1:
        return "a letter's field has no box, cells or page"
    if field.kind in ("text", "digits", "checkbox") and not (field.near or field.pattern or field.lexicon):
        return "give the labels that it is near, a pattern or a lexicon"
    return None


def _has_native_digits(script: str | None) -> bool:
    return script in SCRIPTS and bool(SCRIPTS[script].native_digits)


def _explained(fault: ErrorDetails, given: Any) -> str:
    place, subject = fault["loc"], []
    model: type[Part] = Definition
    while len(place) > 1 and (title := str(place[0])) in _LISTS and isinstance(index := place[1], int):
        given, model, place = given[title][index], _LISTS[title], place[2:]
        named = isinstance(given, dict) and isinstance(given.get("name"), str)
        subject.append(f"{title[:-1]} {given['name'][:100]!r}" if named else f"{title[:-1]} {index + 1}")
    keys = ", ".join(model.model_fields)
    message = {
        "extra_forbidden": f"no such key; the keys are {keys}",
        "missing": "missing",
        "model_type": f"expected keys with values, out of {keys}",
        "tuple_type": "expected a list",
        "too_short": "list at least one",
        "too_long": f"at most {fault.get('ctx', {}).get('max_length', 0):,} are allowed",
        "string_type": "expected text; put it in single quotes",
    }.get(fault["type"], fault["msg"].removeprefix("Value error, ").removeprefix("Input "))
    return ": ".join([*subject, *map(str, place[:1]), message])
