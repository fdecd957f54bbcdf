"""What the search for the address leaves for the later stages."""

from dataclasses import dataclass, field
from typing import Literal

from olai.geometry import Box, Mask

Role = Literal["address", "writing", "print", "postage"]


@dataclass(frozen=True)
class Sighting:
    face: Mask
    """The ink of the whole envelope, small and upright."""
    marks: list[tuple[Role, Box]]
    """What was seen on the face."""
    zones: list[Box] = field(default_factory=list)
    """Where the address's writing lies. This and the cells are in the working frame."""
    cells: list[Box] = field(default_factory=list)
    """The boxes for the postcode."""
    reasons: list[str] = field(default_factory=list)
    """Why this may not be the address."""
