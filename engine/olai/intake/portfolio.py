"""A PDF with attached files, such as a portfolio, whose own page is often only a cover."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack

from olai.errors import OlaiError
from olai.intake.scan import ATTACHMENT_WARNING, PageImage, Scan, as_damage
from olai.limits import Limits


class Portfolio(Scan):
    """The cover's pages, then those of each attached scan. Any other attachment is a warning on the first page."""

    def __init__(self, cover: Scan, opener: Callable[[bytes], AbstractContextManager[Scan]], limits: Limits) -> None:
        super().__init__(limits)
        self._cover = cover
        self._opener = opener
        self._attachments = cover.attachments()
        self._stack = ExitStack()
        self._current: tuple[int, Scan] | None = None
        self._places: list[tuple[int, int]] = []
        """Of each page after the cover's: its attachment, and its number there."""
        self._complete = True
        for index in range(len(self._attachments)):
            try:
                self._places += [(index, page + 1) for page in range(len(self._attached(index)))]
            except OlaiError:
                self._complete = False
            if len(self) > limits.pages:
                break

    def __len__(self) -> int:
        return len(self._cover) + len(self._places)

    def close(self) -> None:
        self._current = None
        self._stack.close()

    def _attached(self, index: int) -> Scan:
        """Only one is open at a time, since each is held in memory."""
        if self._current is None or self._current[0] != index:
            self.close()
            with as_damage("an attached file"):
                self._current = index, self._stack.enter_context(self._opener(self._attachments[index]()))
        return self._current[1]

    def _decode(self, number: int) -> PageImage:
        if number > len(self._cover):
            index, inner = self._places[number - len(self._cover) - 1]
            return self._attached(index).page(inner)._replace(number=number)
        page = self._cover.page(number)
        if number > 1 or self._complete or ATTACHMENT_WARNING in page.warnings:
            return page
        return page._replace(warnings=(*page.warnings, ATTACHMENT_WARNING))
