"""What the search for the address leaves for the later stages."""

from dataclasses import dataclass, field
from typing import Literal

import cv2
import numpy as np

from olai import overlay
from olai.geometry import Box, Mask, Pixels
from olai.layouts.draft import State

Role = Literal["address", "writing", "print", "postage"]
ROLE_COLOURS = {"address": overlay.WORD, "writing": overlay.LINE, "print": overlay.CELL, "postage": overlay.GLYPH}


@dataclass
class AddressLocation(State):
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

    def illustrate(self, stage: str, picture: Pixels) -> Pixels:
        """The whole face, upright, with what each part of it was taken for."""
        if stage != "enhance":
            return picture
        canvas = np.full((*self.face.shape, 3), 255, np.uint8)
        canvas[self.face] = 0
        for role, box in self.marks:
            cv2.rectangle(canvas, box, ROLE_COLOURS[role], 2)
            overlay.caption(canvas, role, box, ROLE_COLOURS[role])
        return canvas
