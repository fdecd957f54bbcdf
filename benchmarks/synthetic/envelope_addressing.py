"""Synthetic addresses, and envelopes on which they are written with real glyphs."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from types import SimpleNamespace

import cv2
import numpy as np

from benchmarks.synthetic.composing import _SYLLABLE, ABOVE, Glyphs, Writer, font_file
from benchmarks.synthetic.envelope_stationery import MM, Stationery, printed, turned
from olai.lexicons import Lexicon
from olai.scripts import SCRIPTS
from olai.tables import respelled
from olai.training.fonts import Font

WORDS = {
    "ta": {"to": "பெறுநர்", "from": "அனுப்புநர்", "street": ["தெரு", "சாலை", "வீதி"], "phone": "போன்", "pin": "பின்"},
    "ml": {"to": "സ്വീകർത്താവ്", "from": "പ്രേഷകൻ", "street": ["റോഡ്", "വീട്", "നഗർ"], "phone": "ഫോൺ", "pin": "പിൻ"},
    "si": {"to": "ලබන්නා", "from": "යවන්නා", "street": ["පාර", "මාවත"], "phone": "දුරකථන", "pin": "තැපැල්"},
    "gu": {"to": "પ્રતિ", "from": "પ્રેષક", "street": ["રોડ", "શેરી", "નગર"], "phone": "ફોન", "pin": "પિન"},
}
ENDINGS = {
    "ta": ["பட்டி", "புரம்", "பாளையம்", "குடி", "நல்லூர்", "பேட்டை", ""],
    "ml": ["പുരം", "ക്കര", "ശ്ശേരി", "ക്കാട്", "കുളം", "പ്പാറ", ""],
    "gu": ["પુર", "ગામ", "વાડા", "નગર", "ગઢ", "પરા", ""],
}
FIRST_PINS = {"ta": 600, "ml": 670, "gu": 360}
DISTRICTS, PINS_A_DISTRICT, OFFICES = 25, 80, 10_000
REGIONS = ["ta-LK", "si-LK", "ta-IN", "ml-IN", "gu-IN"]
POSTCODES = {"beside": 0.3, "own line": 0.25, "boxed": 0.25, "before": 0.05, "labelled": 0.08, "absent": 0.07}


@cache
def _font(script):
    return Font(font_file(script), SCRIPTS.get(script))


class Gapless(Glyphs):
    """Where no real sample of a glyph exists, the skeleton of a font's stands in for it."""

    def __init__(self, data, split):
        super().__init__(data, split)
        self.drawn = Counter()

    def units(self, word, script):
        syllables = _SYLLABLE.findall(word) if script == "si" else [word]
        found = [super(Gapless, self).units(part, script) or SCRIPTS[script].to_glyphs(part) for part in syllables]
        labels = [label for part in found for label in part]
        return labels if all(self.is_real(label, script) or self.stand_in(label, script) for label in labels) else None

    def is_real(self, label, script):
        return label in self.pool("latin") or (label in self.pool(script) and bool(super().units(label, script)))

    def stand_in(self, label, script):
        return _font("latin" if label.isascii() else script).strokes(label)

    def writer(self, script, rng, body):
        return Improviser(**vars(super().writer(script, rng, body)))


class Improviser(Writer):
    def _glyph(self, line, label, x, unit):
        real = self.glyphs.is_real(label, self.script)
        self.glyphs.drawn[self.script, "real" if real else "punctuation" if label.isascii() else "font"] += 1
        if real:
            return super()._glyph(line, label, x, unit)
        strokes = self.glyphs.stand_in(label, self.script)
        points = strokes.points + 0.04 * np.sin(
            strokes.points[:, None].view(np.float32) * 4 + self.rng.uniform(0, 7, 2)
        ) @ (1j, 1)
        bent = SimpleNamespace(points=points * unit, corner=complex(points.real.min(), points.imag.min()) * unit)
        bent.size = complex(np.ptp(points.real), np.ptp(points.imag)) * unit
        cover = self._redrawn(bent, bent.size * self.rng.uniform(0.9, 1.1), unit)
        left = min(strokes.corner.real, 0)
        window = line[max(round(ABOVE * unit + bent.corner.imag), 0) :, round((x + left) * unit) :]
        window = window[: len(cover), : cover.shape[1]]
        np.maximum(window, cover[: len(window), : window.shape[1]], out=window)
        return max(x + left + cover.shape[1] / unit - self.pen, x - self.gap)


@dataclass(frozen=True)
class Place:
    name: str
    postcode: str
    district: str


