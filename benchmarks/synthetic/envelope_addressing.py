"""Synthetic addresses, and the directories of their places."""

from dataclasses import dataclass, field

import numpy as np

from olai.intake.tables import respelled
from olai.lexicons import Lexicon
from olai.scripts import ALL_SCRIPTS, SCRIPTS

WORDS = {
    "ta": {"to": "பெறுநர்", "from": "அனுப்புநர்", "street": ["தெரு", "சாலை", "வீதி"], "phone": "போன்", "pin": "பின்"},
    "ml": {"to": "സ്വീകർത്താവ്", "from": "പ്രേഷകൻ", "street": ["റോഡ്", "വീട്", "നഗർ"], "phone": "ഫോൺ", "pin": "പിൻ"},
    "si": {"to": "ලබන්නා", "from": "යවන්නා", "street": ["පාර", "මාවත"], "phone": "දුරකථන", "pin": "තැපැල්"},
    "en": {"to": "To", "from": "From", "street": ["Road", "Street", "Lane"], "phone": "Ph", "pin": "PIN"},
    "gu": {"to": "પ્રતિ", "from": "પ્રેષક", "street": ["રોડ", "શેરી", "નગર"], "phone": "ફોન", "pin": "પિન"},
}
ENDINGS = {
    "ta": ["பட்டி", "புரம்", "பாளையம்", "குடி", "நல்லூர்", "பேட்டை", ""],
    "ml": ["പുരം", "ക്കര", "ശ്ശേരി", "ക്കാട്", "കുളം", "പ്പാറ", ""],
    "gu": ["પુર", "ગામ", "વાડા", "નગર", "ગઢ", "પરા", ""],
}
FIRST_PINS = {"ta": 600, "ml": 670, "gu": 360}
DISTRICTS, PINS_A_DISTRICT, OFFICES = 25, 80, 10_000
REGIONS = ["ta-LK", "si-LK", "ta-IN", "ml-IN", "gu-IN", "en-LK"]
POSTCODES = {"beside": 0.3, "own line": 0.25, "boxed": 0.25, "before": 0.05, "labelled": 0.08, "absent": 0.07}


@dataclass(frozen=True)
class Place:
    name: str
    postcode: str
    district: str
    english: str | None = None


class Country:
    """The places of one region: Sri Lanka's real ones, or Indian ones that are made up from a word list."""

    def __init__(self, region, data, glyphs):
        self.script, self.indian = region[:2], region.endswith("IN")
        self._glyphs = glyphs
        words = data / ("lexicons/en-surnames.txt" if self.script == "en" else f"wordlists/{self.script}.txt")
        listed = map(respelled, words.read_text("utf-8").split()[:20_000])
        self.words = [word for word in dict.fromkeys(listed) if 3 <= len(word) <= 7 and self._is_plain(word)]
        if self.indian:
            self.places = self._invented()
            rows = (f"{place.name},{place.postcode},{place.district}" for place in self.places)
            self.table = "\n".join(["office,pincode,district", *rows])
        else:
            self.table = (data / "lexicons" / "lk_places.tsv").read_text("utf-8")
            known = Lexicon.parse(self.table.encode(), region)
            titles = f"name_{self.script}", "postcode", f"district_{self.script}", "name_en"
            self.places = [Place(*map(known.entry(row).get, titles)) for row in range(len(known))]

    def directory(self, changes):
        """The table as a lexicon. `changes` gives some places another postcode, or None to leave them out."""
        heading, *rows = self.table.splitlines()
        changed = ((row, place, changes.get(place, place)) for row, place in zip(rows, self.places, strict=True))
        kept = (row.replace(old.postcode, new.postcode) for row, old, new in changed if new)
        return Lexicon.parse("\n".join([heading, *kept]).encode(), "directory")

    def in_english(self):
        """Sri Lanka's table without its Sinhala and Tamil."""
        rows = [row.split("\t") for row in self.table.splitlines()]
        kept = [column for column, title in enumerate(rows[0]) if not title.endswith(("_si", "_ta"))]
        return Lexicon.parse("\n".join("\t".join(row[column] for column in kept) for row in rows).encode(), "directory")

    def place(self, rng):
        return self._writable(self.places, rng, lambda place: f"{place.name} {place.district}")

    def word(self, rng):
        return self._writable(self.words, rng, str)

    def _writable(self, choices, rng, text):
        while not self._glyphs.can_write(text(choice := choices[rng.integers(len(choices))]), self.script):
            pass
        return choice

    def _is_plain(self, word):
        script = ALL_SCRIPTS[self.script]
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
