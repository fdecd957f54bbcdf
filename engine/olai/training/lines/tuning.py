"""Trains the line reader further on a user's pages, lines or words."""

import hashlib
import io
import shutil
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from PIL import ImageFont

from olai.datasheets.labelled import Sample
from olai.errors import InvalidTableError, OlaiError
from olai.recognition.line.model import LineModel
from olai.recognition.line.outputs import labels_of
from olai.recognition.model import GLYPH_SCRIPTS, models_for
from olai.recognition.ngram import shipped_ngrams
from olai.scripts import ALL_SCRIPTS, Script, script_of_text
from olai.scripts.latin import LATIN
from olai.training.fitting import Course
from olai.training.fonts import Font
from olai.training.lines.batches import Mixture, typical_lines
from olai.training.lines.corpus import Corpus
from olai.training.lines.loss import learn_lines
from olai.training.lines.phrases import Phrases
from olai.training.lines.press import Printer
from olai.training.lines.storage import read_line_network, write_line_model
from olai.training.lines.transcripts import words_of
from olai.training.lines.writers import Pool, Writers
from olai.training.ngram import ngram_of
from olai.training.repertoire import Repertoire
from olai.training.stroke_font import STROKE_FONT_KEY, StrokeFace, StrokeFont
from olai.training.texts import Texts

COLUMNS = 4096
TUNING_RATE = 0.3
LABEL_RATE = 0.012
"""High, since a new label, or a new form of an old one, has far to go."""
STEPS_PER_ROOT = 28
"""Times the square root of the number of glyphs: more writing needs longer, but fewer passes."""
FEWEST_STEPS = 300
REAL_SHARE = 0.7
HAND_SHARE = 0.2
"""Imagined hands rehearse the whole script, in the writers' letters where they wrote them."""
PRINT_SHARE = 0.1
"""Print rehearses digits, signs and English."""
HELD_OUT = 6
"""One writer, or one picture, in so many is kept for the report."""
MOST_HELD_OUT = 60
"""Fewer are kept once they would be more than about so many pictures, though never less than one writer."""
FEWEST_WRITERS = 4
WHOLE = 0.9
"""A page is reported if less of its text is taught."""
MOST_WORDS = 20_000
"""Of the user's, for the rehearsal to write."""


