"""What a recogniser returns: for each strip, words made of runs of its pieces."""

from dataclasses import dataclass, field

Guess = tuple[str, float]
"""A label or a word, and its confidence."""


@dataclass(frozen=True)
class ReadGlyph:
    start: int
    stop: int
    """The glyph is pieces `start + 1` to `stop` of its strip."""
    label: str | None = None
    confidence: float = 0.0
    alternatives: list[Guess] = field(default_factory=list)
    rows: tuple[int, int] | None = None
    """If the pieces hold another glyph above or below: the strip's rows, start and stop, that are this one's."""


@dataclass(frozen=True)
class ReadWord:
    glyphs: list[ReadGlyph]
    text: str = ""
    confidence: float = 0.0
    alternatives: list[Guess] = field(default_factory=list)


@dataclass(frozen=True)
class Reading:
    script: str
    lines: list[list[ReadWord]]
    """One entry a strip, in the order of its pieces. Pieces of no glyph are stray ink, and a strip may be all stray."""
