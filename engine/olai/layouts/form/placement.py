"""What the stages of the form layout hand on to each other, in the working frame."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from olai import overlay
from olai.geometry import Box, Mask, Pixels
from olai.layouts.draft import State

PRINT_COLOUR = (190, 220, 245)


@dataclass
class Place:
    """Where one field lies on a page, and what was found there."""

    box: Box
    cells: list[Box]
    """A comb's cells or a choice's options."""
    reasons: list[str] = field(default_factory=list)
    """Why it needs review, whatever it says."""
    strips: list[int] = field(default_factory=list)
    """The indices of its lines."""
    cell_pieces: list[int] = field(default_factory=list)
    """How many pieces of its one strip each cell holds."""
    opinions: list[dict[str, float]] = field(default_factory=list)
    """What the network made of its check box, of each option, or of each cell for a digit."""
    ink: int = 0
    """The pixels of a signature or a bar code."""


@dataclass
class Placement(State):
    places: list[Place]
    """One for each field of the page; none on a page that is not this form."""
    printed: Mask
    """Where printed matter was taken out."""
    template: int = 0
    page: int = 0
    """The indices of the template that matched, and of its page."""

    def illustrate(self, stage: str, picture: Pixels) -> Pixels:
        """The fields' boxes; and at first, under what is left of the scan, the print that was taken out of it."""
        if stage == "enhance":
            picture = np.repeat(picture[..., None], 3, axis=2)
            picture[self.printed] = np.minimum(picture[self.printed], PRINT_COLOUR)
        for place in self.places if stage in ("enhance", "segment") else ():
            for box in place.cells or [place.box]:
                cv2.rectangle(picture, box, overlay.REVIEW if place.reasons else overlay.CELL)
        return picture
