"""A toy layout: it reads only what shows through a window, which a file of its own gives as `x y width height`."""

from dataclasses import dataclass

import numpy as np

from olai.errors import InvalidOptionError
from olai.geometry import Box
from olai.layouts.assembly import assemble
from olai.layouts.draft import State
from olai.layouts.layout import Attachment, Layout, Stage


@dataclass
class Window(State):
    box: Box


def parse(data, name):
    try:
        return Box(*map(int, data.split()))
    except (TypeError, ValueError):
        raise InvalidOptionError(f"{name} is not four numbers") from None


def enhance(draft, context):
    box = context.attachment
    draft.image, draft.state = draft.image[box.window].copy(), Window(box)
    draft.moved(np.array([[1.0, 0, -box.x], [0, 1, -box.y], [0, 0, 1]]))
    return {}


def recognize(draft, context):
    assemble(draft, context.recognize(draft.segmentation.strips, context.script, context.charset))
    draft.page.extras["peephole"] = {"width": draft.recall(Window).box.width, "lines": len(draft.page.lines)}
    return {}


LAYOUT = Layout(
    "what shows through a window",
    stages={"enhance": Stage(enhance, "window"), "recognize": Stage(recognize)},
    attachment=Attachment("stencil", "Where the window is", parse=parse, required=True),
)
