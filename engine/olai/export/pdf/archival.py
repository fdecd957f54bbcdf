"""What PDF/A-2b (ISO 19005-2) asks for beyond a plain PDF: a colour profile, and metadata in XMP."""

import struct
from functools import cache
from xml.sax.saxutils import escape

from olai.export.markup import sanitized
from olai.export.pdf.objects import Writer

_PROFILE_DATE = slice(24, 36)
_XMP = """<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/"
 xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:pdf="http://ns.adobe.com/pdf/1.3/">
<pdfaid:part>2</pdfaid:part><pdfaid:conformance>B</pdfaid:conformance>
<dc:title><rdf:Alt><rdf:li xml:lang="x-default">{title}</rdf:li></rdf:Alt></dc:title>
<pdf:Producer>Olai</pdf:Producer>
</rdf:Description></rdf:RDF></x:xmpmeta>
<?xpacket end="r"?>"""


def catalog_entries(writer: Writer, title: str) -> str:
    metadata = writer.add("/Type /Metadata /Subtype /XML", _XMP.format(title=escape(sanitized(title))).encode())
    profile = writer.deflate(_srgb(), "/N 3 ")
    intent = f"/Type /OutputIntent /S /GTS_PDFA1 /OutputConditionIdentifier (sRGB) /DestOutputProfile {profile}"
    return f"/Metadata {metadata} /OutputIntents [<<{intent}>>]"


@cache
def _srgb() -> bytes:
    """With a fixed date, so that the same pages give the same file."""
    from PIL import ImageCms

    profile = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    profile[_PROFILE_DATE] = struct.pack(">6H", 2000, 1, 1, 0, 0, 0)
    return bytes(profile)
