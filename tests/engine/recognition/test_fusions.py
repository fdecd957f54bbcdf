import cv2
import numpy as np

from olai.geometry import Patch
from olai.recognition.fusions import part_fusions
from olai.recognition.reading import ReadGlyph, ReadWord
from olai.scripts import SCRIPTS
from olai.segmentation.strips import Strip


def test_a_chandrakkala_that_rests_on_its_letter_gets_the_rows_above_it():
    ink = np.zeros((62, 70), np.uint8)
    cv2.rectangle(ink, (1, 22), (60, 60), 1, 3)
    cv2.ellipse(ink, (55, 0), (12, 20), 0, 0, 180, 1, 3)
    strip = Strip.of_glyphs([Patch(0, 0, ink > 0).trimmed()])
    read = ReadWord([ReadGlyph(0, 1, "ന്", 0.8, [("ണ്", 0.1), ("ൻ", 0.1)])], "ന്")
    ((letter, sign),) = (word.glyphs for word in part_fusions([read], strip, SCRIPTS["ml"]))
    assert (letter.label, letter.alternatives, sign.label) == ("ന", [("ണ", 0.1)], "്")
    assert sign.ink.box.bottom == letter.ink.y
    assert abs(letter.ink.y - 21) <= 2
