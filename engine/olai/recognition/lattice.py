"""The default recogniser."""

from typing import TYPE_CHECKING

from olai.errors import InvalidModelError
from olai.layout.strips import Strip
from olai.recognition.reading import Reading
from olai.resources import Resources

if TYPE_CHECKING:
    from olai.options import Options


def recognize(strips: list[Strip], options: "Options", resources: Resources) -> Reading:
    """A network scores runs of pieces; a search finds the likeliest spelling among them."""
    raise InvalidModelError(f"no model is installed for script {options.script!r}")
