"""The plain values of a template's file, and how each is checked."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from olai.geometry import Box
from olai.scripts import ALL_SCRIPTS

LEAST_SIDE, LONGEST_SIDE = 4, 100_000
"""Of a box, in pixels of the blank."""


def to_box(given: Any) -> Box:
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


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
