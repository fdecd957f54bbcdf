"""The outputs of a model that a charset allows."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from olai.errors import InvalidOptionError
from olai.recognition.model import FIRST_LABEL, NOT_A_GLYPH, STRAY_INK, Model
from olai.recognition.recognizer import PUNCTUATED, SEPARATORS
from olai.scripts.script import DIGITS, SYMBOLS, Script


@dataclass(frozen=True)
class Alphabet:
    labels: list[str]
    outputs: NDArray[np.intp]
    """`NOT_A_GLYPH`, `STRAY_INK`, then one for each label."""

    @classmethod
    def of(cls, model: Model, charset: str) -> Self:
        labels = model.header.labels
        rows = allowed_rows(labels, model.script, charset)
        return cls([labels[row] for row in rows], np.concatenate(([NOT_A_GLYPH, STRAY_INK], rows + FIRST_LABEL)))


def allowed_rows(labels: list[str], script: Script, charset: str) -> NDArray[np.intp]:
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
