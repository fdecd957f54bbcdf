"""What a reading returns. The tree round-trips through JSON.

Boxes are tight around the ink, in pixels of the uploaded page as a viewer shows it. Glyphs are listed in visual
order, left to right; every `text` is NFC Unicode in logical order.
"""

from collections.abc import Iterator
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from olai.geometry import Box


class Node(BaseModel):
    model_config = ConfigDict(serialize_by_alias=True, validate_by_name=True, use_attribute_docstrings=True)

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls.model_validate(data)


class Alternative(Node):
    label: str
    confidence: float


class Glyph(Node):
    """One written symbol."""

    id: int
    """Unique in the page; names the crop."""
    box: Box
    label: str | None
    """Null when the script is `none`."""
    confidence: float
    alternatives: list[Alternative] = []


class Word(Node):
    box: Box
    text: str
    confidence: float
    alternatives: list[Alternative] = []
    glyphs: list[Glyph]


class Line(Node):
    box: Box
    text: str
    words: list[Word]


class Cell(Node):
    row: int
    column: int
    box: Box
    """The cell between its rules, not its ink."""
    text: str
    confidence: float
    empty: bool
    glyphs: list[int] = []
    """The ids of the glyphs written in the cell."""


class Grid(Node):
    rows: int
    columns: int
    cells: list[Cell]


class StageRecord(Node):
    name: str
    method: str
    ms: int
    measurements: dict[str, float] = {}


class Failure(Node):
    code: str
    detail: str


class Page(Node):
    number: int
    """Counted from 1."""
    width: int = 0
    height: int = 0
    script: str = "none"
    rotation: int = 0
    """How far the page was turned counter-clockwise: 0, 90, 180 or 270."""
    skew: float = 0.0
    """How far the writing is turned counter-clockwise beyond `rotation`, in degrees."""
    text: str = ""
    warnings: list[str] = []
    stages: list[StageRecord] = []
    lines: list[Line] = []
    grid: Grid | None = None
    error: Failure | None = None
    """Why this page could not be read. The other pages of its document are unaffected."""

    def glyphs(self) -> Iterator[Glyph]:
        return (glyph for line in self.lines for word in line.words for glyph in word.glyphs)


class Document(Node):
    schema_version: Literal[1] = Field(default=1, alias="schema")
    pages: list[Page]

    @property
    def text(self) -> str:
        """All pages, parted by form feeds."""
        return "\f".join(page.text for page in self.pages)
