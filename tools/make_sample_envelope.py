"""Draws the synthetic samples/mail/envelope.jpg: `python tools/make_sample_envelope.py FONTS`.

The strokes come from open fonts, and the stamps from the benchmark's stationery. No real handwriting is used.
"""

import sys
from pathlib import Path

import cv2
import numpy as np
from make_samples import INK, SAMPLES, draw

from olai.imaging.lighting import evenly_lit, to_grey
from olai.scripts import SCRIPTS

sys.path.append(str(SAMPLES.parent))
from benchmarks.synthetic.envelope_stationery import Stationery

ADDRESS = ["மீனா குமார்", "12, கோவில் தெரு", "திருமங்கலம் 625706", "98765 43210"]
SENDER = ["அனுப்புநர்", "ரவி", "சேலம் 636001"]
LEADING = 11.5
"""In millimetres, at full size."""


def write(paper: Stationery, lines: list[str], x: float, y: float, scale: float, fonts: Path) -> None:
    for number, line in enumerate(lines):
        cover = ~evenly_lit(to_grey(draw(SCRIPTS["ta"], line, fonts)), 31)
        cover = cv2.resize(
            cv2.convertScaleAbs(cover, alpha=1.2), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA
        )
        paper.put(cover, x, y + number * LEADING * scale, tuple(INK))


if __name__ == "__main__":
    paper = Stationery(np.random.default_rng(3), size=(200, 105))
    paper.page[:] = 244, 236, 214
    paper.postmark(paper.stamps() - 6, 19, waves=True)
    paper.notice(70, 7)
    write(paper, ADDRESS, 75, 36, 0.95, Path(sys.argv[1]))
    write(paper, SENDER, 1, 62, 0.72, Path(sys.argv[1]))
    for number in range(len(ADDRESS)):
        paper.guide_line(80, 52.5 + number * LEADING * 0.95, 110, dotted=True)
    cv2.imwrite(str(SAMPLES / "mail" / "envelope.jpg"), paper.page[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 80])
