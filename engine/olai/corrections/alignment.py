"""Which glyph of a corrected text each crop shows.

The text is known to be right, but the cuts between the crops are not: one crop may hold two glyphs, or half of one.
So a crop is labelled only where the cuts on both its sides can be trusted.
"""

import unicodedata
from collections.abc import Iterator, Sequence
from itertools import groupby

from rapidfuzz.distance import Levenshtein

from olai.results import Glyph
from olai.scripts import SCRIPTS, Script


def script_of(text: str) -> Script | None:
    """The Indic script that it has letters or digits of, if any."""
    return next((script for script in SCRIPTS.values() if script.writes(text)), None)


def spell(labels: Sequence[str]) -> str:
    """The text of one word's labels."""
    script = script_of("".join(labels))
    return script.to_text([label for label in labels if label]) if script else "".join(labels)


def is_one_glyph(label: str) -> bool:
    script = script_of(label)
    if script and label in script.glyphs:
        return True
    return len(_shapes(label)) == 1 and unicodedata.category(label[0])[0] in "LNPS"


def align(glyphs: Sequence[Glyph], text: str, *, trusted: bool = True) -> list[str | None]:
    """For each of `glyphs`, its label in `text`, or None if that cannot be told.

    If not `trusted`, a label that agrees with `text` is given even beside a bad cut.
    """
    labels = [glyph.label or (glyph.original.text if glyph.original else "") for glyph in glyphs]
    if all(labels) and spell(labels) == text:
        return list(labels)
    script = script_of(text)
    wholes = {**script.joins, **script.ligatures, **script.fusions} if script else {}
    halves = {whole: pair for pair, whole in wholes.items()}
    read = [shape for label in labels for shape in halves.get(label, [label])]
    shapes = iter(_aligned_shapes(read, _shapes(text), spread=int(trusted)))
    aligned: list[str | None] = []
    for label in labels:
        shape = wholes.get((next(shapes), next(shapes)), "") if label in halves else next(shapes)
        aligned.append(shape if is_one_glyph(shape) else None)
    return aligned


def _shapes(text: str) -> list[str]:
    script = script_of(text)
    return [shape for word in text.split() for shape in (script.to_glyphs(word) if script else word)]


def _aligned_shapes(read: list[str], written: list[str], spread: int) -> list[str]:
    """For each shape that was read, the one that was written there. It is empty within `spread` of a bad cut."""
    shapes = read.copy()
    for here, there in _differences(read, written):
        if _is_substitution(read[here], written[there]):
            shapes[here] = written[there]
        else:
            # Ink that is missing or spare here is likely in a neighbour's crop, or from it.
            near = slice(max(here.start - spread, 0), here.stop + spread)
            shapes[near] = [""] * len(shapes[near])
    return shapes


def _differences(read: list[str], written: list[str]) -> Iterator[tuple[slice, slice]]:
    """Each stretch in which the two differ, as a slice of either."""
    for same, run in groupby(Levenshtein.opcodes(read, written), lambda step: step.tag == "equal"):
        if not same:
            steps = list(run)
            yield slice(steps[0].src_start, steps[-1].src_end), slice(steps[0].dest_start, steps[-1].dest_end)


def _is_substitution(read: list[str], written: list[str]) -> bool:
    """Whether this is a crop that was cut rightly and taken for another glyph. Two in a row may share a bad cut."""
    match read, written:
        case [old], [new]:
            # People type 0 to 9 for a script's own digits too.
            return not (old.isdigit() and new.isdigit() and old.isascii() != new.isascii())
    return False
