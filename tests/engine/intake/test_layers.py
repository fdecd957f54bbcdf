"""Pages that are more than one plain picture."""

import numpy as np
import pytest
from PIL import Image

from olai import Limits
from olai.intake import open_scan

STRIPES = np.tile(np.uint8([0, 0, 255, 255]), (300, 75))
"""An inch of them at 300 dpi, which no coarser rendering shows."""


def stream(entries, content):
    return b"<<%s /Length %d>>\nstream\n%s\nendstream" % (entries, len(content), content)


def picture(pixels, entries=b""):
    kind = b"/Subtype/Image /ColorSpace/DeviceGray /BitsPerComponent 8 /Width %d /Height %d " % pixels.shape[::-1]
    return stream(kind + entries, pixels.tobytes())


def pdf(content, *objects, page=b"", catalog=b""):
    """A square inch that is scanned at 75 dpi, with `content` on top. `objects` count from 6, which is named /Top."""
    font = b"/Font<</F<</Type/Font /Subtype/Type1 /BaseFont/Helvetica>>>>"
    parts = [
        b"<</Type/Catalog /Pages 2 0 R %s>>" % catalog,
        b"<</Type/Pages /Kids[3 0 R] /Count 1>>",
        b"<</Type/Page /Parent 2 0 R /MediaBox[0 0 72 72] /Contents 4 0 R %s " % page
        + b"/Resources<</XObject<</Scan 5 0 R /Top 6 0 R>> %s>>>>" % font,
        stream(b"", b"q 72 0 0 72 0 0 cm /Scan Do Q " + content),
        picture(np.full((75, 75), 240, np.uint8)),
        *objects,
    ]
    body = b"".join(b"%d 0 obj\n%s\nendobj\n" % numbered for numbered in enumerate(parts, 1))
    return b"%PDF-1.7\n" + body + b"trailer\n<</Root 1 0 R>>\n%%EOF\n"


def decoded(source):
    with open_scan(source, Limits()) as scan:
        return np.atleast_3d(scan.page(1).image)[..., 0]


def test_strokes_on_a_coarse_picture_are_rendered_finely():
    page = decoded(pdf(b"0.5 w 10 36 m 62 36 l S"))
    assert page.shape == (300, 300)
    assert np.count_nonzero(page[:, 150] < 128) == 2


def test_the_hidden_text_of_an_earlier_ocr_changes_nothing():
    assert decoded(pdf(b"BT /F 9 Tf 3 Tr 9 30 Td (hidden) Tj ET")).shape == (75, 75)


def test_a_layered_scan_is_rendered_at_the_resolution_of_its_mask():
    colour = picture(np.zeros((20, 20), np.uint8), b"/SMask 7 0 R")
    page = decoded(pdf(b"72 0 0 72 0 0 cm /Top Do", colour, picture(STRIPES)))
    assert np.array_equal(page < 128, STRIPES > 0)


@pytest.mark.parametrize("state", [b"Yes", b"Off"])
def test_a_fillable_box_shows_its_tick(state):
    box = b"<</Type/Annot /Subtype/Widget /FT/Btn /T(agree) /F 4 /Rect[20 20 40 40] /V/%s /AS/%s " % (state, state)
    tick, empty = (stream(b"/Subtype/Form /BBox[0 0 20 20]", drawn) for drawn in (b"5 5 10 10 re f", b""))
    widget = box + b"/AP<</N<</Yes 7 0 R /Off 8 0 R>>>>>>"
    page = decoded(pdf(b"", widget, tick, empty, page=b"/Annots[6 0 R]", catalog=b"/AcroForm<</Fields[6 0 R]>>"))
    assert page[175, 125] == (0 if state == b"Yes" else 240)


def test_dithering_becomes_grey_and_plain_black_and_white_stays():
    dots = np.asarray(Image.new("L", (200, 200), 170).convert("1").convert("L"))
    assert np.abs(decoded(dots)[9:-9, 9:-9] - 170.0).max() < 40
    assert np.array_equal(decoded(STRIPES), STRIPES)