@dataclass(frozen=True)
class TextSet:
    """What the line reader will be taught, and the samples kept back to judge it."""

    corpus: Corpus
    workspace: Path
    """Holds the lines and the checkpoint until training has ended, so that an interrupted run can go on."""
    taught: list[Sample] = field(default_factory=list)
    held_out: list[Sample] = field(default_factory=list)
    refused: list[tuple[Sample, str]] = field(default_factory=list)
    """Each with the reason."""
    partial: list[tuple[Sample, float]] = field(default_factory=list)
    """Pages of which some lines were left out, each with the share of its glyphs that is taught."""

    @classmethod
    def of(
        cls,
        samples: Sequence[Sample],
        script: str,
        base: LineModel,
        workspace: Path,
        track: Callable[[Sequence[Sample]], Iterable[Sample]] = iter,
    ) -> Self:
        """`track` may show the progress."""
        own = ALL_SCRIPTS[script]
        dataset = cls(Corpus.for_texts((s.label for s in samples), own, base, workspace / "lines"), workspace)
        for sample, held in zip(track(samples), _held_out([sample.writer for sample in samples]), strict=True):
            try:
                _check_script(sample.label, own)
                if held:
                    sample.picture()
                elif (share := dataset.corpus.add(sample).glyphs / sum(map(len, words_of(sample.label, own)))) < WHOLE:
                    dataset.partial.append((sample, share))
            except OlaiError as error:
                dataset.refused.append((sample, str(error).removeprefix(f"{sample.file}: ")))
            else:
                (dataset.held_out if held else dataset.taught).append(sample)
        return dataset

    @property
    def steps(self) -> int:
        """As many as suit it."""
        return max(round(STEPS_PER_ROOT * self.corpus.glyphs**0.5), FEWEST_STEPS)

    @property
    def new_labels(self) -> list[str]:
        """Those of its texts that neither the model nor the script has."""
        base, script = self.corpus.model, self.corpus.script
        known = base.head(script.code).labels if script.code in base.scripts else []
        return sorted(self.corpus.labels - {*known, *labels_of(script)})

    def train(self, out: Path, steps: int, *, seed: int, advance: Callable[[int, float], None]) -> None:
        """Write a model to `out`. `advance` is given each step's number and accuracy."""
        if not self.taught:
            self.discard()
            raise InvalidTableError("no picture has writing that fits its text, so there is nothing to learn from")
        base, script = self.corpus.model, self.corpus.script
        run = hashlib.sha256(base.path.read_bytes() + f"{self.corpus.fingerprint} {steps} {seed}".encode())
        checkpoint = self.workspace / f"{run.hexdigest()[:16]}.pt"
        mixture, course = self._mixture(), Course(steps, TUNING_RATE, seed, checkpoint, LABEL_RATE)
        labels = {LATIN.code: labels_of(LATIN), script.code: [*labels_of(script), *self.new_labels]}
        typical = typical_lines(mixture, COLUMNS)
        for step in learn_lines(read_line_network(base, labels, typical), mixture, COLUMNS, course):
            advance(step.number, step.accuracy)
        write_line_model(out, step.average, typical, tuned_for=script.code, ngrams=self._ngrams())
        self.discard()

    def discard(self) -> None:
        shutil.rmtree(self.workspace, ignore_errors=True)

    def _mixture(self) -> Mixture:
        """No font need be installed: a glyph model carries a drawing of every glyph, and Pillow has a typeface."""
        script, known = self.corpus.script, set(labels_of(self.corpus.script))
        drawn = script if script.code in GLYPH_SCRIPTS else LATIN
        faces = [StrokeFace(StrokeFont.unpack(models_for(script.code, ())[0].attachment(STROKE_FONT_KEY)))]
        words = [word for sample in self.taught[:MOST_WORDS] for word in words_of(sample.label, script)]

        def phrases(own: Script) -> Phrases:
            suited = [word for word in words if known.issuperset(word) and script_of_text("".join(word)) is own]
            return Phrases(Texts(own, suited or [[own.plain]]), [])

        typeface = ImageFont.load_default(size=10)
        assert isinstance(typeface, ImageFont.FreeTypeFont)
        fonts = [Font(io.BytesIO(typeface.font_bytes), None)]
        return [
            *self.corpus.sources(REAL_SHARE),
            (Pool(Writers(Repertoire(drawn, faces, faces, self.corpus.letters), phrases(drawn))), HAND_SHARE),
            (Pool(Printer(LATIN, fonts, fonts, phrases(LATIN))), PRINT_SHARE),
        ]

    def _ngrams(self) -> dict[str, bytes]:
        """A script that has no shipped language model gets one from its texts."""
        script = self.corpus.script
        if shipped_ngrams(script.code).exists():
            return {}
        words = Counter(word for sample in self.taught for word in sample.label.split())
        return {script.code: ngram_of(words, script).stored().pack()}


def _check_script(text: str, script: Script) -> None:
    letters = [letter for letter in text if letter.isalpha()]
    others = [own for letter in letters if (own := script_of_text(letter)) and own not in (script, LATIN)]
    if 2 * len(others) > len(letters):
        raise InvalidTableError(f"its text is not in {script.name} but in {others[0].name}")


def _held_out(writers: list[str]) -> list[bool]:
    """For each sample. Whole writers where there are enough; else pictures or lines, and none of fewer than six."""
    one_in = max(HELD_OUT, len(writers) // MOST_HELD_OUT)
    if len(known := sorted(set(writers))) >= FEWEST_WRITERS:
        chosen = set(known[FEWEST_WRITERS - 1 :: one_in])
        return [writer in chosen for writer in writers]
    return [number % one_in == 0 for number in range(1, len(writers) + 1)]
