"""A ZIP file, produced as it is sent."""

import io
import zipfile
from collections.abc import Iterable, Iterator

Entry = tuple[str, bytes]
"""A relative path with forward slashes, and the content."""

CHUNK_BYTES = 1 << 16


class _Pipe(io.BytesIO):
    """`zipfile` never goes back in a file that cannot tell its position."""

    def tell(self) -> int:
        raise OSError

    def drain(self) -> bytes:
        data = self.getvalue()
        self.seek(0)
        self.truncate()
        return data


def zipped(entries: Iterable[Entry]) -> Iterator[bytes]:
    """Entries carry no date, so the same entries give the same bytes."""
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w") as archive:
        for name, data in entries:
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            # Readers that stream cannot find the end of an entry that is merely stored.
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED, compresslevel=1)
            if pipe.getbuffer().nbytes >= CHUNK_BYTES:
                yield pipe.drain()
    yield pipe.drain()
