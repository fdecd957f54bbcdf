"""A copy without the chosen entities and fields, in its pixels, its crops or any of its texts.

Every format is made from a `Manuscript`, so masking that masks them all.
"""

import re
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from dataclasses import replace

from olai.crops import Crops
from olai.errors import OlaiError
from olai.export.archive import SPOOL_BYTES
from olai.export.contract import Manuscript
from olai.export.masking.finding import Choice, Secrets, first_reading, texts_of, words_of
from olai.export.masking.hiding import HIDDEN, MaskedPage, mask_page
from olai.results import Page

__all__ = ["HIDDEN", "Choice", "Masked"]


class Masked:
    """A file's pages, masked. All are gone through at once, since a value on one may be repeated on any other.

    `mask` is a list of entity kinds and field names with commas between. Raises `InvalidOptionError`.
    """

    def __init__(self, pages: Iterable[Page], mask: str) -> None:
        self._choice = Choice.parse(mask)
        self._secrets = Secrets()
        self._spool = tempfile.SpooledTemporaryFile(SPOOL_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._spool.close)
        self._kept: dict[int, tuple[int, set[int]]] = {}
        """By page: its place in the spool, and the places of its entities' words."""
        self._last: MaskedPage | None = None
        field_names, any_read = set[str](), False
        for page in pages:
            self._kept[page.number] = self._spool.tell(), self._learn(page)
            self._spool.write(page.model_dump_json().encode() + b"\n")
            field_names.update(page.form.field_names if page.form else (), (field.name for field in page.fields))
            any_read |= not page.error
        if any_read:
            self._choice.check(field_names)

    def __iter__(self) -> Iterator[Page]:
        return (self._page(number).page for number in self._kept)

    def manuscript(self, plain: Manuscript) -> Manuscript:
        """`plain`, which these pages came from, masked. Its name is too, since files are often named by a number."""

        def picture(number: int) -> bytes:
            if (masked := self._page(number)).page.error:
                raise OlaiError("a page that was not read cannot be masked")
            return masked.picture(plain.picture(number))

        return replace(plain, name=self._name(plain.name), pages=self, picture=picture)

    def crops(self, number: int, crops: Crops) -> Crops:
        return self._page(number).crops(crops)

    def _learn(self, page: Page) -> set[int]:
        found: set[int] = set()
        for places, texts in self._choice.entities(page):
            found.update(places)
            self._secrets.add(texts)
        for field in filter(self._choice.covers_field, page.fields):
            words = [word for word in words_of(page) if word.glyphs and word.glyphs[0].id in field.glyphs]
            written = "".join(word.text for word in words), "".join(map(first_reading, words))
            self._secrets.add([*texts_of(field), *written])
        if page.envelope and "postcode" in self._choice.names:
            self._secrets.add([page.envelope.postcode])
        return found

    def _page(self, number: int) -> MaskedPage:
        if self._last is None or self._last.page.number != number:
            offset, places = self._kept[number]
            self._spool.seek(offset)
            page = Page.model_validate_json(self._spool.readline())
            self._last = mask_page(page, self._choice, self._secrets, places)
        return self._last

    def _name(self, name: str) -> str:
        parts = re.split(r"([-_./ ]+)", name)
        places = self._secrets.among(parts)
        return "".join(HIDDEN if n in places or self._choice.is_in(part) else part for n, part in enumerate(parts))
