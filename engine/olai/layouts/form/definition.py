"""What a template's YAML or JSON file may say."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import ErrorDetails

from olai.geometry import Box
from olai.layouts.form import patterns
from olai.scripts import SCRIPTS

MOST_FIELDS, MOST_CELLS = 1000, 100
LEAST_SIDE, LONGEST_SIDE = 4, 100_000
"""Of a box, in pixels of the blank."""


def _box(given: Any) -> Box:
    try:
        numbers = given.replace(",", " ").split() if isinstance(given, str) else [*given]
        box = Box(*(round(float(number)) for number in numbers))
    except (TypeError, ValueError, OverflowError):
        raise ValueError("write it as four numbers: [x, y, width, height]") from None
    if min(box.x, box.y) < 0 or min(box.width, box.height) < LEAST_SIDE or max(box) > LONGEST_SIDE:
        raise ValueError(
            f"{[*box]} is not [x, y, width, height] in pixels, inside the blank and {LEAST_SIDE} or more a side"
        )
    return box


def _word(given: Any) -> Any:
    """`Check box` is `checkbox`."""
    return given.lower().replace(" ", "") if isinstance(given, str) else given


def _printable(name: str) -> str:
    if any(ord(letter) < ord(" ") for letter in name):
        raise ValueError("must be on one line")
    return name


def _script(script: str) -> str:
    if script not in (known := ["auto", *SCRIPTS]):
        raise ValueError(f"{script!r} is not one of {', '.join(known)}")
    return script


Name = Annotated[str, Field(min_length=1, max_length=100), AfterValidator(_printable)]
FileName = Annotated[str, Field(min_length=1, max_length=1000), AfterValidator(_printable)]
Area = Annotated[Box, BeforeValidator(_box)]
ScriptCode = Annotated[str, BeforeValidator(_word), AfterValidator(_script)]
Share = Annotated[float, Field(ge=0, le=1)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class FieldDefinition(_Part):
    name: Name
    box: Area
    """[x, y, width, height], in pixels of the blank."""
    kind: Annotated[Literal["text", "comb", "digits", "checkbox"], BeforeValidator(_word)] = "text"
    script: ScriptCode | None = None
    cells: Annotated[int, Field(ge=1, le=MOST_CELLS)] | tuple[Area, ...] | None = None
    """Of a comb or of boxed digits: how many equal cells fill the box, or the box of each."""
    charset: Literal["any", "letters", "digits", "native-digits"] | None = None
    pattern: Annotated[str, Field(max_length=500), AfterValidator(patterns.checked)] | None = None
    """A regular expression that the whole value must match."""
    lexicon: FileName | None = None
    """The values that it may have: a file beside the template or, in the service, a stored lexicon's name."""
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
        if isinstance(cells, list | tuple) and 0 < len(cells) <= MOST_CELLS:
            return tuple(map(_box, cells))
        if cells is None or ((count := str(cells).removesuffix(".0")).isdecimal() and 0 < int(count) <= MOST_CELLS):
            return cells and int(count)
        raise ValueError(f"give the number of cells, from 1 to {MOST_CELLS}, or a list of their boxes")

    @field_validator("cells", "charset", "pattern", "lexicon")
    @classmethod
    def _suits_kind(cls, value: Any, info: ValidationInfo) -> Any:
        kind = info.data.get("kind")
        if value and (kind == "checkbox" or (kind, info.field_name) == ("text", "cells")):
            raise ValueError(f"a field of the kind {kind} has none")
        if kind == "digits" and info.field_name == "charset" and value in ("any", "letters"):
            raise ValueError("a field of the kind digits has digits or native-digits")
        return value

    @model_validator(mode="after")
    def _cells_fit(self) -> Self:
        if isinstance(self.cells, int) and self.box.width < LEAST_SIDE * self.cells:
            raise ValueError(f"{self.cells} cells do not fit in a box {self.box.width} pixels wide")
        return self


class Definition(_Part):
    """A template without its picture and lexicons. Build it with `parse`."""

    format: Annotated[Literal[1], BeforeValidator(lambda given: 1 if given == "1" else given)] = 1
    name: Name = "form"
    blank: FileName | None = None
    """The picture of the blank form, a file beside the template."""
    script: ScriptCode | None = None
    """Of the fields that name none."""
    review_below: Share = 0.9
    """A value with less confidence needs review, unless its field sets another limit."""
    fields: Annotated[tuple[FieldDefinition, ...], Field(min_length=1, max_length=MOST_FIELDS)]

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
        names = [field.name for field in definition.fields]
        for index, field in enumerate(definition.fields):
            if names.index(field.name) < index:
                raise notation.fault(("fields", index), f"two fields are named {field.name!r}")
            if field.charset == "native-digits" and not _has_native_digits(field.script or definition.script):
                raise notation.fault(
                    ("fields", index, "charset"), f"field {field.name!r}: native-digits needs script gu"
                )
        return definition

    @property
    def lexicons(self) -> list[str]:
        """The lexicons that the fields name, each once."""
        return list(dict.fromkeys(field.lexicon for field in self.fields if field.lexicon))


def _has_native_digits(script: str | None) -> bool:
    return script in SCRIPTS and bool(SCRIPTS[script].native_digits)


def _explained(fault: ErrorDetails, given: Any) -> str:
    place, subject = fault["loc"], []
    keys = ", ".join((FieldDefinition if len(place) > 1 else Definition).model_fields)
    if len(place) > 1 and isinstance(index := place[1], int):
        field = given["fields"][index]
        named = isinstance(field, dict) and isinstance(field.get("name"), str)
        place, subject = place[2:], [f"field {field['name'][:100]!r}" if named else f"field {index + 1}"]
    message = {
        "extra_forbidden": f"no such key; the keys are {keys}",
        "missing": "missing",
        "model_type": f"expected keys with values, out of {keys}",
        "tuple_type": "expected a list of fields",
        "too_short": "list at least one field",
        "too_long": f"at most {MOST_FIELDS:,} are allowed",
        "string_type": "expected text; put it in single quotes",
    }.get(fault["type"], fault["msg"].removeprefix("Value error, ").removeprefix("Input "))
    return ": ".join([*subject, *map(str, place[:1]), message])
