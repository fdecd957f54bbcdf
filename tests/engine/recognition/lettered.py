"""Synthetic print in Noto's fonts, and a script that Olai does not ship."""

from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from olai.pipeline.options import CHOICES
from olai.scripts import ALL_SCRIPTS, SCRIPTS, Script

THAI = Script("th", "Thai", letters=tuple("กงดมว"), split=list, rewrites=(), follows={}, leads={}, plain="ก")


@contextmanager
def registered(script):
    """As its line in `olai.scripts` would."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(SCRIPTS, script.code, script)
        patch.setitem(ALL_SCRIPTS, script.code, script)
        patch.setitem(CHOICES, "script", [*CHOICES["script"], script.code])
        yield


def typeset(*lines, size=44, image=False):
    """Each line is pairs of a Noto font's script and some text."""
    page = Image.new("L", (30 * size, 2 * size * len(lines) + 80), "white")
    draw = ImageDraw.Draw(page)
    for number, line in enumerate(lines):
        x = 40
        for script, text in line:
            if not (path := Path(f"/usr/share/fonts/truetype/noto/NotoSans{script}-Regular.ttf")).exists():
                pytest.skip("needs Debian's fonts-noto-core")
            font = ImageFont.truetype(path, size)
            draw.text((x, 40 + size + 2 * size * number), text, 0, font, anchor="ls")
            x += draw.textlength(text, font) + 0.6 * size
    return page if image else np.asarray(page)
