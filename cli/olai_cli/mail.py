"""The attachments of an e-mail message, byte for byte, and who sent it.

Only headers go through Python's parser. Given a whole message, it changes the newlines of binary parts, takes an
encoded message for an empty one, and raises on headers that mail programs really write.
"""

import binascii
import email.policy
import io
import mimetypes
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from email.message import Message
from email.parser import HeaderParser
from email.utils import parsedate_to_datetime

from PIL import Image

from olai.errors import DamagedFileError

MAX_HEADER_LENGTH = 500
MAX_NESTING = 50
MAX_LOGO_PIXELS = 100_000
"""Such as 500 by 200. A picture that a phone puts within the text is far larger."""
_MESSAGES = ("message/rfc822", "message/global")
_NOT_DOCUMENTS = ("pkcs7-signature", "pgp-signature", "applefile")
_BODY_FRAGMENT = re.compile(r"ATT\d{5}\.(txt|html?)", re.IGNORECASE)
"""Exchange's name for the text that followed an attachment."""
_END_OF_HEADERS = re.compile(rb"(?:\A|\n)\r?\n")


@dataclass(frozen=True)
class Attachment:
    name: str
    content: bytes
    logo: bool = False
    """A small picture within the text, as in a signature."""


@dataclass(frozen=True)
class _Part:
    headers: Message
    content: bytes


class Mail:
    def __init__(self, data: bytes) -> None:
        self._headers, self._body = _split(data.removeprefix(b"\xef\xbb\xbf").lstrip())
        self._faults: list[str] = []

    @property
    def metadata(self) -> dict[str, str]:
        """`from`, `subject` and `date`, if it has them. A date is in ISO 8601, if it can be understood."""
        found = {name: _decoded(self._headers.get(name, "")) for name in ("from", "subject", "date")}
        with suppress(ValueError, OverflowError):
            found["date"] = parsedate_to_datetime(found["date"]).isoformat()
        return {name: value[:MAX_HEADER_LENGTH] for name, value in found.items() if value}

    def attachments(self) -> Iterator[Attachment]:
        """Of a message that is not whole, it yields what there is, and then raises `DamagedFileError`."""
        parts = list(self._leaves(self._headers, self._body, depth=0))
        html = b"".join(part.content for part in parts if part.headers.get_content_type() == "text/html")
        for part in parts:
            if name := _name(part.headers):
                reference = f"cid:{part.headers.get('Content-ID', '').strip('<> ')}".encode()
                shown = "Content-ID" in part.headers and reference in html
                yield Attachment(name, part.content, logo=shown and _is_small_picture(part.content))
        if self._faults:
            raise DamagedFileError(self._faults[0])

    def _leaves(self, headers: Message, body: bytes, depth: int) -> Iterator[_Part]:
        if headers.get_content_maintype() != "multipart":
            yield _Part(headers, self._content(headers, body, alone=depth == 0))
        elif depth > MAX_NESTING or not (boundary := headers.get_boundary()):
            self._faults.append("the message's parts cannot be told apart")
        else:
            for section in self._sections(body, boundary):
                inner, content = _split(section)
                if headers.get_content_subtype() == "digest":
                    inner.set_default_type("message/rfc822")
                yield from self._leaves(inner, content, depth + 1)

    def _sections(self, body: bytes, boundary: str) -> Iterator[bytes]:
        start = None
        for line in re.finditer(rb"(?:\A|\n)--%b(--)?[ \t]*(?=(\r?\n)|\r?\Z)" % re.escape(boundary.encode()), body):
            if start is not None:
                # The newline before a boundary belongs to it. Where newlines are bare, a last CR is the part's own.
                section = body[start : line.start()]
                yield section.removesuffix(b"\r") if body[start - 2 : start] == b"\r\n" else section
            if line[1]:
                return
            start = line.end() + len(line[2] or b"")
        self._faults.append("the message is cut short, so attachments may be missing")
        if start is not None:
            yield body[start:]

    def _content(self, headers: Message, body: bytes, *, alone: bool) -> bytes:
        encoding = headers.get("Content-Transfer-Encoding", "").partition(";")[0].strip().lower()
        if encoding == "quoted-printable":
            return binascii.a2b_qp(body)
        if "uue" in encoding:
            carrier = Message()
            carrier["Content-Transfer-Encoding"] = "x-uuencode"
            carrier.set_payload(body.decode("ascii", "replace"))
            decoded = carrier.get_payload(decode=True)
            return decoded if isinstance(decoded, bytes) else body
        if encoding != "base64":
            return body
        letters = re.sub(rb"[^A-Za-z0-9+/=]+", b"", body)
        if alone and len(letters) % 4:  # With no closing boundary, this is the only sign.
            self._faults.append("the message is cut short")
        # Some programs pad each line, and a decoder stops at the first padding.
        runs = (run[:-1] if len(run) % 4 == 1 else run for run in letters.split(b"="))
        return b"".join(binascii.a2b_base64(run + b"==") for run in runs)


def _split(entity: bytes) -> tuple[Message, bytes]:
    end = _END_OF_HEADERS.search(entity)
    head, body = (entity[: end.start()], entity[end.end() :]) if end else (entity, b"")
    try:
        text = head.decode()
    except UnicodeDecodeError:
        text = head.decode("cp1252", "replace")
    # A line that is no header would end them, and hide those after it.
    lines = (line for line in text.split("\n") if re.match(r"[!-9;-~]+:|[ \t]", line))
    return HeaderParser().parsestr("\n".join(line.rstrip("\r") for line in lines)), body


def _name(headers: Message) -> str | None:
    """None for the message's own text, and for what is no document."""
    kind, name = headers.get_content_type(), ""
    with suppress(TypeError, ValueError, LookupError):
        name = _decoded(headers.get_filename(""))
    if kind in _MESSAGES:
        return f"{(name or 'forwarded').removesuffix('.eml')}.eml"
    is_text = kind.startswith("text/") and (
        _BODY_FRAGMENT.fullmatch(name) if name else headers.get_content_disposition() != "attachment"
    )
    if is_text or kind.endswith(_NOT_DOCUMENTS):
        return None
    return name or f"attachment{mimetypes.guess_extension(kind) or ''}"


def _decoded(header: str) -> str:
    """On one line, with its encoded words decoded."""
    text = re.sub(r"[\r\n]", "", header)
    with suppress(ValueError, LookupError):
        text = str(email.policy.default.header_factory("Subject", text))
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text).strip()


def _is_small_picture(content: bytes) -> bool:
    """Only its header is read."""
    with suppress(Exception):  # Pillow raises many kinds on bad bytes, and the service will name the fault.
        picture = Image.open(io.BytesIO(content), formats=("PNG", "JPEG", "GIF", "BMP", "WEBP"))
        return picture.width * picture.height <= MAX_LOGO_PIXELS
    return False
