"""A copy without the chosen entities and fields, in its pixels, its crops or any of its texts.

Every format is made from a `Manuscript`, so masking that masks them all.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from olai.crops import Crops
from olai.errors import OlaiError
from olai.export.contract import Manuscript
from olai.export.masking.finding import Mask, Secrets, texts_of
from olai.export.masking.hiding import HIDDEN, MaskedPage, mask_page
from olai.export.spools import PageSpool
from olai.results import Page

__all__ = ["HIDDEN", "Mask", "Masked"]


class Masked:
    """A file's pages, masked. All are gone through at once, since a value on one may be repeated on any other.

    `mask` is a list of entity kinds and field names with commas between. A name that is not a kind, a field of the
    pages or one of `field_names` raises `InvalidOptionError`.
    """

    def __init__(self, pages: Iterable[Page], mask: str, field_names: Iterable[str] = ()) -> None:
        self._mask = Mask.parse(mask)
        self._secrets = Secrets()
        self._pages = PageSpool()
        self._entity_words: dict[int, set[int]] = {}
        """By page: the indices of the words that spell a chosen entity."""
        self._last: MaskedPage | None = None
        known = set(field_names)
        any_read = False
        for page in pages:
            self._entity_words[page.number] = self._collect_secrets(page)
            self._pages.add(page)
            known.update(page.form.field_names if page.form else (), (field.name for field in page.fields))
            any_read |= not page.error
        if any_read:
            self._mask.check(known)

    def __iter__(self) -> Iterator[Page]:
        return (self._page(number).page for number in self._entity_words)

    def manuscript(self, plain: Manuscript) -> Manuscript:
        """`plain`, which these pages came from, masked. Its name is too, since files are often named by a number."""

        def picture(number: int) -> bytes:
            if (masked := self._page(number)).page.error:
                raise OlaiError("a page that was not read cannot be masked")
            return masked.picture(plain.picture(number))

        return replace(plain, name=self._name(plain.name), pages=self, picture=picture)

    def crops(self, number: int, crops: Crops) -> Crops:
        return self._page(number).crops(crops)

    def _collect_secrets(self, page: Page) -> set[int]:
        found: set[int] = set()
        for places, texts in self._mask.entities(page):
            found.update(places)
            self._secrets.add(texts)
        for field in filter(self._mask.covers_field, page.fields):
            words = [word for word in page.words() if word.glyphs and word.glyphs[0].id in field.glyphs]
            written = "".join(word.text for word in words), "".join(word.first_reading for word in words)
            self._secrets.add([*texts_of(field), *written])
        if page.envelope and "postcode" in self._mask.names:
            self._secrets.add([page.envelope.postcode])
        return found

    def _page(self, number: int) -> MaskedPage:
        if self._last is None or self._last.page.number != number:
            self._last = mask_page(self._pages[number], self._mask, self._secrets, self._entity_words[number])
        return self._last

    def _name(self, name: str) -> str:
        parts = re.split(r"([-_./ ]+)", name)
        places = self._secrets.find_in(parts)
        return "".join(HIDDEN if n in places or self._mask.matches(part) else part for n, part in enumerate(parts))
