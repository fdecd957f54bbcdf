"""How a layout that reads its parts in different ways calls the chosen recogniser."""

from typing import Protocol

from olai.layout.strips import Strip
from olai.recognition.reading import Reading


class Recognizer(Protocol):
    def __call__(self, strips: list[Strip], script: str, charset: str, layout: str) -> Reading: ...
