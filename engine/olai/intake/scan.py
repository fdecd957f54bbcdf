"""What every kind of scan offers, and the refusals that they share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from olai.errors import DamagedFileError, OlaiError, TooLargeError
from olai.geometry import Pixels
from olai.limits import Limits

DAMAGE_WARNING = DamagedFileError.code
"""On a page that could be decoded although its file is cut short."""
ATTACHMENT_WARNING = "unread_attachment"
"""On a page of a PDF that carries a file which could not be read."""
FORM_DATA_WARNING = "unread_form_data"
"""On a page of a fillable PDF that holds a value which could not be drawn."""


class PageImage(NamedTuple):
    number: int
    image: Pixels
    """As a viewer shows it: grey for a grey source, otherwise RGB."""
    warnings: tuple[str, ...] = ()


class Scan(ABC):
    """An open file: `len` counts its pages, and `page` decodes one. Pages decode, and fail, independently."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits

    def __len__(self) -> int:
        return 1

    def page(self, number: int) -> PageImage:
        """Page `number`, counted from 1."""
        if not 1 <= number <= len(self):
            raise IndexError(f"no page {number} in a scan of {len(self)}")
        with as_damage(f"page {number}"):
            return self._decode(number)

    def attachments(self) -> Sequence[Callable[[], bytes]]:
        """A way to get each file that this one carries."""
        return ()

    def embedded_jpeg(self, number: int) -> bytes | None:
        """The page's one picture, if the file holds that as a JPEG."""
        return None

    def close(self) -> None:  # noqa: B027 - most scans hold nothing but the file
        """Release what the decoder holds."""

    @abstractmethod
    def _decode(self, number: int) -> PageImage: ...


def check_size(width: int, height: int, limits: Limits) -> None:
    if width * height > limits.megapixels * 1e6:
        raise TooLargeError(
            f"the page has {width:,} x {height:,} pixels, more than the limit of {limits.megapixels:g} megapixels"
        )
    if min(width, height) < 1:
        raise DamagedFileError("the page has no pixels")


@contextmanager
def as_damage(subject: str) -> Iterator[None]:
    """Turn a decoder's failure into a refusal. Given bad bytes, decoders raise nearly every built-in exception."""
    try:
        yield
    except OlaiError:
        raise
    except MemoryError:
        raise TooLargeError(f"{subject} does not fit in memory") from None
    except Exception as error:
        raise DamagedFileError(f"{subject} is damaged or cut short: {error}") from error
