"""What a recogniser is asked, and how a layout asks the chosen one."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Protocol

from olai.geometry import Patch, Pixels
from olai.recognition.reading import Reading
from olai.segmentation.strips import Strip

Charset = Literal["any", "letters", "digits", "native-digits"]
PUNCTUATED, SEPARATORS = "punctuated-", ".,-/"
"""Before a charset of digits, the prefix adds these, as dates and amounts need."""


@dataclass(frozen=True)
class Request:
    script: str = "auto"
    charset: str = "any"
    one_character: bool = False
    """Each strip is one letter or syllable, in which no word is spelt."""
    models: tuple[Path, ...] = ()
    """The user's own. Each replaces the shipped model of its script."""
    prototypes: Path | None = None
    grey: Pixels | None = None
    """The page on which the strips lie. Without it, only their own ink is seen."""
    is_printed: Callable[[Patch], bool] = lambda _: False
    """Whether some of that page's ink is typeset."""


class Recognizer(Protocol):
    def __call__(
        self, strips: list[Strip], script: str, charset: str, one_character: bool = False, *, ink_only: bool = False
    ) -> Reading:
        """With `ink_only` the grey page is not seen, as suits strips that were moved or that lie on print."""
