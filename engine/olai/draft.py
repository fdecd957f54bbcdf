"""A page on its way through the stages."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from olai.crops import Crops
from olai.forms.placement import Placement
from olai.geometry import Mask, Pixels, Transform
from olai.imaging.frames import heading
from olai.layout.strips import Segmentation
from olai.mail.sighting import Sighting
from olai.results import Page


@dataclass
class Draft:
    """All that a stage may read or change. `image`, `ink`, `skeleton` and `segmentation` share one working frame."""

    page: Page
    """The result so far; complete after the last stage."""
    image: Pixels
    """Grey or RGB as uploaded; grey, dark on white, once enhanced."""
    to_source: Transform = field(default_factory=lambda: np.eye(3))
    """From the working frame to the uploaded page."""
    ink: Mask = field(default_factory=lambda: np.zeros((0, 0), bool))
    segmentation: Segmentation = field(default_factory=lambda: Segmentation([]))
    skeleton: Mask | None = None
    crops: Crops = field(default_factory=Crops)
    placement: Placement | None = None
    """Where the fields lie, in the form layout."""
    sighting: Sighting | None = None
    """Where the address lies, in the envelope layout."""

    @classmethod
    def of(cls, number: int, image: Pixels, warnings: tuple[str, ...] = ()) -> Self:
        return cls(Page(number=number, width=image.shape[1], height=image.shape[0], warnings=list(warnings)), image)

    def moved(self, forward: Transform) -> None:
        """Record that `forward` took the old working frame to the new one."""
        self.to_source = self.to_source @ np.linalg.inv(forward)

    def note_turn(self, rotation: int | None = None) -> None:
        """Record how the page lay, once the working frame is upright: `rotation`, or the nearest one, and the skew."""
        angle = heading(self.to_source, self.image.shape)
        self.page.rotation = 90 * round(angle / 90) % 360 if rotation is None else rotation
        self.page.skew = round((angle - self.page.rotation + 180) % 360 - 180, 2) + 0.0

    def seal(self) -> None:
        """Let the next stage replace the picture but not draw on it, so that a runner can tell when it has changed."""
        if self.image.flags.writeable:
            self.image = self.image.view()
            self.image.flags.writeable = False
