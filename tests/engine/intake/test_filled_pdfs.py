"""What a PDF holds beside its pages' own content: typed values, and attached files."""

import io
import zipfile

import numpy as np
import pytest
from PIL import Image

from olai import Limits
from olai.errors import TooLargeError, UnsupportedFormatError
from olai.intake import open_scan
from tests.engine.intake.test_layers import pdf, stream

FONT = b"<</Font<</Helv<</Type/Font /Subtype/Type1 /BaseFont/Helvetica>>>>>>"
WIDGET = b"/Type/Annot /Subtype/Widget /F 4 /Rect[4 20 68 40] /DA(/Helv 12 Tf 0 g) "
LISTED = b"/AcroForm<</Fields[6 0 R] /DR%s>>" % FONT
XFA = b"/AcroForm<</Fields[6 0 R] /XFA 8 0 R>>"
TAMIL = b"<feff%s>" % "ராமன்".encode("utf-16-be").hex().encode()


def appearance(content=b"BT /Helv 12 Tf 2 6 Td (RAMAN) Tj ET"):
    return stream(b"/Subtype/Form /BBox[0 0 64 20] /Resources" + FONT, content)


def field(entries):
    return b"<<%s /FT/Tx /T(name) %s>>" % (WIDGET, entries)


def xfa(value):
    return stream(b"", b"<xdp><xfa:datasets><xfa:data><f><name>%s</name></f></xfa:data></xfa:datasets></xdp>" % value)


def form(*objects, catalog=b""):
    return pdf(b"", *objects, page=b"/Annots[6 0 R]", catalog=catalog)


def pages(source, **limits):
    with open_scan(source, Limits(**limits)) as scan:
        return [scan.page(number + 1) for number in range(len(scan))]


def ink(page):
    return np.count_nonzero(np.atleast_3d(page.image)[..., 0] < 100)


FILLED = {
    "drawn": (field(b"/V(RAMAN) /AP<</N 7 0 R>>"), appearance()),
    "no appearance": (field(b"/V(RAMAN)"), b"null"),
    "an empty appearance": (field(b"/V(RAMAN) /AP<</N 7 0 R>>"), appearance(b"/Tx BMC BT () Tj ET EMC")),
    "no font": (field(b"/V(RAMAN)").replace(b"/DA(/Helv 12 Tf 0 g)", b""), b"null"),
    "in its parent": (b"<<%s /Parent 7 0 R>>" % WIDGET, b"<</FT/Tx /T(name) /V(RAMAN) /Kids[6 0 R]>>"),
    "a choice": (b"<<%s /FT/Ch /Ff 131072 /T(name) /Opt[(RAMAN)] /V(RAMAN)>>" % WIDGET, b"null"),
    "a tick": (b"<<%s /FT/Btn /T(agree) /V/On>>" % WIDGET, b"null"),
    "drawn in Tamil": (field(b"/V%s /AP<</N 7 0 R>>" % TAMIL), appearance()),
}


@pytest.mark.parametrize("catalog", [LISTED, b"", XFA], ids=["listed", "split", "xfa"])
@pytest.mark.parametrize("kind", FILLED)
def test_a_typed_value_is_drawn(kind, catalog):
    (page,) = pages(form(*FILLED[kind], xfa(b"RAMAN"), catalog=catalog))
    assert (ink(page) > 300, page.warnings) == (True, ())


@pytest.mark.parametrize("empty", [field(b"/V()"), b"<<%s /FT/Btn /T(agree) /V/Off>>" % WIDGET])
def test_an_empty_field_stays_empty(empty):
    (page,) = pages(form(empty, b"null", xfa(b"0"), catalog=XFA))
    assert (ink(page), page.warnings) == (0, ())


@pytest.mark.parametrize("catalog", [b"", b"/AcroForm<</Fields[6 0 R 8 0 R]>>"], ids=["unlisted", "listed"])
def test_merged_copies_of_a_form_never_pass_with_one_anothers_values(catalog):
    second = b"<</Type/Page /Parent 2 0 R /MediaBox[0 0 72 72] /Annots[8 0 R]>>"
    merged = form(field(b"/V(RAMAN)"), second, field(b"/V(I)"), catalog=catalog)
    long, short = pages(merged.replace(b"/Kids[3 0 R] /Count 1", b"/Kids[3 0 R 7 0 R] /Count 2"))
    assert 0 < ink(short) < ink(long) / 4 or (catalog and short.warnings == ("unread_form_data",))


@pytest.mark.parametrize(
    "source",
    [form(field(b"/V" + TAMIL), catalog=LISTED), form(field(b""), b"null", xfa(b"RAMAN"), catalog=XFA)],
    ids=["no font has it", "only in XFA"],
)
def test_a_value_that_cannot_be_drawn_is_a_warning(source):
    assert pages(source)[0].warnings == ("unread_form_data",)


def carrying(*files):
    names = b" ".join(b"(%d) <</F(%d) /EF<</F %d 0 R>>>>" % (n, n, n + 6) for n in range(len(files)))
    return pdf(b"", *(stream(b"", file) for file in files), catalog=b"/Names<</EmbeddedFiles<</Names[%s]>>>>" % names)


def png(width):
    Image.new("L", (width, 10)).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def test_attached_scans_follow_the_cover():
    found = pages(carrying(png(20), carrying(png(30)), png(40)))
    assert [(page.number, page.image.shape[1], page.warnings) for page in found] == [
        (number, width, ()) for number, width in enumerate([75, 20, 75, 30, 40], 1)
    ]
    with pytest.raises(TooLargeError):
        pages(carrying(png(20), png(30)), pages=2)


def test_any_other_attachment_is_a_warning():
    warned = ("unread_attachment",)
    assert [page.warnings for page in pages(carrying(b"a spreadsheet", b"", png(20)))] == [warned, ()]
    assert [page.warnings for page in pages(carrying(carrying(carrying(png(20)))))] == [(), (), warned]
    clip = b"<</Type/Annot /Subtype/FileAttachment /Rect[0 0 9 9] /FS<</F(a.png) /EF<</F 7 0 R>>>>>>"
    assert pages(form(clip, stream(b"", png(20))))[0].warnings == warned


def test_a_container_does_not_pass_for_the_first_pdf_in_it():
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as writing:
        writing.writestr("a.pdf", pdf(b""))
    for start, name in ((archive.getvalue(), "ZIP"), (b"\x78\x9f\x3e\x22", "winmail"), (b"To: a\nFrom: b\n\n", "mail")):
        with pytest.raises(UnsupportedFormatError, match=name):
            pages(start + pdf(b""))
    assert len(pages(b"HTTP/1.1 200 OK\r\nContent-Type: application/pdf\r\n\r\n" + pdf(b""))) == 1
