"""Syllables at random, in scripts that Olai does not read, so that the network can say so."""

import unicodedata
from pathlib import Path

from olai.recognition.line.outputs import UNKNOWN
from olai.scripts.script import Script
from olai.training.fonts import Font, load_fonts
from olai.training.hand import Hand
from olai.training.lines.pen import Track
from olai.training.lines.press import set_line
from olai.training.lines.writers import Original
from olai.training.repertoire import Repertoire
from olai.training.rng import Rng

OTHER_SCRIPTS = {
    "Devanagari": ("प", 8),
    "Telugu": ("ల", 4),
    "Kannada": ("ಲ", 4),
    "Bengali": ("প", 2),
    "Gurmukhi": ("ਪ", 1),
    "Oriya": ("ପ", 1),
    "Thai": ("บ", 1),
    "Myanmar": ("ပ", 1),
    "Hebrew": ("ם", 0.5),
}
"""Each with a letter that fills the body, and its weight: neighbours' scripts are likeliest, and most alike."""
PRINTED = 0.55


class Foreigners:
    def __init__(self, fonts: Path) -> None:
        self._latin = load_fonts(fonts / "latin", None)[:1]
        self._scripts = []
        for name, (plain, _) in OTHER_SCRIPTS.items():
            paths = [*sorted((fonts / "other").glob(f"*{name}*")), *sorted((fonts / "type" / name).glob("*"))]
            own = [Font(path, None, plain) for path in paths]
            script = Script(UNKNOWN, name, _syllables(plain), list, (), {}, {}, plain)
            self._scripts.append((Repertoire(script, own, self._latin, []), own))

    def write(self, rng: Rng) -> Original | None:
        ((repertoire, fonts),) = rng.choices(self._scripts, [weight for _, weight in OTHER_SCRIPTS.values()])
        words = [rng.choices(repertoire.script.letters, k=rng.randint(1, 5)) for _ in range(rng.randint(1, 3))]
        if rng.happens(PRINTED):
            return set_line(words, repertoire.script, rng.choice(fonts), self._latin, rng)
        hand = Hand.imagine(repertoire, rng).hastened(rng)
        if not hand.can_write(words):
            return None
        return Track.of(hand.write(words, repertoire, rng), UNKNOWN, hand.pen)


def _syllables(plain: str) -> tuple[str, ...]:
    """The letters around `plain` in Unicode: bare, with their commoner signs, and bound to another."""
    near = [chr(code) for code in range(ord(plain) & ~0x7F, ord(plain) + 36)]
    letters = [c for c in near if unicodedata.category(c) == "Lo"]
    consonants = letters[len(letters) // 3 :]
    signs = [c for c in near if "VOWEL SIGN" in unicodedata.name(c, "")]
    viramas = [c for c in near if "VIRAMA" in unicodedata.name(c, "")]
    marked = [letter + sign for letter in consonants for sign in signs]
    nasals = [c for c in near if unicodedata.name(c, "").endswith("SIGN ANUSVARA")]
    marked += [syllable + nasal for nasal in nasals for syllable in letters * 2 + marked[::5]]
    bound = [one + virama + other for virama in viramas for one in consonants[::3] for other in consonants[::4]]
    return tuple(letters * 6 + marked + bound)
