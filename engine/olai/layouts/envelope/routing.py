"""Weighs the written place against the written postcode, and decides whether a route can be trusted.

Every way in which the address may have come about gets its prior times its likelihood. A route is taken unaided only
if nearly all of that weight lies with one row whose place and postcode are both as written.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from heapq import nlargest
from itertools import takewhile

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from olai.layouts.envelope.address import Address, Number, Phrase
from olai.layouts.envelope.directory import ZONE_DIGITS, Directory, Gazetteer
from olai.layouts.envelope.places import Evidence, weigh_places
from olai.lexicons.alignment import Slot, slots, weigh
from olai.lexicons.names import Spellings
from olai.lexicons.sounds import sounded, sounds
from olai.results import Route
from olai.scripts import Script
from olai.scripts.latin import LATIN
from olai.scripts.script import DIGITS

WEIGHED_CODES = 60
LIKELY_CODES = 8

UNLISTED_PLACE_PRIOR = 0.05
"""That the place is not in the directory, or not written."""
WRONG_CODE_PRIOR = 0.01
"""That the postcode is another place's."""
WRONG_DIGIT_PRIOR = 0.01
UNLISTED_CODE_PRIOR = 0.3
"""That an unlisted place has an unlisted postcode too."""
OTHER_NUMBER_PRIOR = 0.01
"""That an address has no postcode, but a number that looks just like one."""
MIN_CROSS_CHECKED_PROBABILITY = 0.9
MIN_UNCHECKED_PROBABILITY = 0.95
"""Of a route that is taken unaided."""
MIN_NAME_LIKELIHOOD_RATIO = 5.0
"""Among the few places of one postcode, even a scrawl would favour one."""
MAX_ROUTES = 3
MIN_CONFIDENCE = 0.01
WEIGHED_ROWS = 50
ROWS_WEIGHED_WITH_A_SLIP = 6

MAX_MISREAD_SOUNDS_SHARE = 0.2


class Codes:
    """What an address's numbers say for each listed postcode, as likelihood ratios against random digits."""

    def __init__(self, numbers: list[Number], directory: Directory) -> None:
        rows = directory.rows
        self._numbers, known = numbers if rows else [], list(rows)
        near = (process.extract(n.text, known, scorer=Levenshtein.distance, limit=WEIGHED_CODES) for n in self._numbers)
        self.listed = self.ratios([code for matches in near for code, _, _ in matches])
        self.likely = nlargest(LIKELY_CODES, self.listed, self.listed.__getitem__)
        self.any_listed = sum(ratio * len(rows[code]) for code, ratio in self.listed.items()) / len(directory.postcodes)
        """That the postcode of some row or other was written."""
        self.any_number = sum(number.weight for number in self._numbers)

    def ratios(self, codes: list[str]) -> dict[str, float]:
        spellings = Spellings.of(codes, [[0.1] * len(code) + [1] for code in codes])
        total = sum((n.weight * weigh(n.digits, spellings) for n in self._numbers), np.zeros(len(codes)))
        return dict(zip(codes, total.tolist(), strict=True))

    def slipped(self, codes: list[str]) -> dict[str, float]:
        """For each code with any one digit changed."""
        slips = {code: _slips(code) for code in codes if code}
        ratios = self.ratios([slip for own in slips.values() for slip in own])
        return {code: sum(ratios[slip] for slip in own) / len(own) for code, own in slips.items()}


def _slips(code: str) -> list[str]:
    return [code[:at] + digit + code[at + 1 :] for at, own in enumerate(code) for digit in DIGITS if digit != own]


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
    confidence = best.confidence * best.weight / (sum(number.weight for number in address.numbers) + OTHER_NUMBER_PRIOR)
    routes = [Route(place="", postcode=best.text, confidence=round(confidence, 4))]
    return Verdict(routes, [] if confidence >= MIN_UNCHECKED_PROBABILITY else ["low_confidence"])


def _by_listed_code(address: Address, directory: Directory, script: Script) -> Verdict:
    """For a directory that has only postcodes."""
    codes = Codes(address.numbers, directory)
    slips = codes.slipped(codes.likely)
    weights = {code: codes.listed[code] / len(directory.rows) for code in codes.likely}
    total = sum(weights.values()) + WRONG_DIGIT_PRIOR * sum(slips.values()) / len(directory.rows) + OTHER_NUMBER_PRIOR
    total += UNLISTED_PLACE_PRIOR * codes.any_number
    routes = [directory.route(directory.rows[code], script, weight / total) for code, weight in weights.items()]
    doubt = "low_confidence" if address.numbers[0].text in directory.rows else "unknown_postcode"
    return Verdict(_best(routes), [] if routes[0].confidence >= MIN_UNCHECKED_PROBABILITY else [doubt])