class Country:
    """The places of one region: Sri Lanka's real ones, or Indian ones that are made up from a word list."""

    def __init__(self, region, data, glyphs):
        self.script, self.indian = region[:2], region.endswith("IN")
        self._glyphs = glyphs
        listed = map(respelled, (data / "wordlists" / f"{self.script}.txt").read_text("utf-8").split()[:20_000])
        self.words = [word for word in dict.fromkeys(listed) if 3 <= len(word) <= 7 and self._is_plain(word)]
        if self.indian:
            self.places = self._invented()
            rows = (f"{place.name},{place.postcode},{place.district}" for place in self.places)
            self.table = "\n".join(["office,pincode,district", *rows])
        else:
            self.table = (data / "lexicons" / "lk_places.tsv").read_text("utf-8")
            known = Lexicon.parse(self.table.encode(), region)
            titles = f"name_{self.script}", "postcode", f"district_{self.script}"
            self.places = [Place(*map(known.entry(row).get, titles)) for row in range(len(known))]

    def directory(self, changes):
        """The table as a lexicon. `changes` gives some places another postcode, or None to leave them out."""
        heading, *rows = self.table.splitlines()
        changed = ((row, place, changes.get(place, place)) for row, place in zip(rows, self.places, strict=True))
        kept = (row.replace(old.postcode, new.postcode) for row, old, new in changed if new)
        return Lexicon.parse("\n".join([heading, *kept]).encode(), "directory")

    def place(self, rng):
        return self._writable(self.places, rng, lambda place: f"{place.name} {place.district}")

    def word(self, rng):
        return self._writable(self.words, rng, str)

    def _writable(self, choices, rng, text):
        while not self._glyphs.can_write(text(choice := choices[rng.integers(len(choices))]), self.script):
            pass
        return choice

    def _is_plain(self, word):
        script = SCRIPTS[self.script]
        labels = script.to_glyphs(word)
        return set(labels) <= set(script.letters) and script.to_text(labels) == word and word[0].isalpha()

    def _invented(self):
        """As in India, several offices share a postcode, the codes of a district run on, and names recur."""
        rng, places = np.random.default_rng(0), []
        stems = [word for word in self.words if len(word) <= 5][:3_000]
        names = [stems[rng.integers(len(stems))] + rng.choice(ENDINGS[self.script]) for _ in range(OFFICES)]
        for number, name in enumerate(names):
            district, code = number % DISTRICTS, 1 + number // DISTRICTS % PINS_A_DISTRICT
            places.append(
                Place(respelled(name), f"{FIRST_PINS[self.script] + district}{code:03}", respelled(names[district]))
            )
        return places


@dataclass
class Address:
    lines: list[str]
    postcode: str
    """As written; empty if it is left out."""
    style: str
    boxed: str = ""
    traits: set[str] = field(default_factory=set)


def address(country, place, rng, *, short=False):
    """A name, a street, the place and the postcode; perhaps a district and a telephone number."""
    words, native = WORDS[country.script], country.script == "gu" and rng.random() < 0.5
    postcode = place.postcode
    style = rng.choice(list(POSTCODES), p=list(POSTCODES.values())) if postcode else "absent"
    if (short and style in {"boxed", "absent"}) or (style == "before" and country.indian):
        style = "beside"
    house = rng.choice([f"{rng.integers(1, 999)}", f"{rng.integers(1, 99)}/{rng.integers(1, 9999)}"])
    street = country.place(rng).name if rng.random() < 0.2 else country.word(rng)  # Roads are named after towns.
    lines = [f"{country.word(rng)} {country.word(rng)}", f"{house}, {street} {rng.choice(words['street'])}", place.name]
    if not short and place.district != place.name and rng.random() < 0.3:
        lines.append(place.district)
    if rng.random() < 0.4:
        lines[:-1] = [line + "," for line in lines[:-1]]
    code = postcode[:3] + rng.choice(["", "", " ", "-"]) + postcode[3:] if country.indian else postcode
    if style == "beside":
        lines[-1] += rng.choice([" - ", "-", " "]) + code
    elif style == "before":
        lines[-1] = f"{code} {lines[-1]}"
    elif style in {"own line", "labelled"}:
        lines.append(code if style == "own line" else f"{words['pin']} {rng.choice(['', '- '])}{code}")
    traits = {"native digits"} if native else set()
    if not short and style != "boxed" and rng.random() < 0.25:
        number, cut = (
            f"{rng.integers(7e9, 1e10)}" if country.indian else f"07{rng.integers(1e7, 1e8)}",
            rng.choice([0, 3, 5]),
        )
        lines.append(f"{rng.choice(['', words['phone']])} {number[:cut]} {number[cut:]}")
        traits.add("telephone")
    digits = str.maketrans("0123456789", "".join(SCRIPTS["gu"].native_digits)) if native else {}
    boxed = postcode.translate(digits) if style == "boxed" else ""
    return Address([line.translate(digits) for line in lines], postcode * (style != "absent"), style, boxed, traits)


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
