"""What is on a synthetic envelope besides handwriting: stamps, postmarks, print, guide lines and postcode boxes.

Lengths are millimetres.
"""

import cv2
import numpy as np
from PIL import Image, ImageDraw

from benchmarks.synthetic.composing import print_font, stamp

MM = 200 / 25.4
SIZES = [(220, 110), (229, 102), (162, 114), (178, 127), (229, 162)]
PAPERS = [(250, 250, 248), (250, 250, 248), (246, 238, 214), (214, 178, 122), (205, 222, 240), (232, 214, 140)]
PRINT_COLOURS = [(25, 25, 25), (25, 25, 25), (20, 50, 130), (150, 30, 30), (20, 100, 60)]
FIRMS = ["Lotus Traders (Pvt) Ltd", "COASTAL CO-OPERATIVE BANK", "Hill Country Tea Estates", "Office of the Registrar"]
STREETS = ["P.O. Box 118, Station Road", "42 Harbour Street, Second Floor", "If undelivered please return to"]
NOTICES = ["BY AIR MAIL", "REGISTERED POST", "BOOK POST", "SPEED POST", "ON STATE SERVICE", "Do not bend"]


def px(*lengths):
    return tuple(round(length * MM) for length in lengths)


def printed(text, height, script="latin", style="Sans"):
    """A line of print, as ink cover."""
    font = print_font(script, round(height * MM), style)
    left, top, right, bottom = font.getbbox(text)
    cover = Image.new("L", (right - left + 2, bottom - top + 2))
    ImageDraw.Draw(cover).text((1 - left, 1 - top), text, 255, font)
    return np.asarray(cover)


def turned(cover, degrees):
    return np.asarray(Image.fromarray(cover).rotate(degrees, Image.Resampling.BILINEAR, expand=True))


