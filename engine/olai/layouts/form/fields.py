"""What a template may say of one field."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from olai.geometry import Box
from olai.results import EntityKind, FieldKind
from olai.scripts import ALL_SCRIPTS

MIN_SIDE_PIXELS = 4
MAX_SIDE_PIXELS = 100_000

MAX_PATTERN_BYTES = 1 << 20

MAX_CELLS = 100
MAX_OPTIONS = 100
MAX_ROWS = 200
MAX_PAGES = 20
NUMBERS = ("digits", "date", "amount")
WRITTEN = ("text", "comb", *NUMBERS)
MARKED = ("checkbox", "choice")
ENTITIES = tuple(kind for kind in get_args(EntityKind) if kind not in NUMBERS)
"""Kinds that only a letter's fields have. Their values are text."""
IN_LETTERS = ("text", "checkbox", *NUMBERS, *ENTITIES)
MAX_LABELS = 50
NOWHERE = Box(0, 0, 0, 0)
"""The box of a letter's field."""
BETWEEN_CHOICES = "; "
KINDS_WITH = {
    "cells": ("comb", *NUMBERS),
    "charset": WRITTEN,
    "pattern": (*WRITTEN, *ENTITIES, "barcode"),
    "lexicon": (*WRITTEN, *ENTITIES, "barcode"),
    "order": ("date",),
    "years": ("date",),
    "decimals": ("amount",),
    "options": ("choice",),
    "multiple": ("choice",),
    "rows": ("table",),
    "columns": ("table",),
}
"""The keys that only some kinds have."""


def to_box(given: Any) -> Box:
    try:
        numbers = given.replace(",", " ").split() if isinstance(given, str) else [*given]
        box = Box(*(round(float(number)) for number in numbers))
    except (TypeError, ValueError, OverflowError):
        raise ValueError("write it as four numbers: [x, y, width, height]") from None
    if min(box.x, box.y) < 0 or min(box.width, box.height) < MIN_SIDE_PIXELS or max(box) > MAX_SIDE_PIXELS:
        raise ValueError(
            f"{[*box]} is not [x, y, width, height] in pixels, inside the blank and {MIN_SIDE_PIXELS} or more a side"
        )
    return box


def to_word(given: Any) -> Any:
    """`Check box` is `checkbox`."""
    return given.lower().replace(" ", "") if isinstance(given, str) else given


def _printable(name: str) -> str:
    if any(ord(letter) < ord(" ") for letter in name):
        raise ValueError("must be on one line")
    return name


def _script(script: str) -> str:
    if script not in (known := ["auto", *ALL_SCRIPTS]):
        raise ValueError(f"{script!r} is not one of {', '.join(known)}")
    return script


Name = Annotated[str, Field(min_length=1, max_length=100), AfterValidator(_printable)]
FileName = Annotated[str, Field(min_length=1, max_length=1000), AfterValidator(_printable)]
Area = Annotated[Box, BeforeValidator(to_box)]
ScriptCode = Annotated[str, BeforeValidator(to_word), AfterValidator(_script)]
Share = Annotated[float, Field(ge=0, le=1)]
Phrases = Annotated[
    tuple[Name, ...],
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
    Field(max_length=MAX_LABELS),
]
Year = Annotated[int, Field(ge=1000, le=9999)]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


def checked_pattern(pattern: str) -> str:
    matcher(pattern)
    return pattern


@lru_cache(maxsize=256)
def matcher(pattern: str) -> Callable[[str], bool]:
    """Tells whether the whole of a text matches. Raises `ValueError` with what is wrong in the pattern.

    RE2 matches in time proportional to the text, so no pattern can hold up a worker.
    """
    import re2  # Most readings need no pattern, and start sooner without.

    options = re2.Options()
    options.log_errors, options.never_capture, options.max_mem = False, True, MAX_PATTERN_BYTES
    try:
        compiled = re2.compile(pattern, options)
    except re2.error as error:
        cause = error.args[0].decode(errors="replace")
        raise ValueError(f"{cause} (the syntax is RE2's, without look-around or back-references)") from None
    return lambda text: compiled.fullmatch(text) is not None


class Option(Part):
    value: Name
    box: Area


