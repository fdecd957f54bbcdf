"""What three pages of one writer teach: `python -m benchmarks.tuning DATA FONTS`.

The writer is synthetic: one hasty hand that follows a font which training did not see. The other writers are the real
ones of DATA's cases in the same script.
"""

import argparse
import json
import tempfile
from pathlib import Path

import cv2
import numpy as np
import torch

from olai import Options, Resources
from olai.datasheets.labelled import Sample
from olai.recognition.line.model import load_line_model
from olai.scripts import SCRIPTS
from olai.training.evaluation import Evaluation
from olai.training.fonts import load_fonts
from olai.training.hand import Hand
from olai.training.lines.pen import Track
from olai.training.lines.tuning import TextSet
from olai.training.repertoire import Repertoire
from olai.training.rng import Rng
from olai.training.texts import read_words
from olai_cli.train import TUNING_STEPS

PAGES, TAUGHT, LINES, WORDS = 6, 3, 12, 6


def write_page(path, hand, repertoire, vocabulary, rng):
    script = repertoire.script
    lines = [rng.choices(vocabulary, k=WORDS) for _ in range(LINES)]
    rows = [Track.of(hand.write(line, repertoire, rng), script.code, hand.pen).inked(rng).pixels for line in lines]
    width = max(row.shape[1] for row in rows)
    cv2.imwrite(str(path), ~np.vstack([np.pad(row, ((4, 4), (30, 30 + width - row.shape[1]))) for row in rows]))
    return Sample(path, " ".join(script.to_text(word) for line in lines for word in line), transcribed=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("fonts", type=Path)
    parser.add_argument("--script", default="ta")
    arguments, rng = parser.parse_args(), Rng(0)
    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    script, data = SCRIPTS[arguments.script], arguments.data
    fonts = load_fonts(arguments.fonts / "unseen" / script.code, script)
    repertoire = Repertoire(script, fonts, load_fonts(arguments.fonts / "latin", None), [])
    hand = Hand.imagine(repertoire, rng).hastened(rng)
    vocabulary = read_words(data / "wordlists" / f"{script.code}.txt", script)[:20_000]
    cases = map(json.loads, (data / "cases.jsonl").read_text("utf-8").splitlines())
    others = [
        Sample(data / case["file"], case["text"])
        for case in cases
        if (case["suite"], case.get("script"), case.get("train")) == ("text", script.code, None)
    ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pages = [write_page(folder / f"{n}.png", hand, repertoire, vocabulary, rng) for n in range(PAGES)]
        dataset = TextSet.of(pages[:TAUGHT], script.code, load_line_model())
        dataset.train(model := folder / "tuned.onnx", TUNING_STEPS, seed=0, advance=lambda _: None)
        for whose, samples in ("The writer's other pages", pages[TAUGHT:]), ("Other writers", others):
            before, after = (
                Evaluation.of(samples, Options(script=script.code), Resources(models=models)).letter_error_rate
                for models in ((), (model,))
            )
            print(f"{whose:25} {before:.1%} of characters wrong before, {after:.1%} after")


if __name__ == "__main__":
    main()
