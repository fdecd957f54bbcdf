"""The syntax of a PDF, written from front to back. PDFium would hold the whole document in memory."""

import hashlib
import zlib

from olai.export.markup import sanitized

HEADER = b"%PDF-1.5\n%\xe2\xe3\xcf\xd3\n"


class Writer:
    """Collects objects until they are drained, and remembers only where each one lies."""

    def __init__(self) -> None:
        self._pending = bytearray(HEADER)
        self._sent = 0
        self._digest = hashlib.sha256()
        self._offsets: dict[str, int] = {}

    def reserve(self) -> str:
        """A reference to an object that will be added later."""
        reference = f"{len(self._offsets) + 1} 0 R"
        self._offsets[reference] = 0
        return reference

    def add(self, entries: str, stream: bytes | None = None, *, at: str | None = None) -> str:
        """Write a dictionary, with its stream if it has one, and give its reference."""
        reference = at or self.reserve()
        self._offsets[reference] = self._sent + len(self._pending)
        self._pending += f"{reference.removesuffix('R')}obj\n<<{entries}".encode()
        self._pending += b">>" if stream is None else b" /Length %d>>\nstream\n%b\nendstream" % (len(stream), stream)
        self._pending += b"\nendobj\n"
        return reference

    def deflate(self, stream: bytes, entries: str = "") -> str:
        return self.add(f"{entries}/Filter /FlateDecode", zlib.compress(stream))

    def finish(self, root: str, info: str) -> None:
        start, size = self._sent + len(self._pending), len(self._offsets) + 1
        table = "".join(f"{offset:010} 00000 n \n" for offset in self._offsets.values())
        self._pending += f"xref\n0 {size}\n0000000000 65535 f \n{table}".encode()
        identity = f"<{self._digest.hexdigest()[:32]}>"
        entries = f"/Size {size} /Root {root} /Info {info} /ID [{identity} {identity}]"
        self._pending += f"trailer\n<<{entries}>>\nstartxref\n{start}\n%%EOF\n".encode()

    def drain(self) -> bytes:
        data = bytes(self._pending)
        self._sent += len(data)
        self._digest.update(data)
        self._pending.clear()
        return data


def string(text: str) -> str:
    """In hexadecimal, where no character can end it early."""
    return f"<feff{sanitized(text).encode('utf-16-be').hex()}>"


def numbers(*values: float) -> str:
    """PDF has no exponents."""
    return " ".join(f"{value:.4f}".rstrip("0").rstrip(".") for value in values)
