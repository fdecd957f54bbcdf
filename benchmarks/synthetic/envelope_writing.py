"""Writes an address on a synthetic envelope, among all else that one may carry. Lengths are millimetres."""

import cv2
import numpy as np

from benchmarks.synthetic.composing import ABOVE
from benchmarks.synthetic.envelope_addressing import WORDS, address
from benchmarks.synthetic.envelope_stationery import MM, Stationery, printed, turned


def envelope(country, glyphs, to, rng):
    """The flat RGB envelope, and what it has on it."""
    paper, traits = Stationery(rng), set()
    script, words = country.script, WORDS[country.script]
    writer = glyphs.writer(script, rng, rng.uniform(2.6, 4.2) * MM)

    def has(trait, share):
        if chosen := rng.random() < share:
            traits.add(trait)
        return chosen

    if has("air mail border", 0.1):
        paper.air_mail_border()
    stamps = paper.stamps()
    lines = [words["to"], *to.lines] if len(to.lines) < 5 and has("written To", 0.25) else to.lines
    left, top = paper.width * rng.uniform(0.38, 0.48), max(paper.height * rng.uniform(0.3, 0.42), 37)
    room = paper.width - left - 7, paper.height - top - (19 if to.boxed else 7)
    guides = has("guide lines", 0.35)
    bottom, body = _write(paper, writer, lines, (left, top), room, guides)
    if "written To" not in traits and has("printed To", 0.3):
        paper.put(printed("To", 4.5), left - rng.uniform(0, 9), top - 4)
    if to.boxed or (guides and has("empty boxes", 0.2) and bottom < paper.height - 16):
        _fill_boxes(paper, writer, to.boxed or " " * (5 + country.indian), left + rng.uniform(8, 25), bottom, body)

    home = country.place(rng)
    back = address(country, home, rng, short=True).lines
    low = rng.random() < 0.5
    if has("written sender", 0.45):
        back = [words["from"], *back] if rng.random() < 0.5 else back
        corner = rng.uniform(6, 10), paper.height * 0.58 if low else rng.uniform(6, 10)
        room = left - corner[0] - rng.uniform(8, 16), paper.height * 0.42 - 7
        _write(paper, writer, back, corner, room, guides=False, scale=body * MM / writer.body * rng.uniform(0.65, 1))
    elif has("printed sender", 0.6):
        paper.letterhead(7, paper.height - 28 if low and left > 85 else 7, script, back if rng.random() < 0.4 else None)
    if has("notice", 0.35):
        paper.notice(paper.width * 0.36, 6) if stamps > paper.width * 0.62 else paper.notice(7, paper.height * 0.47)
    elif has("barcode", 0.2):
        paper.barcode(8, paper.height * 0.44)
    paper.postmark(stamps + rng.uniform(-12, 8), rng.uniform(15, 24), waves=rng.random() < 0.5)
    if has("postmark on the address", 0.12):
        paper.postmark(left + rng.uniform(0, 70), rng.uniform(top, bottom), waves=False)
    return paper.page, traits


def _write(paper, writer, lines, corner, room, guides, scale=1.0):
    """Set lines from a top left corner, smaller if the room demands. Returns the last baseline and the body height."""
    rng, (left, top) = writer.rng, corner
    leading, indent = rng.uniform(2.5, 3.3), rng.choice([0, 0, rng.uniform(0, 1.5)])
    covers = [writer.write(line) for line in lines]
    widest = max(cover.shape[1] + number * indent * writer.body for number, cover in enumerate(covers))
    scale = min(scale, room[0] * MM / widest, room[1] * MM / (len(lines) * leading * writer.body))
    body, tilt = scale * writer.body / MM, rng.normal(0, 0.4 if guides else 1.5)
    for number, cover in enumerate(covers):
        cover = turned(_scaled(cover, scale), angle := tilt + rng.normal(0, 0.4))
        baseline = top + (1.6 + number * leading) * body
        rise = max(np.sin(np.radians(angle)), 0) * cover.shape[1] / MM
        paper.put(
            cover, left + (number * indent + rng.normal(0, 0.3)) * body, baseline - ABOVE * body - rise, writer.colour
        )
        if guides:
            paper.guide_line(left - 3, baseline + rng.uniform(0, 0.3) * body, room[0] + 3, dotted=leading > 2.95)
    return baseline, body


def _fill_boxes(paper, writer, digits, left, above, body):
    rng, side = writer.rng, writer.rng.uniform(6.5, 8.5)
    top = min(above + body * rng.uniform(1.3, 3), paper.height - 1.15 * side - 5)
    if rng.random() < 0.6:
        paper.put(printed("PIN", 3.5), left - 8, top + 3)
    for digit, edge in zip(digits, paper.boxes(left, top, len(digits), side), strict=True):
        if digit != " ":
            scale = side * rng.uniform(0.42, 0.58) * MM / writer.body
            cover = _scaled(writer.write(digit), scale)
            x, y = np.array([edge + side / 2, top + side * 0.575]) + rng.normal(0, 0.06 * side, 2)
            paper.put(cover, x - cover.shape[1] / MM / 2, y - (ABOVE - 0.6) * scale * writer.body / MM, writer.colour)


def _scaled(cover, scale):
    return cv2.resize(cover, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
