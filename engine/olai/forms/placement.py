"""What the stages of the form layout hand on to each other, in the working frame."""

from dataclasses import dataclass, field

from olai.geometry import Box, Mask


@dataclass
class Place:
    """Where one field lies on a page, and what was found there."""

    box: Box
    cells: list[Box]
    """Empty unless it is a comb."""
    reasons: list[str] = field(default_factory=list)
    """Why it needs review, whatever it says."""
    strips: list[int] = field(default_factory=list)
    """The indices of its lines."""
    cell_pieces: list[int] = field(default_factory=list)
    """How many pieces of its one strip each cell holds."""
    inked: float = 0.0
    """The share of a check box that its mark covers."""


@dataclass
class Placement:
    places: list[Place]
    """One for each field of the template; none on a page that is not this form."""
    printed: Mask
    """Where printed matter was taken out."""
