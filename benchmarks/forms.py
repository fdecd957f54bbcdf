"""The form layout on synthetic forms that are filled with real glyphs: `python -m benchmarks.forms DATA`.

DATA is the reference data. Develop with `--split train`, which takes other glyphs and other seeds.
"""

import argparse
import pickle
import time
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from rapidfuzz.distance import Levenshtein

import olai
from benchmarks.synthetic.composing import Glyphs, photographed, scanned
from benchmarks.synthetic.form_designs import LEXICON_ENTRIES, STYLES, Design
from benchmarks.synthetic.form_filling import Filler
from olai.intake.tables import respelled
from olai.scripts import SCRIPTS

PHOTOGRAPHED = 0.4
ALIGNED = 8
"""A form is aligned if every field's centre is found within so many pixels at 200 dpi: one millimetre."""
STRICT = 0.99
FOREIGN = ("questions", "wording", "title", "office", "paper")
"""Siblings with the same letterhead, another design altogether, and a sheet with nothing on it."""


@dataclass(frozen=True)
class Case:
    design: str
    foreign: str | None
    device: str
    data: bytes
    rotation: int
    truth: dict
    centres: np.ndarray
    """Of the upright box around each field in the picture, as a result gives it."""
    scale: float


class Office:
    """Prints forms, has them filled, and keeps their templates."""

    def __init__(self, data, split):
        self._data, self._split, self._glyphs = data, split, Glyphs(data, split)
        self.words, self.writable = cache(self._words), cache(self._writable)
        self.design, self.template = cache(self._design), cache(self._template)

    def _words(self, script):
        listed = map(respelled, (self._data / "wordlists" / f"{script}.txt").read_text("utf-8").split()[:12_000])
        spelt = (word for word in dict.fromkeys(listed) if 5 <= len(word) <= 9 and not any(map(str.isdigit, word)))
        return [word for word in spelt if SCRIPTS[script].to_text(SCRIPTS[script].to_glyphs(word)) == word]

    def _writable(self, script):
        return [word for word in self.words(script) if self._glyphs.can_write(word, script)]

    def towns(self, script):
        words = self.writable(script)
        return words[:: len(words) // LEXICON_ENTRIES][:LEXICON_ENTRIES]

    def _design(self, name, variant=None):
        return Design(name, self.words(STYLES[name].script)[:2000], variant)

    def _template(self, name):
        return self.design(name).template(self.towns(STYLES[name].script))

    def case(self, number, foreign):
        rng, names = np.random.default_rng([self._split == "test", bool(foreign), number]), list(STYLES)
        name = names[number % len(names)]
        other = names[(number + rng.integers(1, len(names))) % len(names)]
        design = self.design(other) if foreign == "office" else self.design(name, foreign)
        script = design.style.script
        page, truth = Filler(design, self._glyphs, self.writable(script), self.towns(script), rng).fill()
        device = photographed if rng.random() < PHOTOGRAPHED else scanned
        capture = device(np.full_like(page, 255) if foreign == "paper" else page, rng)
        boxes = np.array([field.box for field in self.template(name).definition.fields]) * 200 / STYLES[name].blank_dpi
        corners = np.array([capture.locate(boxes[:, :2] + boxes[:, 2:] * corner) for corner in np.ndindex(2, 2)])
        centres = (corners.min(axis=0) + corners.max(axis=0)) / 2
        scale = np.hypot(*np.diff(capture.locate([[800, 0], [800, 1000]]), axis=0)[0]) / 1000
        return Case(name, foreign, device.__name__, capture.data, capture.rotation, truth, centres, scale)

    def cases(self, count, folder, foreign=False):
        for number in range(count):
            file = folder and folder / f"{self._split}-{'foreign' if foreign else 'own'}-{number}.pickle"
            if file and file.exists():
                yield Case(**pickle.loads(file.read_bytes()))
                continue
            case = self.case(number, FOREIGN[number % len(FOREIGN)] if foreign else None)
            if file:
                file.write_bytes(pickle.dumps(vars(case)))
            yield case


def is_aligned(page, case):
    if not page.form.matched or page.rotation != case.rotation:
        return False
    boxes = np.array([field.box for field in page.fields])
    return np.hypot(*(boxes[:, :2] + boxes[:, 2:] / 2 - case.centres).T).max() < ALIGNED * case.scale


def groups(definition, truth, case, towns):
    """The rows of the report in which a field counts."""
    script = STYLES[case.design].script
    if truth == "":
        return ["left empty"]
    if definition.kind == "digits":
        return ["digits", f"digits, {'boxed' if definition.cells else 'free'}", f"digits, {case.design}"]
    if definition.lexicon:
        return ["lexicon, listed" if truth in towns else "lexicon, unlisted"]
    return [definition.kind] + [f"{definition.kind}, {script}"] * (definition.kind != "checkbox")


def tally_fields(tallies, page, case, office):
    towns, found = office.towns(STYLES[case.design].script), {field.name: field for field in page.fields}
    for definition in office.template(case.design).definition.fields:
        truth, field = case.truth[definition.name], found.get(definition.name)
        value, accepted = field and field.value, bool(field and not field.needs_review)
        wrong, strict = value != truth, accepted and field.confidence >= STRICT
        for group in (*groups(definition, truth, case, towns), "all"):
            tally = tallies[group]
            tally.update(fields=1, wrong=wrong, reviewed=not accepted, escaped=accepted and wrong)
            tally.update(strictly_reviewed=not strict, strictly_escaped=strict and wrong)
            tally.update(slips=Levenshtein.distance(str(value or ""), str(truth)), characters=len(str(truth)))
            tally.update(turned=bool(definition.lexicon) and accepted and value in towns and truth not in towns)


def print_tallies(tallies):
    print(f"\n{'synthetic':49}{'review_below 0.9':>20}{STRICT:>20}")
    print(f"{'':20}{'fields':>7}{'wrong':>6}{'exact':>8}{'CER':>8}" + f"{'reviewed':>11}{'escaped':>9}" * 2)
    for group, tally in sorted(tallies.items()):
        fields, spelt = tally["fields"], group not in ("all", "checkbox", "left empty")
        errors = f"{tally['slips'] / tally['characters']:.1%}" if spelt else ""
        reviews = (f"{tally[f'{how}reviewed'] / fields:11.1%}{tally[f'{how}escaped']:9}" for how in ("", "strictly_"))
        print(f"{group:20}{fields:7}{tally['wrong']:6}{1 - tally['wrong'] / fields:8.1%}{errors:>8}{''.join(reviews)}")
    print(f"\nunlisted values turned into an entry without review: {tallies['all']['turned']}")


def measure_own(office, cases):
    aligned, tallies, seconds = defaultdict(list), defaultdict(Counter), defaultdict(list)
    for case in cases:
        page = timed_read(case, office.template(case.design), seconds)
        aligned[case.device].append(is_aligned(page, case))
        tally_fields(tallies, page, case, office)
    for device, outcomes in aligned.items():
        print(f"aligned, {device:14}{sum(outcomes):4} of {len(outcomes)}")
    print_tallies(tallies)
    print("CPU ms a form:", ", ".join(f"{stage} {1000 * np.mean(spent):.0f}" for stage, spent in seconds.items()))


def timed_read(case, template, seconds):
    """Adds each stage's CPU time; the first includes decoding the file."""
    _ = template.blanks
    clock = [time.process_time()]

    def observe(stage, _draft):
        clock.append(time.process_time())
        seconds[stage].append(clock[-1] - clock[-2])

    ((page, _),) = olai.read_pages(case.data, olai.Options(layout="form"), olai.Resources(template=template), observe)
    return page


def measure_foreign(office, cases):
    outcomes = defaultdict(Counter)
    for case in cases:
        (page,) = olai.read(case.data, template=office.template(case.design)).pages
        reviewed = all(field.needs_review for field in page.fields)
        outcomes[case.foreign]["refused" if not page.form.matched else "sent to review" if reviewed else "MISREAD"] += 1
    for kind, counts in outcomes.items():
        print(f"foreign, {kind:10}", ", ".join(f"{count} {outcome}" for outcome, count in counts.items()))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--split", choices=["test", "train"], default="test")
    parser.add_argument("--count", type=int, default=200, help="filled forms")
    parser.add_argument("--foreign", type=int, default=60, help="pages that are not the template's form")
    parser.add_argument("--cache", type=Path, help="an existing folder in which to keep the composed pages")
    args = parser.parse_args()
    cv2.setNumThreads(1)
    office = Office(args.data, args.split)
    if args.count:
        measure_own(office, office.cases(args.count, args.cache))
    measure_foreign(office, office.cases(args.foreign, args.cache, foreign=True))


if __name__ == "__main__":
    main()
