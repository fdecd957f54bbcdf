"""The values that were typed into a PDF's fields. They are drawn onto the page, and what cannot be drawn is reported.

A field has a value, and may have an appearance: the drawing of that value. Programs that fill, split and merge PDFs
often leave out the appearance, or the list of fields, or give two fields one name.
"""

import ctypes
import re
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

import pypdfium2 as pdfium
import pypdfium2.raw as raw

Annotation = Any
"""PDFium's handle."""

_TYPED = (raw.FPDF_FORMFIELD_TEXTFIELD, raw.FPDF_FORMFIELD_COMBOBOX, raw.FPDF_FORMFIELD_LISTBOX)
_UNSEEN = raw.FPDF_ANNOT_FLAG_HIDDEN | raw.FPDF_ANNOT_FLAG_NOVIEW
_NORMAL = raw.FPDF_ANNOT_APPEARANCEMODE_NORMAL
_DRAWS = re.compile(r"(?<![(<])[)>\]]\s*(Tj|TJ|'|\")|\b(Do|[cvy])\s")
"""Operators that show some text, another drawing, or the curves of letters."""
_XFA_DATA = re.compile(rb"<(?:\w+:)?data[\s>].*</(?:\w+:)?data\s*>", re.DOTALL)
_XML_TEXT = re.compile(rb">\s*([^<\s][^<]*)<")
_UNFILLED = (b"0", b"Off")
"""What an XFA form saves for a box that is not ticked."""


class Forms:
    """PDFium's form environment, for any document: `init_forms` passes over one that has lost its list of fields."""

    def __init__(self, document: pdfium.PdfDocument) -> None:
        self._document = document
        self._config = raw.FPDF_FORMFILLINFO(version=2)  # PDFium keeps a pointer to it
        self.handle = raw.FPDFDOC_InitFormFillEnvironment(document, self._config)

    def close(self) -> None:
        """Before the document is closed."""
        raw.FPDFDOC_ExitFormFillEnvironment(self.handle)

    @contextmanager
    def filling(self, page: pdfium.PdfPage, number: int) -> Iterator[bool]:
        """Give each value on page `number` an appearance. Yields whether all will show as they were typed."""
        saved = [_appearance(widget) for widget in _widgets(page)]
        for index, widget in enumerate(_widgets(page)):
            if value := _entry(widget, b"V"):
                _set(widget, b"T", f"{number}-{index}")  # PDFium gives all fields of one name the value of the first
                if _entry(widget, b"FT") == "Btn" and not raw.FPDFAnnot_HasKey(widget, b"AP"):
                    _set(widget, b"AS", "Off" if value == "Off" else "Yes")
        with self._loaded(page):
            for widget in _widgets(page):
                if self._typed(widget) and not _DRAWS.search(_appearance(widget)):
                    raw.FPDFAnnot_SetAP(widget, _NORMAL, None)
        with self._loaded(page):
            yield all(map(self._shows, _widgets(page), saved))

    def hide_xfa_data(self) -> bool:
        """Whether an XFA form is filled in its XML alone, as a dynamic one is. PDFium cannot draw that."""
        document = self._document
        data = _XFA_DATA.search(b"".join(_packet(document, n) for n in range(raw.FPDF_GetXFAPacketCount(document))))
        if not data or all(value.strip() in _UNFILLED for value in _XML_TEXT.findall(data[0])):
            return False
        for index in range(len(document)):
            with closing(document[index]) as page:
                if any(self._typed(one) or raw.FPDFAnnot_IsChecked(self.handle, one) for one in _widgets(page)):
                    return False
        return True

    @contextmanager
    def _loaded(self, page: pdfium.PdfPage) -> Iterator[None]:
        """As it loads a page, PDFium makes the appearances that are missing."""
        raw.FORM_OnAfterLoadPage(page, self.handle)
        try:
            yield
        finally:
            raw.FORM_OnBeforeClosePage(page, self.handle)

    def _shows(self, widget: Annotation, saved: str) -> bool:
        """An appearance that PDFium made is trusted only for the Western letters of its own fonts."""
        value, drawn = self._typed(widget), _appearance(widget)
        if not value:
            return True
        western = value.encode("cp1252", "ignore").decode("cp1252") == value
        its_own = _entry(widget, b"V").strip() in ("", value)
        return bool(_DRAWS.search(drawn)) and (drawn == saved or (western and its_own))

    def _typed(self, widget: Annotation) -> str:
        if raw.FPDFAnnot_GetFormFieldType(self.handle, widget) not in _TYPED:
            return ""
        return _string(raw.FPDFAnnot_GetFormFieldValue, self.handle, widget).strip()


def annotations(page: pdfium.PdfPage, subtype: int) -> Iterator[Annotation]:
    """Each is valid until the next is asked for."""
    for index in range(raw.FPDFPage_GetAnnotCount(page)):
        annotation = raw.FPDFPage_GetAnnot(page, index)
        try:
            if raw.FPDFAnnot_GetSubtype(annotation) == subtype:
                yield annotation
        finally:
            raw.FPDFPage_CloseAnnot(annotation)


def _widgets(page: pdfium.PdfPage) -> Iterator[Annotation]:
    return (one for one in annotations(page, raw.FPDF_ANNOT_WIDGET) if not raw.FPDFAnnot_GetFlags(one) & _UNSEEN)


def _entry(widget: Annotation, key: bytes) -> str:
    return _string(raw.FPDFAnnot_GetStringValue, widget, key)


def _appearance(widget: Annotation) -> str:
    return _string(raw.FPDFAnnot_GetAP, widget, _NORMAL)


def _string(getter: Callable[..., int], *arguments: object) -> str:
    size = getter(*arguments, None, 0)
    buffer = (raw.FPDF_WCHAR * (size // 2))()
    getter(*arguments, buffer, size)
    return bytes(buffer)[:-2].decode("utf-16-le", "replace")


def _set(widget: Annotation, key: bytes, value: str) -> None:
    encoded = ctypes.create_string_buffer(f"{value}\0".encode("utf-16-le"))
    raw.FPDFAnnot_SetStringValue(widget, key, ctypes.cast(encoded, raw.FPDF_WIDESTRING))


def _packet(document: pdfium.PdfDocument, index: int) -> bytes:
    size = ctypes.c_ulong()
    raw.FPDF_GetXFAPacketContent(document, index, None, 0, size)
    buffer = ctypes.create_string_buffer(size.value)
    raw.FPDF_GetXFAPacketContent(document, index, buffer, size.value, size)
    return buffer.raw
