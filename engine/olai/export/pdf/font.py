"""A font that draws nothing and can spell anything.

Its codes are handed out as text asks for them, and a table maps them back to Unicode. No glyph is ever shaped or
reordered, so text comes out as it went in.
"""

import re
import unicodedata
from pathlib import Path

from olai.export.pdf.objects import Writer

NAME = "OlaiInvisible"
PROGRAM = Path(__file__).with_name("invisible.ttf")
"""Made by tools/make_pdf_font.py."""
EM = 1000
ADVANCE = 500
MAX_CODES = 0xFFFF
MAX_SECTION_ENTRIES = 100
_CLUSTER = re.compile(r"j?m[mj]{0,6}|j?.")
"""What gets one code. PDF.js drops a joiner that stands alone."""
_CMAP = """/CIDInit /ProcSet findresource begin 12 dict begin begincmap
/CIDSystemInfo <</Registry (Adobe) /Ordering (UCS) /Supplement 0>> def /CMapName /Adobe-Identity-UCS def /CMapType 2 def
1 begincodespacerange <0000> <ffff> endcodespacerange
{}endcmap CMapName currentdict /CMap defineresource pop end end
"""


class Font:
    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self.reference = writer.reserve()
        self._codes = {"\ufffd": 1}

    def encode(self, text: str) -> tuple[str, float]:
        """The text as a PDF string, and its width in ems."""
        clusters = [self._register(cluster) for cluster in _clusters(text)]
        return f"<{''.join(f'{self._codes[cluster]:04x}' for cluster in clusters)}>", sum(map(_advance, clusters)) / EM

    def write(self) -> None:
        """Once all text has been spelled."""
        writer, program = self._writer, PROGRAM.read_bytes()
        # Poppler takes a descent of 0 for none given, and makes one up.
        descriptor = writer.add(
            f"/Type /FontDescriptor /FontName /{NAME} /Flags 4 /FontBBox [0 0 {ADVANCE} {EM}] /ItalicAngle 0 "
            f"/Ascent {EM} /Descent -1 /CapHeight {EM} /StemV 80 "
            f"/FontFile2 {writer.deflate(program, f'/Length1 {len(program)} ')}"
        )
        shapes = writer.deflate(
            b"\0\0" + b"".join(b"\0\1" if _advance(cluster) else b"\0\2" for cluster in self._codes)
        )
        glyphs = writer.add(
            f"/Type /Font /Subtype /CIDFontType2 /BaseFont /{NAME} /FontDescriptor {descriptor} "
            "/CIDSystemInfo <</Registry (Adobe) /Ordering (Identity) /Supplement 0>> "
            f"/CIDToGIDMap {shapes} /W [1 [{' '.join(str(_advance(cluster)) for cluster in self._codes)}]]"
        )
        writer.add(
            f"/Type /Font /Subtype /Type0 /BaseFont /{NAME} /Encoding /Identity-H /DescendantFonts [{glyphs}] "
            f"/ToUnicode {writer.deflate(self._to_unicode())}",
            at=self.reference,
        )

    def _register(self, cluster: str) -> str:
        if len(self._codes) < MAX_CODES:
            self._codes.setdefault(cluster, len(self._codes) + 1)
        return cluster if cluster in self._codes else "\ufffd"

    def _to_unicode(self) -> bytes:
        entries = [f"<{code:04x}> <{cluster.encode('utf-16-be').hex()}>\n" for cluster, code in self._codes.items()]
        sections = (
            entries[start : start + MAX_SECTION_ENTRIES] for start in range(0, len(entries), MAX_SECTION_ENTRIES)
        )
        return _CMAP.format(
            "".join(f"{len(part)} beginbfchar\n{''.join(part)}endbfchar\n" for part in sections)
        ).encode()


def _clusters(text: str) -> list[str]:
    return [text[match.start() : match.end()] for match in _CLUSTER.finditer(_kinds(text))]


def _advance(cluster: str) -> int:
    """PDF.js gives a mark no width, whatever the font says."""
    return 0 if "m" in _kinds(cluster) else ADVANCE


def _kinds(text: str) -> str:
    """`m` for each mark above or below, `j` for each joiner, and `l` for all else."""
    return "".join({"Mn": "m", "Cf": "j"}.get(unicodedata.category(character), "l") for character in text)
