"""Weighs the written place against the written postcode, and decides whether a route can be trusted.

Every way in which the address may have come about gets its prior times its likelihood. A route is taken unaided only
if nearly all of that weight lies with one row whose place and postcode are both as written.
"""

from collections import defaultdict
from dataclasses import dataclass
from heapq import nlargest

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from olai.lexicons.alignment import weigh
from olai.lexicons.spelling import Spellings
from olai.mail.address import Address, Number
from olai.mail.directory import Directory
from olai.mail.places import weigh_places
from olai.results import Route
from olai.scripts import Script
from olai.scripts.script import DIGITS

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
NEAREST_CODES, LIKELY_CODES, LIKELY_ROWS, SLIPPING_ROWS = 60, 8, 50, 6


@dataclass(frozen=True)
class Verdict:
    routes: list[Route]
    reasons: list[str]


def route(address: Address, directory: Directory | None, script: Script) -> Verdict:
    if directory and directory.gazetteer(script).places:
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
    """For a directory whose names are in another script, so that only its postcodes can be compared."""
    codes = _Codes(address.numbers, directory)
    slips = codes.slipped(codes.likely)
    weights = {code: codes.listed[code] / len(directory.rows) for code in codes.likely}
    total = sum(weights.values()) + SLIP * sum(slips.values()) / len(directory.rows) + OTHER_NUMBER
    total += UNLISTED_PLACE * codes.any_number
    routes = [directory.route(directory.rows[code], script, weight / total) for code, weight in weights.items()]
    doubt = "low_confidence" if address.numbers[0].text in directory.rows else "unknown_postcode"
    return Verdict(_best(routes), [] if routes[0].confidence >= TRUSTED_ALONE else [doubt])


def _by_both(address: Address, directory: Directory, script: Script) -> Verdict:
    codes, postcodes = _Codes(address.numbers, directory), directory.postcodes
    suspects = [row for code in codes.likely for row in directory.rows[code]]
    evidence = weigh_places(address.phrases, directory.gazetteer(script), suspects)
    named = nlargest(LIKELY_ROWS, sorted(evidence.place), evidence.place.__getitem__)
    written = codes.ratios([postcodes[row] for row in named]) | codes.listed
    slipped = codes.slipped([postcodes[row] for row in named[:SLIPPING_ROWS]])

    # Rows that repeat a place and its postcode are one route.
    agreed, disputed, unnamed = (defaultdict[int, float](float) for _ in range(3))
    firsts: dict[tuple[str, str], int] = {}
    for row in sorted({*named, *suspects}):
        code, first = postcodes[row], firsts.setdefault((directory.place(row, script), postcodes[row]), row)
        place = (1 - UNLISTED_PLACE) * evidence.place.get(row, 0) / len(postcodes)
        agreed[first] += place * (OTHER_NUMBER + (1 - WRONG_CODE - SLIP) * written[code])
        disputed[first] += place * (WRONG_CODE * (codes.any_listed + codes.any_number) + SLIP * slipped.get(code, 0))
        unnamed[first] += (
            UNLISTED_PLACE * (1 - UNLISTED_CODE) * written[code] * evidence.area.get(row, 1) / len(postcodes)
        )
    area = float(np.mean([1, *evidence.area.values()]))
    nowhere = UNLISTED_PLACE * (OTHER_NUMBER + UNLISTED_CODE * codes.any_number) * max(area, 1)
    agreement, dispute, by_code = (sum(weights.values()) for weights in (agreed, disputed, unnamed))
    total = agreement + dispute + by_code + nowhere

    # Where the two disagree, or only one is known, a route is as likely wrong as right.
    shares = {row: (agreed[row] + (disputed[row] + unnamed[row]) / 2) / total for row in agreed}
    routes = [directory.route([row], script, shares[row]) for row in nlargest(MOST_ROUTES, shares, shares.__getitem__)]
    best = max(agreed, key=agreed.__getitem__, default=-1)
    surest, seen = agreed[best], evidence.place.get(best, 0) >= LEGIBLE * evidence.area.get(best, 1)
    if seen and surest >= (TRUSTED if address.postcode and directory.rows else TRUSTED_ALONE) * total:
        return Verdict(_best(routes), [])
    doubts = {
        "postcode_mismatch": dispute,
        "unknown_place": by_code + nowhere + surest * (not seen),
        "several_routes": agreement - surest,
    }
    reasons = [max(doubts, key=doubts.__getitem__)]
    if not address.postcode:
        reasons.append("no_postcode")
    elif directory.rows and address.postcode.text not in directory.rows:
        reasons.append("unknown_postcode")
    return Verdict(_best(routes), reasons)


def _best(routes: list[Route]) -> list[Route]:
    return [route for route in routes[:MOST_ROUTES] if route.confidence >= LEAST_CONFIDENCE]


class _Codes:
    """What the numbers in an address say for each postcode, as likelihood ratios against random digits."""

    def __init__(self, numbers: list[Number], directory: Directory) -> None:
        self._numbers = numbers if directory.rows else []
        known = list(directory.rows)
        near = (process.extract(n.text, known, scorer=Levenshtein.distance, limit=NEAREST_CODES) for n in self._numbers)
        self.listed = self.ratios([code for matches in near for code, _, _ in matches])
        self.likely = nlargest(LIKELY_CODES, self.listed, self.listed.__getitem__)
        self.any_listed = sum(r * len(directory.rows[code]) for code, r in self.listed.items()) / len(
            directory.postcodes
        )
        self.any_number = sum(number.weight for number in self._numbers)

    def ratios(self, codes: list[str]) -> dict[str, float]:
        spellings = Spellings.of(codes, [[0.1] * len(code) + [1] for code in codes])
        total = sum((n.weight * weigh(n.digits, spellings) for n in self._numbers), np.zeros(len(codes)))
        return dict(zip(codes, total.tolist(), strict=True))

    def slipped(self, codes: list[str]) -> dict[str, float]:
        """For each code with any one digit changed."""
        slips = {
            code: [
                f"{code[:at]}{digit}{code[at + 1 :]}" for at, own in enumerate(code) for digit in DIGITS if digit != own
            ]
            for code in codes
            if code
        }
        ratios = self.ratios([slip for own in slips.values() for slip in own])
        return {code: sum(map(ratios.__getitem__, own)) / len(own) for code, own in slips.items()}
