"""What a recogniser is asked, and how a layout asks the chosen one."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Protocol

import numpy as np

from olai.errors import InvalidOptionError
from olai.geometry import Patch, Pixels
from olai.imaging.runs import Integers
from olai.recognition.reading import Reading
from olai.scripts.script import DIGITS, SYMBOLS, Script
from olai.segmentation.strips import Strip

Charset = Literal["any", "letters", "digits", "native-digits"]
SEPARATORS = ".,-/"
PUNCTUATED = "punctuated-"
"""Before a charset of digits, this adds the separators, as dates and amounts need."""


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


def allowed_rows(labels: list[str], script: Script, charset: str) -> Integers:
    """The indices of a model's labels that a charset allows."""
    allowed = {
        "any": set(labels),
        "letters": set(labels) - {*SYMBOLS, *script.native_digits, *script.numerals},
        "digits": set(DIGITS),
        "native-digits": set(script.native_digits),
    }[charset.removeprefix(PUNCTUATED)] | set(SEPARATORS * charset.startswith(PUNCTUATED))
    rows = np.array([row for row, label in enumerate(labels) if label in allowed], np.intp)
    if not len(rows):
        raise InvalidOptionError(f"charset: the {script.name} model has no {charset}")
    return rows