def _by_both(address: Address, directory: Directory, script: Script) -> Verdict:
    codes = Codes(address.numbers, directory)
    suspects = [row for code in codes.likely for row in directory.rows[code]]
    evidence = weigh_places(*_comparable(address.phrases, directory), suspects)
    weights = _weigh(evidence, codes, suspects, directory, script)
    likeliest = nlargest(MAX_ROUTES, weights.agreed, weights.share)
    routes = _best([directory.route([row], script, weights.share(row)) for row in likeliest])
    surest, best = max(((weight, row) for row, weight in weights.agreed.items()), default=(0, -1))
    legible = evidence.name.get(best, 0) >= MIN_NAME_LIKELIHOOD_RATIO
    least = MIN_CROSS_CHECKED_PROBABILITY if address.postcode and directory.rows else MIN_UNCHECKED_PROBABILITY
    if legible and surest >= least * weights.total:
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
        if share >= MIN_UNCHECKED_PROBABILITY and named >= MIN_NAME_LIKELIHOOD_RATIO:
            return directory.route(rows, script, share)
    return None


def _weigh(evidence: Evidence, codes: Codes, suspects: list[int], directory: Directory, script: Script) -> _Weights:
    """The rows whose names fit best, and the `suspects`, whose postcodes do."""
    postcodes, named = directory.postcodes, nlargest(WEIGHED_ROWS, sorted(evidence.place), evidence.place.__getitem__)
    written = codes.ratios([postcodes[row] for row in named]) | codes.listed
    slipped = codes.slipped([postcodes[row] for row in named[:ROWS_WEIGHED_WITH_A_SLIP]])
    agreed, disputed, unnamed = (defaultdict[int, float](float) for _ in range(3))
    any_wrong_code = WRONG_CODE_PRIOR * (codes.any_listed + codes.any_number)
    firsts: dict[tuple[str, str], int] = {}
    for row in sorted({*named, *suspects}):
        code = postcodes[row]
        first = firsts.setdefault((directory.place(row, script), code), row)
        place = (1 - UNLISTED_PLACE_PRIOR) * evidence.place.get(row, 0) / len(postcodes)
        unlisted = UNLISTED_PLACE_PRIOR * evidence.area.get(row, 1) / len(postcodes)
        agreed[first] += place * (OTHER_NUMBER_PRIOR + (1 - WRONG_CODE_PRIOR - WRONG_DIGIT_PRIOR) * written[code])
        disputed[first] += place * (any_wrong_code + WRONG_DIGIT_PRIOR * slipped.get(code, 0))
        unnamed[first] += unlisted * (1 - UNLISTED_CODE_PRIOR) * written[code]
    area = max(float(np.mean([1, *evidence.area.values()])), 1)
    nowhere = UNLISTED_PLACE_PRIOR * area * (OTHER_NUMBER_PRIOR + UNLISTED_CODE_PRIOR * codes.any_number)
    return _Weights(agreed, disputed, unnamed, nowhere)


def _best(routes: list[Route]) -> list[Route]:
    return [route for route in routes[:MAX_ROUTES] if route.confidence >= MIN_CONFIDENCE]


def with_zone(address: Address, directory: Directory) -> Address:
    """With the postcode that a city and its zone stand for, if the address ends in those and has no other.

    In India "Chennai 17" is the head office's postcode, 600001, ending in 017 instead.
    """
    if address.postcode or not (phrases := address.phrases):
        return address
    words = phrases[-1].words
    read = slots(words, LATIN)
    zone = list(takewhile(lambda slot: slot.best.isdecimal(), reversed(read)))[::-1]
    names = [name for word in words if (name := sounds(word.text).rstrip("0123456789"))]
    if not (names and 0 < len(zone) <= ZONE_DIGITS):
        return address
    cities, scorer = directory.cities, Levenshtein.normalized_distance
    found = process.extract(names[-1], list(cities), scorer=scorer, score_cutoff=MAX_MISREAD_SOUNDS_SHARE)
    prefixes = {prefix for city, distance, _ in found if distance == found[0][1] for prefix in cities[city]}
    if len(prefixes) != 1:
        return address
    implied = [Slot({digit: 1}, starts_word=False) for digit in prefixes.pop() + "0" * (ZONE_DIGITS - len(zone))]
    return replace(address, numbers=[Number(implied + zone, 1)])
