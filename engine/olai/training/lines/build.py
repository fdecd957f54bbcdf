"""Builds the shipped line model: `python -m olai.training.lines.build --help`.

It is the loop of `olai train`, on real lines, imagined hands and print in every script. It starts from an earlier
model, which also parts the transcribed pages into lines.
"""

import argparse
import json
import logging
import tomllib
from collections import Counter
from itertools import islice
from pathlib import Path

from olai.datasheets.labelled import Sample, read_labelled
from olai.errors import OlaiError
from olai.recognition.line.model import SHIPPED_LINES, LineModel, load_line_model
from olai.recognition.line.outputs import labels_of
from olai.scripts import ALL_SCRIPTS, Script
from olai.scripts.latin import LATIN
from olai.training.command import reported, start_build
from olai.training.corpus import UNUSED_SETS
from olai.training.fitting import Course
from olai.training.fonts import load_fonts
from olai.training.lines.batches import Mixture, typical_lines
from olai.training.lines.corpus import Corpus, is_held_out
from olai.training.lines.foreigners import Foreigners
from olai.training.lines.line import Source
from olai.training.lines.loss import learn_lines
from olai.training.lines.phrases import MOST_SENTENCES, Phrases, sentences
from olai.training.lines.press import Printer
from olai.training.lines.storage import read_line_network, write_line_model
from olai.training.lines.transcripts import words_of
from olai.training.lines.writers import Pool, Turned, Writers
from olai.training.repertoire import Repertoire
from olai.training.samples import GlyphSample, load_set, single_glyphs
from olai.training.texts import Texts, read_words

COLUMNS = 6144
STEPS = 20_000
RATE = 0.8
SHARES = {
    "ta": (0.005, 0.125, 0.035),
    "ml": (0.02, 0.06, 0.03),
    "si": (0.04, 0.16, 0.025),
    "gu": (0.002, 0.1, 0.028),
    "en": (0.16, 0.03, 0.19),
}
"""Of the columns: real lines, imagined hands and print."""
OTHER_SCRIPT = (0.02, 0.1, 0.03)
"""The same for a script that is not listed."""
FOREIGN_SHARE = 0.032
TURNED_SHARE = 0.025

log = logging.getLogger(__name__)


def real_samples(data: Path, transcriptions: Path) -> dict[str, list[Sample]]:
    """By script: the cases marked for training, the pages in `transcriptions`, and the lines of French cursive."""
    cases = [json.loads(row) for row in (data / "cases.jsonl").read_text("utf-8").splitlines()]
    texts = {case["file"]: case["text"] for case in cases if case.get("train")}
    samples = {code: list[Sample]() for code in ALL_SCRIPTS}
    for name, text in (texts | tomllib.loads(transcriptions.read_text("utf-8"))).items():
        samples[Path(name).parent.name].append(Sample(data / name, text, writer=name, transcribed=True))
    samples[LATIN.code] += read_labelled(data / "lines" / "copiste")
    return samples


def mixture_of(data: Path, fonts: Path, corpora: dict[str, Corpus]) -> Mixture:
    latin_hands, latin_letters = load_fonts(fonts / "latin", None), _letters(data / "glyphs" / "latin")
    latin_print = load_fonts(fonts / "print", None) + load_fonts(fonts / "type" / LATIN.code, None)
    english = Phrases.load(data, Texts(LATIN, _english_words(data)))
    mixture, upright = list[tuple[Source, float]](), list[Source]()
    for code, script in ALL_SCRIPTS.items():
        if script is LATIN:
            own, bold, letters, phrases = latin_hands, [], [], english
        else:
            own, bold = load_fonts(fonts / code, script), load_fonts(fonts / "type" / code, script)
            letters = single_glyphs(_letters(data / "glyphs" / code), script) + corpora[code].letters
            phrases = Phrases.load(data, Texts(script, read_words(data / "wordlists" / f"{code}.txt", script)), english)
        real, written, printed = SHARES.get(code, OTHER_SCRIPT)
        hands = Pool(Writers(Repertoire(script, own, latin_hands, letters + latin_letters), phrases))
        press = Pool(Printer(script, own + bold, latin_print, phrases))
        mixture += [(hands, written), (press, printed), *(corpora[code].sources(real) if corpora[code].glyphs else ())]
        upright += (hands, press)
        if script is LATIN:
            upright += (press, corpora[code])
    foreign = Pool(Foreigners(fonts))
    return [*mixture, (foreign, FOREIGN_SHARE), (Turned([*upright, foreign]), TURNED_SHARE)]


def corpus_of(samples: list[Sample], script: Script, base: LineModel, cache: Path) -> Corpus:
    corpus, known = Corpus.for_texts((sample.label for sample in samples), script, base, cache), set(labels_of(script))
    for sample in samples:
        try:
            if all(map(known.issuperset, words_of(sample.label, script))):
                corpus.add(sample)
        except OlaiError as error:
            log.info("%s is left out: %s", sample.name, error)
    log.info("%s: %d real glyphs, of which %d are cut out", script.code, corpus.glyphs, len(corpus.letters))
    return corpus


def _letters(folder: Path) -> list[GlyphSample]:
    paths = (path for path in sorted(folder.glob("*.npz")) if path.stem not in UNUSED_SETS)
    return [sample for path in paths for sample in load_set(path, "train")]


def _english_words(data: Path) -> list[list[str]]:
    counts = Counter(word for line in islice(sentences(data, LATIN), MOST_SENTENCES) for word in line.split())
    names = {word for path in sorted((data / "lexicons").glob("en-*.txt")) for word in path.read_text("utf-8").split()}
    words = [*(word for word, _ in counts.most_common()), *sorted(names)]
    return [list(word) for word in words if word.isascii() and word.isalpha()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--transcriptions", type=Path, default=Path("tools/transcriptions.toml"))
    parser.add_argument("--base", type=Path, default=SHIPPED_LINES, help="the model to start from")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--rate", type=float, default=RATE, help="scales the learning rates")
    args = start_build(parser, SHIPPED_LINES, log)
    base, cache = load_line_model(args.base), args.checkpoints / "transcripts"
    corpora = {
        code: corpus_of([sample for sample in samples if not is_held_out(sample)], ALL_SCRIPTS[code], base, cache)
        for code, samples in real_samples(args.data, args.transcriptions).items()
    }
    mixture = mixture_of(args.data, args.fonts, corpora)
    course = Course(args.steps, args.rate, args.seed, args.checkpoints / "lines.pt")
    typical = typical_lines(mixture, COLUMNS)
    network = read_line_network(base, {code: labels_of(script) for code, script in ALL_SCRIPTS.items()}, typical)
    for step in reported(learn_lines(network, mixture, COLUMNS, course), course, log):
        path = args.out if step.number == course.steps else args.checkpoints / f"lines-{step.number}.onnx"
        write_line_model(path, step.average, typical)


if __name__ == "__main__":
    main()
