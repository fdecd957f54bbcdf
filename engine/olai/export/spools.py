"""What an export gathers before it can go on. It is kept on disk once it is large, since a file may have any length."""

import tempfile
import weakref
from collections.abc import Iterable, Iterator

from olai.results import Page

CHUNK_BYTES = 1 << 16
MAX_BYTES_IN_MEMORY = 1 << 20


class Spool:
    def __init__(self, start: bytes = b"") -> None:
        self._file = tempfile.SpooledTemporaryFile(MAX_BYTES_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self.size = 0
        self.write(start)

    def write(self, data: bytes) -> range:
        """Add to the end. Returns the place, for `read`."""
        self._file.seek(start := self.size)
        self.size += self._file.write(data)
        return range(start, self.size)

    def read(self, place: range) -> bytes:
        self._file.seek(place.start)
        return self._file.read(len(place))

    def content(self) -> bytes | Iterable[bytes]:
        return b"".join(self) if self.size <= MAX_BYTES_IN_MEMORY else self

    def __iter__(self) -> Iterator[bytes]:
        return (self.read(range(start, start + CHUNK_BYTES)) for start in range(0, self.size, CHUNK_BYTES))


class PageSpool:
    """Pages in the order in which they were added, and by number. Each look gives a fresh copy."""

    def __init__(self) -> None:
        self._spool = Spool()
        self._places: dict[int, range] = {}

    def add(self, page: Page) -> None:
        self._places[page.number] = self._spool.write(page.model_dump_json().encode())

    def __getitem__(self, number: int) -> Page:
        return Page.model_validate_json(self._spool.read(self._places[number]))

    def __iter__(self) -> Iterator[Page]:
        return (self[number] for number in self._places)
