"""A page on its way through the stages."""

from dataclasses import dataclass, field, replace
from typing import Annotated, Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator

from olai import packing
from olai.crops import Crops
from olai.geometry import Mask, Patch, Pixels, Transform, inverse
from olai.imaging.frames import heading, quarter_turn
from olai.imaging.page_maps import PRINTED, PageMaps
from olai.imaging.page_network import predict
from olai.intake import PageImage
from olai.results import Page
from olai.segmentation.strips import Note, Segmentation


class State:
    """What a layout's stages hand on to each other. A subclass is a dataclass, and is packed with its draft."""

    _kinds: ClassVar[dict[str, type["State"]]] = {}

    def __init_subclass__(cls) -> None:
        cls._kinds[_name(cls)] = cls

    def illustrate(self, stage: str, picture: Pixels) -> Pixels:
        """The usual picture of a stage, or one that also shows what the layout found."""
        return picture


S = TypeVar("S", bound=State)
T = TypeVar("T", bound=np.generic)


def _name(kind: type) -> str:
    return f"{kind.__module__}.{kind.__name__}"


def _packed(state: State | None) -> Any:
    return state and (_name(type(state)), packing.to_plain(state))


def _unpacked(packed: Any) -> State | None:
    if packed and packed[0] not in State._kinds:
        raise ValueError(f"no layout keeps a {packed[0]}")
    return packing.from_plain(State._kinds[packed[0]], packed[1]) if packed else None


@dataclass
class Draft:
    """All that a stage may read or change. `image`, `ink`, `skeleton` and `segmentation` share one working frame."""

    page: Page
    """The result so far; complete after the last stage."""
    image: Pixels
    """Grey or RGB as uploaded; grey, dark on white, once enhanced."""
    to_source: Transform = field(default_factory=lambda: np.eye(3))
    """From the working frame to the uploaded page."""
    maps: PageMaps | None = None
    """Of the uploaded page, once a stage has needed them."""
    faded: Pixels | None = None
    """From `enhance` to `binarize`: the picture with all but the writing faded."""
    ink: Mask = field(default_factory=lambda: np.zeros((0, 0), bool))
    segmentation: Segmentation = field(default_factory=lambda: Segmentation([]))
    skeleton: Mask | None = None
    crops: Crops = field(default_factory=Crops)
    state: Annotated[State | None, PlainValidator(_unpacked), PlainSerializer(_packed)] = None

    @classmethod
    def of(cls, scanned: PageImage) -> Self:
        height, width = scanned.image.shape[:2]
        return cls(Page(number=scanned.number, width=width, height=height, warnings=[*scanned.warnings]), scanned.image)

    def recall(self, kind: type[S]) -> S:
        """The state that an earlier stage left."""
        assert isinstance(self.state, kind)
        return self.state

    def working_maps(self, max_turn: float = 180) -> PageMaps:
        """The working frame's maps. The network runs again if the frame has since turned by over `max_turn`."""
        maps = self.maps and self.maps.after(self.to_source)
        if maps is None or abs(heading(maps.forward, self.image.shape)) > max_turn:
            maps = predict(self.image, maps.text_height if maps else None)
            self.maps = maps.after(inverse(self.to_source))
        return maps

    def is_printed(self, ink: Patch) -> bool:
        """Whether the page network took this ink of the working frame for print."""
        ys, xs = np.nonzero(ink.mask)
        if self.maps is None or not len(xs):
            return False
        cells = self.maps.after(self.to_source).cells(xs + ink.x, ys + ink.y)
        return bool(self.maps.printed[cells].mean() > 255 * PRINTED)

    def turned_to(self, note: Note, rotation: int) -> Self:
        """A view of one of the page's notes, upright if it runs upward (90) or downward (270).

        It shares the page and the crops.
        """
        forward = quarter_turn(note.box, rotation)

        def cut(plane: NDArray[T]) -> NDArray[T]:
            return np.ascontiguousarray(np.rot90(plane[note.box.window], -rotation // 90))

        return replace(
            self,
            image=cut(self.image),
            ink=cut(self.ink),
            skeleton=None if self.skeleton is None else cut(self.skeleton),
            to_source=self.to_source @ inverse(forward),
            segmentation=Segmentation(note.upward if rotation == 90 else note.downward),
        )

    def keep_ink(self, ink: Mask) -> float:
        """Replace the ink, and say what share of it stays."""
        before, self.ink = np.count_nonzero(self.ink), ink
        return float(np.count_nonzero(ink) / before) if before else 1

    def warn(self, *warnings: str) -> None:
        """Add those that the page does not have yet."""
        self.page.warnings = list(dict.fromkeys([*self.page.warnings, *warnings]))

    def moved(self, forward: Transform) -> None:
        """Record that `forward` took the old working frame to the new one."""
        self.to_source = self.to_source @ inverse(forward)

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