class _Content(Part):
    """What is written in a field or in a table's column, wherever it lies."""

    name: Name
    kind: Annotated[Literal[FieldKind, EntityKind, "table"], BeforeValidator(to_word)] = "text"
    script: ScriptCode | None = None
    cells: Annotated[int, Field(ge=1, le=MAX_CELLS)] | tuple[Area, ...] | None = None
    """Of a comb or of boxed digits: how many equal cells fill the box, or the box of each."""
    charset: Literal["any", "letters", "digits", "native-digits"] | None = None
    pattern: Annotated[str, Field(max_length=500), AfterValidator(checked_pattern)] | None = None
    """A regular expression that the whole value must match."""
    lexicon: FileName | None = None
    """The values that it may have: a file beside the template or, in the service, a stored lexicon's name."""
    order: Annotated[Literal["dmy", "mdy", "ymd"], BeforeValidator(to_word)] | None = None
    """Of a date's day, month and year; day first by default."""
    years: tuple[Year, Year] | None = None
    """The first and last that a date may have."""
    decimals: Annotated[int, Field(ge=0, le=2)] = 0
    """How many of an amount's cells follow a printed decimal point."""
    required: bool = False
    """Left empty, it needs review."""
    review_below: Share | None = None

    @field_validator("pattern", "lexicon", "script", mode="before")
    @classmethod
    def _empty_is_absent(cls, given: Any) -> Any:
        return given or None

    @field_validator("cells", mode="before")
    @classmethod
    def _count_or_boxes(cls, cells: Any) -> Any:
        if isinstance(cells, list | tuple) and 0 < len(cells) <= MAX_CELLS:
            return tuple(map(to_box, cells))
        if cells is None or ((count := str(cells).removesuffix(".0")).isdecimal() and 0 < int(count) <= MAX_CELLS):
            return cells and int(count)
        raise ValueError(f"give the number of cells, from 1 to {MAX_CELLS}, or a list of their boxes")

    @field_validator(*KINDS_WITH, check_fields=False)
    @classmethod
    def _suits_kind(cls, value: Any, info: ValidationInfo) -> Any:
        if (kind := info.data.get("kind")) and value and kind not in KINDS_WITH[str(info.field_name)]:
            raise ValueError(f"a field of the kind {kind} has none")
        if kind in NUMBERS and info.field_name == "charset" and value in ("any", "letters"):
            raise ValueError(f"a field of the kind {kind} has digits or native-digits")
        return value


class Column(_Content):
    width: Annotated[float, Field(gt=0, le=1e6)] = 1
    """Against the other columns', in any unit."""

    @model_validator(mode="after")
    def _fits_a_cell(self) -> Self:
        if self.kind in ("choice", "table") or isinstance(self.cells, tuple):
            raise ValueError("a column has no boxes of its own, and so is no choice or table")
        return self


class FieldDefinition(_Content):
    options: Annotated[tuple[Option, ...], Field(max_length=MAX_OPTIONS)] = ()
    multiple: bool = False
    """More than one option may be marked."""
    near: Phrases = ()
    """In a letter, the labels that the value may stand beside."""
    box: Area = NOWHERE
    """[x, y, width, height], in pixels of the blank. A choice's is by default the one around its options."""
    page: Annotated[int, Field(ge=1, le=MAX_PAGES)] = 1
    rows: Annotated[int, Field(ge=1, le=MAX_ROWS)] | None = None
    """Of a table, all of one height; its box leaves out the headings."""
    columns: Annotated[tuple[Column, ...], Field(max_length=MAX_CELLS)] = ()

    @model_validator(mode="before")
    @classmethod
    def _box_of_options(cls, given: Any) -> Any:
        with suppress(KeyError, TypeError, ValueError):  # The options' own checks say what is wrong with them.
            if "box" not in given:
                return {**given, "box": Box.around([to_box(dict(option)["box"]) for option in given["options"]])}
        return given

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.box == NOWHERE:  # The template says whether it may have none.
            return self
        if isinstance(self.cells, int) and self.box.width < MIN_SIDE_PIXELS * self.cells:
            raise ValueError(f"{self.cells} cells do not fit in a box {self.box.width} pixels wide")
        values = [option.value for option in self.options]
        if self.kind == "choice" and (not values or len(set(values)) < len(values)):
            raise ValueError("options: list each with a box and a value of its own")
        if self.multiple and any(";" in value for value in values):
            raise ValueError("options: a semicolon parts the values that were chosen, and cannot be in one")
        if self.kind == "table":
            if not (self.rows and self.columns):
                raise ValueError("a table needs its number of rows and its columns")
            narrowest = min(c.width / (c.cells if isinstance(c.cells, int) else 1) for c in self.columns)
            across = self.box.width * narrowest / sum(column.width for column in self.columns)
            if min(across, self.box.height / self.rows) < MIN_SIDE_PIXELS + 1:
                raise ValueError("its rows and columns do not fit in its box")
        return self

    @property
    def result_kind(self) -> FieldKind:
        return next((kind for kind in get_args(FieldKind) if kind == self.kind), "text")

    @property
    def boxes(self) -> list[Box]:
        """Every box that the template gives for it."""
        return [self.box, *(self.cells if isinstance(self.cells, tuple) else ()), *(one.box for one in self.options)]

    def expand(self) -> Iterator["FieldDefinition"]:
        """Itself or, for a table, a field for each cell. Only the first row can be required."""
        if not self.rows:
            yield self
            return
        widths = [0, *accumulate(column.width for column in self.columns)]
        xs = [self.box.x + round(self.box.width * width / widths[-1]) for width in widths]
        ys = [self.box.y + round(self.box.height * row / self.rows) for row in range(self.rows + 1)]
        inherited = self.model_dump(include={"page", "script", "review_below"})
        for row, (top, bottom) in enumerate(pairwise(ys), 1):
            for column, (left, right) in zip(self.columns, pairwise(xs), strict=True):
                own = {key: value for key, value in column if value is not None and key != "width"}
                own |= {"name": f"{self.name}[{row}].{column.name}", "box": Box(left, top, right - left, bottom - top)}
                own["required"] = (column.required or self.required) and row == 1
                yield FieldDefinition.model_construct(**inherited | own)
