"""India's short codes: "Chennai 17" is the city's head office's postcode, 600001, ending in 017 instead."""

from dataclasses import replace
from itertools import takewhile

from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from olai.layouts.envelope.address import Address, Number
from olai.layouts.envelope.directory import ZONE_DIGITS, Directory
from olai.lexicons.alignment import Slot, slots
from olai.lexicons.sounds import sounds
from olai.scripts.latin import LATIN

LEEWAY = 0.2
"""The share of a city's sounds that may be misread."""


def with_zone(address: Address, directory: Directory) -> Address:
    """With the postcode that a city and its zone stand for, if the address ends in those and has no other."""
    if address.postcode or not (phrases := address.phrases):
        return address
    words = phrases[-1].words
    read = slots(words, LATIN)
    zone = list(takewhile(lambda slot: slot.best.isdecimal(), reversed(read)))[::-1]
    names = [name for word in words if (name := sounds(word.text).rstrip("0123456789"))]
    if not (names and 0 < len(zone) <= ZONE_DIGITS):
        return address
    cities = directory.cities
    found = process.extract(names[-1], list(cities), scorer=Levenshtein.normalized_distance, score_cutoff=LEEWAY)
    prefixes = {prefix for city, distance, _ in found if distance == found[0][1] for prefix in cities[city]}
    if len(prefixes) != 1:
        return address
    implied = [Slot({digit: 1}, starts_word=False) for digit in prefixes.pop() + "0" * (ZONE_DIGITS - len(zone))]
    return replace(address, numbers=[Number(implied + zone, 1)])
