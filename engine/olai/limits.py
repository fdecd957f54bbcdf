"""How much work one file may ask for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    pages: int = 2_000
    megapixels: float = 100
    """Of one page, checked before it is decoded."""
    components: int = 100_000
    """Connected components of ink on one page."""