class Stationery:
    def __init__(self, rng, size=None):
        self.rng = rng
        self.width, self.height = size or self.pick(SIZES)
        self.page = np.full((*px(self.height, self.width), 3), self.pick(PAPERS), np.uint8)
        self.colour = self.pick(PRINT_COLOURS)

    def pick(self, choices):
        return choices[self.rng.integers(len(choices))]

    def put(self, cover, x, y, colour=None):
        stamp(self.page, cover, x * MM, y * MM, colour or self.colour)

    def air_mail_border(self):
        ys, xs = np.indices(self.page.shape[:2]) / MM
        rim = np.minimum(np.minimum(xs, self.width - xs), np.minimum(ys, self.height - ys)) < 4
        for phase, colour in (0, (200, 30, 40)), (2, (30, 50, 150)):
            self.page[rim & ((xs + ys) // 8 % 4 == phase)] = colour

    def letterhead(self, x, y, script, lines):
        """A firm's emblem and address, in English or in these lines of the script."""
        style, height = self.pick(["Sans", "Serif"]), self.rng.uniform(2.6, 3.8)
        if not lines:
            script, lines = "latin", [self.pick(FIRMS), self.pick(STREETS), f"Tel {self.rng.integers(1e9)}"]
        self.put(self._picture(11, 11)[..., 0] // 128 * 255, x, y)
        for number, line in enumerate(lines):
            own = height * (self.rng.uniform(1, 1.5) if number == 0 else 1)
            left = x + 14
            for word in line.split():
                cover = printed(word, own, "latin" if word.isascii() else script, style)
                self.put(cover, left, y)
                left += cover.shape[1] / MM + own / 3
            y += own * 1.45

    def notice(self, x, y):
        cover = printed(self.pick(NOTICES), self.rng.uniform(3.5, 6), style=self.pick(["Sans", "Serif"]))
        self.put(turned(cover, self.pick([0, 0, self.rng.uniform(-15, 15)])), x, y, self.pick(PRINT_COLOURS))

    def barcode(self, x, y):
        bars = np.repeat(np.uint8(self.rng.random(110) < 0.5) * 255, 3)
        self.put(np.tile(bars, (*px(8), 1)), x, y, (20, 20, 20))
        self.put(printed(f"RX {self.rng.integers(1e8, 1e9)} IN", 3.2), x + 4, y + 9, (20, 20, 20))

    def stamps(self):
        """One to three at the top right. Returns where they begin."""
        x = self.width - self.rng.uniform(4, 9)
        for _ in range(self.pick([1, 1, 2, 3])):
            width, height = self.pick([(21, 25), (21, 25), (24, 30), (34, 25)])
            face = cv2.copyMakeBorder(self._picture(width - 3, height - 3), *px(1.5) * 4, 0, value=(250, 250, 245))
            stamp(face, printed(self.pick(["5.00", "25", "Rs 15", "500"]), 4.5), *px(2.5, height - 7), (20, 20, 20))
            stamp(face, printed("POSTAGE", 2.6), *px(3, 2.5), (20, 20, 20))
            shape = np.full(face.shape[:2], 255, np.uint8)
            for along in range(0, max(shape.shape), *px(1.5)):
                for centre in (along, 0), (along, len(shape)), (0, along), (shape.shape[1], along):
                    cv2.circle(shape, centre, *px(0.45), 0, -1)
            angle, x = self.rng.normal(0, 4), x - width - self.rng.uniform(1, 3)
            corner = px(x, self.rng.uniform(4, 8))
            page = Image.fromarray(self.page)
            page.paste(Image.fromarray(turned(face, angle)), corner, Image.fromarray(turned(shape, angle)))
            self.page = np.array(page)
        return x

    def postmark(self, x, y, waves):
        """A worn date stamp centred here, perhaps with a machine's wavy lines to its right."""
        radius, pen = self.rng.uniform(12, 15), self.pick([2, 3, 4])
        cover = np.zeros(px(2 * radius + 2, 2 * radius + 2), np.uint8)
        middle = len(cover) // 2
        for ring in [radius, radius - 5.5][: self.pick([1, 2])]:
            cv2.circle(cover, (middle, middle), *px(ring), 255, pen, cv2.LINE_AA)
        around = f"{self.pick(['CENTRAL MAIL', 'HEAD OFFICE', 'SORTING'])} {self.rng.integers(1e5, 1e6)}"
        marks = [(printed(f"{self.rng.integers(1, 29)}.{self.rng.integers(1, 13):02}.26", 3.8), 0)]
        for number, letter in enumerate(around):
            angle = 150 - 17 * number
            if letter != " ":
                marks.append(
                    (turned(printed(letter, 3.8), angle), (radius - 2.8) * -1j / np.exp(1j * np.radians(angle)))
                )
        for mark, place in marks:
            top, left = (
                round(middle + MM * at - side / 2)
                for at, side in zip((place.imag, place.real), mark.shape, strict=True)
            )
            cover[top : top + len(mark), left : left + mark.shape[1]] |= mark
        cover = np.pad(turned(cover, self.rng.uniform(-60, 60)), ((0, 0), (0, *px(55))))
        xs = np.arange(len(cover), cover.shape[1])
        for row in range(-2, 3) if waves else ():
            wave = np.column_stack((xs, len(cover) / 2 + MM * (3.5 * row + 1.3 * np.sin(xs / MM / 2.5))))
            cv2.polylines(cover, [np.int32(wave)], False, 255, pen, cv2.LINE_AA)
        wear = cv2.resize(self.rng.uniform(0.1, 1.4, (9, 20)), cover.shape[::-1]).clip(0, 1)
        reach = len(cover) / MM / 2
        self.put(np.uint8(cover * wear), x - reach, y - reach, self.pick([(30, 30, 35), (30, 30, 35), (90, 50, 130)]))

    def guide_line(self, x, y, length, dotted):
        cover = np.full((2, *px(length)), 210, np.uint8)
        self.put(cover * (np.arange(cover.shape[1]) % 7 < 3) if dotted else cover, x, y)

    def boxes(self, x, y, count, side):
        """A row of boxes, joined or apart. Returns the left edge of each."""
        lefts = x + np.arange(count) * (side + self.pick([0, 0, 1.5]))
        frame = np.pad(np.zeros(px(side * 1.15, side), np.uint8)[2:, 2:], 2, constant_values=230)
        for left in lefts:
            self.put(frame, left, y)
        return lefts

    def _picture(self, width, height):
        """Washes of colour, shapes and engraved lines."""
        size = px(width, height)
        picture = cv2.resize(np.uint8(self.rng.uniform(50, 250, (4, 4, 3))), size, interpolation=cv2.INTER_CUBIC)
        for _ in range(self.rng.integers(8, 40)):
            centre, axes = np.int32(self.rng.random(2) * size), np.int32(self.rng.uniform(0.02, 0.3, 2) * size)
            colour, pen = self.rng.uniform(0, 255, 3).tolist(), self.pick([-1, 1, 2, 3])
            cv2.ellipse(picture, centre, axes, self.rng.uniform(0, 180), 0, self.rng.uniform(150, 400), colour, pen)
        return picture
