"""Weighs the written place against the written postcode, and decides whether a route can be trusted.

Every way in which the address may have come about gets its prior times its likelihood. A route is taken unaided only
if nearly all of that weight lies with one row whose place and postcode are both as written.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from heapq import nlargest

import numpy as np

from olai.layouts.envelope.address import Address, Phrase
from olai.layouts.envelope.codes import Codes
from olai.layouts.envelope.directory import Directory, Gazetteer
from olai.layouts.envelope.places import Evidence, weigh_places
from olai.layouts.envelope.zones import with_zone
from olai.lexicons.sounds import sounded
from olai.results import Route
from olai.scripts import Script

UNLISTED_PLACE = 0.05
"""How often the place is not in the directory, or not written."""
WRONG_CODE, SLIP = 0.01, 0.01
"""How often the postcode is another place's, and how often it has one wrong digit."""
UNLISTED_CODE = 0.3
"""How often an unlisted place has an unlisted postcode too."""
OTHER_NUMBER = 0.01
"""How often an address has no postcode, but a number that looks just like one."""
TRUSTED, TRUSTED_ALONE = 0.9, 0.95
"""The least probability of a route that is taken unaided: with a cross-check, and without."""
LEGIBLE = 5.0
"""The least likelihood ratio of its name. Among the few places of one postcode, a scrawl is likeliest some one."""
MOST_ROUTES, LEAST_CONFIDENCE = 3, 0.01
LIKELY_ROWS, SLIPPING_ROWS = 50, 6
"""Of the rows whose names fit best: how many are weighed, and how many of those with a slip in the postcode too."""


@dataclass(frozen=True)
class Verdict:
    routes: list[Route]
    reasons: list[str]


@dataclass(frozen=True)
class _Weights:
    """By row. Of rows that repeat a place and its postcode, the first stands for all."""

    agreed: dict[int, float]
    """Its place is written, with its own postcode or none."""
    disputed: dict[int, float]
    """Its place is written, with another postcode."""
    unnamed: dict[int, float]
    """Its postcode is written, with a place that is not listed."""
    nowhere: float
    """Neither the place nor the postcode is listed."""

    @cached_property
    def total(self) -> float:
        return sum(sum(part.values()) for part in (self.agreed, self.disputed, self.unnamed)) + self.nowhere

    def share(self, row: int) -> float:
        """Where the two disagree, or only one is known, a route is as likely wrong as right."""
        return (self.agreed[row] + (self.disputed[row] + self.unnamed[row]) / 2) / self.total


def route(address: Address, directory: Directory | None, script: Script) -> Verdict:
    address = with_zone(address, directory) if directory else address
    if directory and directory.has_names(None):
        return _by_both(address, directory, script)
    if not address.postcode:
        return Verdict([], ["no_postcode"])
    return _by_listed_code(address, directory, script) if directory and directory.rows else _by_any_code(address)


def _by_any_code(address: Address) -> Verdict:
    best = address.numbers[0]
    confidence = best.confidence * best.weight / (sum(number.weight for number in address.numbers) + OTHER_NUMBER)
    routes = [Route(place="", postcode=best.text, confidence=round(confidence, 4))]
    return Verdict(routes, [] if confidence >= TRUSTED_ALONE else ["low_confidence"])


def _by_listed_code(address: Address, directory: Directory, script: Script) -> Verdict:
    """For a directory that has only postcodes."""
    codes = Codes(address.numbers, directory)
    slips = codes.slipped(codes.likely)
    weights = {code: codes.listed[code] / len(directory.rows) for code in codes.likely}
    total = sum(weights.values()) + SLIP * sum(slips.values()) / len(directory.rows) + OTHER_NUMBER
    total += UNLISTED_PLACE * codes.any_number
    routes = [directory.route(directory.rows[code], script, weight / total) for code, weight in weights.items()]
    doubt = "low_confidence" if address.numbers[0].text in directory.rows else "unknown_postcode"
    return Verdict(_best(routes), [] if routes[0].confidence >= TRUSTED_ALONE else [doubt])


