"""All that a script's model is made from: real samples, fonts and words."""

from dataclasses import dataclass
from pathlib import Path

from olai.scripts import Script
from olai.training.fonts import load_fonts
from olai.training.repertoire import Repertoire
from olai.training.samples import GlyphSample, hold_out, load_set, single_glyphs
from olai.training.texts import Texts, read_words

UNUSED_SETS = {"inscriptions"}
"""Old letter forms, which would only blur today's."""
HELD_OUT = 25
"""One writer, picture or word in so many is kept for validation."""


@dataclass(frozen=True)
class Corpus:
    script: Script
    samples: list[GlyphSample]
    """Single glyphs and whole syllables, as they were collected."""
    glyphs: list[GlyphSample]
    """Single glyphs only, with those cut out of syllables."""
    repertoire: Repertoire
    texts: Texts

    @property
    def pictures(self) -> list[GlyphSample]:
        """Every real picture, once."""
        return list(dict.fromkeys(self.samples + self.glyphs))

    @classmethod
    def load(cls, script: Script, data: Path, fonts: Path) -> tuple["Corpus", "Corpus"]:
        """For training and for validation, from the `train` rows of `data/glyphs`, and from `data/wordlists`."""
        paths = [path for folder in (script.code, "latin") for path in sorted((data / "glyphs" / folder).glob("*.npz"))]
        sets = [hold_out(load_set(path, "train"), HELD_OUT) for path in paths if path.stem not in UNUSED_SETS]
        words = read_words(data / "wordlists" / f"{script.code}.txt", script)
        own, latin = load_fonts(fonts / script.code, script), load_fonts(fonts / "latin", None)

        def part(held: bool) -> Corpus:
            samples = [sample for halves in sets for sample in halves[held]]
            glyphs = single_glyphs(samples, script)
            texts = Texts(script, [word for rank, word in enumerate(words, 1) if (rank % HELD_OUT == 0) == held])
            return cls(script, samples, glyphs, Repertoire(script, own, latin, glyphs), texts)

        return part(held=False), part(held=True)
