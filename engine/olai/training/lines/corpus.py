"""Real lines, kept on disk so that any number of them can be learnt from."""

import hashlib
import zlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from pathlib import Path

from olai import packing
from olai.datasheets.labelled import Sample
from olai.errors import InvalidTableError
from olai.recognition.line.model import LineModel
from olai.scripts import Script
from olai.scripts.script import SYMBOLS
from olai.training.lines.alignment import Transcript
from olai.training.lines.line import Line, Source
from olai.training.lines.splicing import Splicer
from olai.training.lines.transcripts import transcript_of, words_of
from olai.training.lines.warps import warped
from olai.training.rng import Rng
from olai.training.samples import GlyphSample

FEW_GLYPHS = 20_000
"""Up to so many, lines are also spliced and their letters cut out, lest they be learnt by heart."""
SPLICED = 0.75
"""The share of spliced lines, if every glyph was placed."""
LEAST_PLACED = 0.1
"""A page in which less of the text is found is not learnt from: the text is probably another's."""
PICTURE_WEIGHT = 0.8
"""A picture is chosen as often as its glyphs to this power: a long page is still only one hand."""
HELD_OUT = 12
"""The shipped models leave out one writer in so many, or one picture where writers are not known."""


def is_held_out(sample: Sample) -> bool:
    return zlib.crc32(sample.writer.encode()) % HELD_OUT == 0


@dataclass
class Corpus:
    """Of one script."""

    script: Script
    model: LineModel
    """Parts pages into lines."""
    cache: Path
    aligned: bool
    """Whether it is small enough to be spliced."""
    labels: set[str] = field(default_factory=set)
    letters: list[GlyphSample] = field(default_factory=list)
    _files: list[tuple[Path, int]] = field(default_factory=list)
    """Each with its number of glyphs."""
    _stretches: dict[str, list[Line]] = field(default_factory=lambda: defaultdict(list))

    @classmethod
    def for_texts(cls, texts: Iterable[str], script: Script, model: LineModel, cache: Path) -> "Corpus":
        """Empty, and ready for the samples that have these texts."""
        return cls(script, model, cache, aligned=sum(map(len, texts)) <= FEW_GLYPHS)

    def add(self, sample: Sample) -> Transcript:
        """Raises `OlaiError` if there is nothing to learn from it."""
        transcript, path = self.transcript(sample)
        if not transcript.glyphs:
            raise InvalidTableError("its lines do not fit its text")
        # Any two letters have digits and stops in common.
        written, found = (_letters_in(lines) for lines in (transcript.lines, transcript.stretches))
        if len(transcript.lines) > 1 and found < LEAST_PLACED * written and self._is_known:
            raise InvalidTableError(f"only {found} letters of its text were found in it")
        self._files.append((path, transcript.glyphs))
        self.labels.update(label for line in transcript.lines for label in line.labels)
        if self.aligned:
            self.letters += transcript.letters
            self._stretches[sample.writer or str(sample.file)] += transcript.stretches
        return transcript

    def transcript(self, sample: Sample) -> tuple[Transcript, Path]:
        """And its file. An interrupted run finds those that it has made."""
        picture = sample.picture()
        key = hashlib.sha256(repr((picture.shape, sample.label, self.script.code, self.aligned)).encode())
        key.update(picture.tobytes())
        path = self.cache / key.hexdigest()[:2] / key.hexdigest()[2:24]
        if path.exists():
            return packing.unpack(Transcript, path.read_bytes()), path
        words = words_of(sample.label, self.script)
        transcript = transcript_of(picture, words, self.script.code, self.model, aligned=self.aligned)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_bytes(packing.pack(transcript))
        path.with_suffix(".part").replace(path)
        return transcript, path

    @property
    def fingerprint(self) -> str:
        """Of its pictures and their texts."""
        return hashlib.sha256("".join(path.name for path, _ in self._files).encode()).hexdigest()

    @property
    def glyphs(self) -> int:
        return sum(glyphs for _, glyphs in self._files)

    def sources(self, share: float) -> list[tuple[Source, float]]:
        """Its whole lines and its spliced ones, which have this share between them."""
        placed = sum(len(line.labels) for lines in self._stretches.values() for line in lines)
        spliced = share * SPLICED * min(placed / self.glyphs, 1)
        return [(self, share - spliced), *([(Splicer([*self._stretches.values()]), spliced)] if placed else [])]

    def line(self, rng: Rng) -> Line:
        ((path, _),) = rng.choices(self._files, cum_weights=self._weights)
        return warped(rng.choice(packing.unpack(Transcript, path.read_bytes()).lines), rng)

    @cached_property
    def _weights(self) -> list[float]:
        return list(accumulate(glyphs**PICTURE_WEIGHT for _, glyphs in self._files))

    @property
    def _is_known(self) -> bool:
        return self.script.code in self.model.header.rows


def _letters_in(lines: list[Line]) -> int:
    return sum(label not in SYMBOLS for line in lines for label in line.labels)
