"""What the runner provides. Unlike options, none of this may come from an HTTP caller."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from olai.forms import Template
    from olai.lexicons import Lexicon


@dataclass(frozen=True)
class Limits:
    pages: int = 2_000
    megapixels: float = 100
    """Of one page, checked before it is decoded."""
    components: int = 100_000
    """Separate blots of ink on one page."""


@dataclass(frozen=True)
class Resources:
    limits: Limits = Limits()
    models: tuple[Path, ...] = ()
    """Each replaces the shipped model of the script that it names inside."""
    prototypes: Path | None = None
    """For the fuzzy recogniser."""
    directory: "Lexicon | None" = None
    """The places and postcodes to which envelopes are routed."""
    template: "Template | None" = None
    """The form that the pages are copies of."""