def _by_both(address: Address, directory: Directory, script: Script) -> Verdict:
    codes = Codes(address.numbers, directory)
    suspects = [row for code in codes.likely for row in directory.rows[code]]
    evidence = weigh_places(*_comparable(address.phrases, directory), suspects)
    weights = _weigh(evidence, codes, suspects, directory, script)
    likeliest = nlargest(MOST_ROUTES, weights.agreed, weights.share)
    routes = _best([directory.route([row], script, weights.share(row)) for row in likeliest])
    surest, best = max(((weight, row) for row, weight in weights.agreed.items()), default=(0, -1))
    legible = evidence.name.get(best, 0) >= LEGIBLE
    if legible and surest >= (TRUSTED if address.postcode and directory.rows else TRUSTED_ALONE) * weights.total:
        return Verdict(routes, [])
    if confirmed := _by_district(codes, evidence, weights, directory, script):
        return Verdict([confirmed], [])
    doubts = {
        "postcode_mismatch": sum(weights.disputed.values()),
        "unknown_place": sum(weights.unnamed.values()) + weights.nowhere + (0 if legible else surest),
        "several_routes": sum(weights.agreed.values()) - surest,
    }
    reasons = [max(doubts, key=doubts.__getitem__)]
    if not address.postcode:
        # A number that is too garbled to report disputes the place, but is not to be called a mismatch.
        reasons = [reason for reason in reasons if reason != "postcode_mismatch"] + ["no_postcode"]
    elif directory.rows and address.postcode.text not in directory.rows:
        reasons.append("unknown_postcode")
    return Verdict(routes, reasons)


def _comparable(phrases: list[Phrase], directory: Directory) -> tuple[list[Phrase], Gazetteer]:
    """Letter by letter where the address keeps to a script that the directory has; else by sound."""
    scripts = {phrase.script for phrase in phrases}
    if len(scripts) == 1 and (script := scripts.pop()) and directory.has_names(script):
        return phrases, directory.gazetteer(script)
    return [replace(phrase, words=[*map(sounded, phrase.words)]) for phrase in phrases], directory.gazetteer(None)


def _by_district(
    codes: Codes, evidence: Evidence, weights: _Weights, directory: Directory, script: Script
) -> Route | None:
    """To all the offices of a postcode, where the address names their district or several of them but settles none."""
    for code in codes.likely[:1]:
        rows = directory.rows[code]
        share = sum(weights.agreed[row] + weights.unnamed[row] for row in rows) / weights.total
        named = max(part.get(row, 0) for part in (evidence.area, evidence.name) for row in rows)
        if share >= TRUSTED_ALONE and named >= LEGIBLE:
            return directory.route(rows, script, share)
    return None


def _weigh(evidence: Evidence, codes: Codes, suspects: list[int], directory: Directory, script: Script) -> _Weights:
    """The rows whose names fit best, and the `suspects`, whose postcodes do."""
    postcodes, named = directory.postcodes, nlargest(LIKELY_ROWS, sorted(evidence.place), evidence.place.__getitem__)
    written = codes.ratios([postcodes[row] for row in named]) | codes.listed
    slipped = codes.slipped([postcodes[row] for row in named[:SLIPPING_ROWS]])
    agreed, disputed, unnamed = (defaultdict[int, float](float) for _ in range(3))
    firsts: dict[tuple[str, str], int] = {}
    for row in sorted({*named, *suspects}):
        code = postcodes[row]
        first = firsts.setdefault((directory.place(row, script), code), row)
        place = (1 - UNLISTED_PLACE) * evidence.place.get(row, 0) / len(postcodes)
        unlisted = UNLISTED_PLACE * evidence.area.get(row, 1) / len(postcodes)
        agreed[first] += place * (OTHER_NUMBER + (1 - WRONG_CODE - SLIP) * written[code])
        disputed[first] += place * (WRONG_CODE * (codes.any_listed + codes.any_number) + SLIP * slipped.get(code, 0))
        unnamed[first] += unlisted * (1 - UNLISTED_CODE) * written[code]
    area = max(float(np.mean([1, *evidence.area.values()])), 1)
    nowhere = UNLISTED_PLACE * area * (OTHER_NUMBER + UNLISTED_CODE * codes.any_number)
    return _Weights(agreed, disputed, unnamed, nowhere)


def _best(routes: list[Route]) -> list[Route]:
    return [route for route in routes[:MOST_ROUTES] if route.confidence >= LEAST_CONFIDENCE]
