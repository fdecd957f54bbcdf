"""Standard output, which takes results only in a form that can be used."""

import sys
from collections.abc import Iterable
from itertools import islice

from olai.errors import InvalidOptionError
from olai.export import FORMATS, Export, Refusal, exporter


class Printer:
    """Formats that join are always printed. A whole document is printed only if it is alone, and not saved."""

    def __init__(self, format: str, *, several: bool, saved: bool) -> None:
        exporter(format)
        self._name, self._format = format, FORMATS[format]
        self._silent = saved and not self._format.joins
        self._begun = False
        if several and not saved and not self._format.joins:
            raise InvalidOptionError(f"format: {format} makes a file for each scan; name a folder for them with --out")

    def expect(self, export: Export) -> None:
        """Refuse now, before any work is done, what could not be printed."""
        if export.binary and not self._silent and sys.stdout.isatty():
            raise InvalidOptionError(
                f"format: {self._name} is not for a terminal; add `> result{export.suffix}`, or use --out"
            )

    def refuse(self, refusal: Refusal) -> None:
        if self._format.refusal:
            self.print(self._format.refusal(refusal))

    def print(self, chunks: Iterable[bytes]) -> None:
        """A table's titles must be its first chunk."""
        if not self._silent:
            sys.stdout.buffer.writelines(islice(chunks, self._begun and self._format.titled, None))
            sys.stdout.buffer.flush()
            self._begun = True
