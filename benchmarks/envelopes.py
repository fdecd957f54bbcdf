"""The envelope layout on synthetic envelopes, addressed with real glyphs: `python -m benchmarks.envelopes DATA`.

DATA is the reference data. Develop with `--split train`, which takes other glyphs and other seeds.
"""

import argparse
import copy
import pickle
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from unittest.mock import patch

import cv2
import numpy as np

import olai
from benchmarks.synthetic.composing import photographed, scanned
from benchmarks.synthetic.envelope_addressing import REGIONS, Address, Country, Place, address
from benchmarks.synthetic.envelope_glyphs import Gapless
from benchmarks.synthetic.envelope_writing import envelope
from olai.intake import open_scan
from olai.layouts.draft import Draft
from olai.pipeline import methods, run_stage

PHOTOGRAPHED = 0.4
AUTO_EVERY = 8
"""One envelope in so many is also read with `script="auto"`."""


@dataclass(frozen=True)
class Case:
    region: str
    place: Place
    address: Address
    traits: set[str]
    data: bytes
    drawn: Counter


def compose(countries, glyphs, number, split):
    rng = np.random.default_rng([split == "test", 0, number])
    region = list(countries)[number % len(countries)]
    place = countries[region].place(rng)
    to = address(countries[region], place, rng)
    glyphs.drawn.clear()
    page, traits = envelope(countries[region], glyphs, to, rng)
    device = photographed if rng.random() < PHOTOGRAPHED else scanned
    capture = device(page, rng)
    traits |= {device.__name__, f"postcode {to.style}", *to.traits, *(["turned"] if capture.rotation else [])}
    return Case(region, place, to, traits, capture.data, glyphs.drawn.copy())


def cases(countries, glyphs, arguments):
    for number in range(arguments.count):
        kept = arguments.cache and arguments.cache / f"{arguments.split}-{'-'.join(countries)}-{number:03}.pickle"
        if kept and kept.exists():
            yield Case(**pickle.loads(kept.read_bytes()))
            continue
        case = compose(countries, glyphs, number, arguments.split)
        if kept:
            kept.write_bytes(pickle.dumps(vars(case)))
        yield case


def directories(country, addressed):
    """The true directory, and three at odds with these places' envelopes."""
    rng, places = np.random.default_rng(0), country.places
    coded = sorted({place for place in addressed if place.postcode}, key=places.index)
    spare = [place for place in places if place.postcode and place not in addressed]
    swaps, slips = {}, {}
    for place, other in zip(coded, rng.permutation(len(spare)), strict=False):
        swaps[place] = replace(place, postcode=spare[other].postcode)
        swaps[spare[other]] = replace(spare[other], postcode=place.postcode)
        at, code = rng.integers(1, len(place.postcode)), place.postcode
        slips[place] = replace(
            place, postcode=f"{code[:at]}{(int(code[at]) + rng.integers(1, 10)) % 10}{code[at + 1 :]}"
        )
    names = {place.name for place in addressed}
    return {
        "directory": country.directory({}),
        **({} if country.indian else {"directory in English alone": country.in_english()}),
        "another place's postcode": country.directory(swaps),
        "one digit of the postcode differs": country.directory(slips),
        "place not in the directory": country.directory({place: None for place in places if place.name in names}),
        "no directory": None,
    }


def read(case, lexicons, auto):
    """The envelope under each condition, and the CPU time of the first. All share one reading of the ink."""
    options, found = olai.Options(script=case.region[:2], layout="envelope"), {}
    recognize, known = methods.RECOGNIZE["line"], {}

    def remembered(strips, request):
        key = request.script, request.charset, *(strip.pieces.tobytes() for strip in strips)
        if key not in known:
            known[key] = recognize(strips, request)
        return known[key]

    start, seconds = time.process_time(), None
    with open_scan(case.data, olai.Limits()) as scan:
        draft = Draft.of(scan.page(1))
    for stage in list(options.plan)[:-1]:
        run_stage(stage, draft, options, olai.Resources())
    with patch.dict(methods.RECOGNIZE, line=remembered):
        for condition, lexicon in lexicons.items():
            run_stage("recognize", last := copy.deepcopy(draft), options, olai.Resources(directory=lexicon))
            found[condition], seconds = last.page.envelope, seconds or time.process_time() - start
    if auto:
        found["directory, script auto"] = olai.read(case.data, directory=lexicons["directory"]).pages[0].envelope
    return found, seconds


def outcome(case, condition, found):
    if found.needs_review:
        return "review"
    best = found.routes[0]
    if condition == "no directory":
        return "right" if best.postcode == case.address.postcode else "wrong"
    named = not {case.place.name, case.place.english}.isdisjoint(best.entry.values())
    if condition.startswith("directory"):
        if not best.place and best.postcode == case.place.postcode:
            return "right postcode, of several offices"
        return "right" if named and best.postcode == case.place.postcode else "wrong"
    return "by its place" if named else "by its postcode" if best.postcode == case.address.postcode else "wrong"


def report(title, tallies):
    print(f"\n{title}")
    for name, tally in tallies.items():
        shares = (f"{what} {count} ({count / tally.total():.1%})" for what, count in tally.most_common())
        print(f"  {name} ({tally.total()}): {', '.join(shares)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--split", choices=["test", "train"], default="test")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--regions", nargs="+", choices=REGIONS, default=REGIONS)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the composed envelopes")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    glyphs = Gapless(arguments.data, arguments.split)
    countries = {region: Country(region, arguments.data, glyphs) for region in arguments.regions}
    composed = list(cases(countries, glyphs, arguments))
    lexicons = {
        region: directories(country, {case.place for case in composed if case.region == region})
        for region, country in countries.items()
    }
    outcomes, reasons, traits, postcodes, drawn = (defaultdict(Counter) for _ in range(5))
    times = []
    for number, case in enumerate(composed):
        found, seconds = read(case, lexicons[case.region], auto=number % AUTO_EVERY == 0)
        times.append(seconds)
        for condition, result in found.items():
            if case.address.postcode or "postcode" not in condition:
                outcomes[condition][outcome(case, condition, result)] += 1
                reasons[condition].update(result.reasons)
        for trait in case.region, *case.traits:
            traits[trait][outcome(case, "directory", found["directory"])] += 1
        exact = found["no directory"].postcode == case.address.postcode
        postcodes["written" if case.address.postcode else "left out"]["exact" if exact else "not exact"] += 1
        for (script, kind), count in case.drawn.items():
            drawn[script][kind] += count
            drawn["all"][kind] += count
    report("Synthetic envelopes", outcomes)
    report("Reasons for review", reasons)
    report("With the directory, by region and by what is on the envelope", dict(sorted(traits.items())))
    report("Postcodes, as read with no directory", postcodes)
    report("Glyphs: real samples, and those drawn from a font's skeleton", drawn)
    print(f"\nMedian CPU time an envelope: {np.median(times):.2f} s")


if __name__ == "__main__":
    main()
