"""What the words of an address say for each row of a directory."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from olai.lexicons.alignment import Odds, slots, weigh
from olai.lexicons.matching import spellings
from olai.lexicons.names import Names
from olai.mail.directory import Gazetteer
from olai.mail.postcodes import count_letters
from olai.recognition.reading import ReadWord

FROM_THE_END = (0.55, 0.35, 0.08, 0.015, 0.005)
"""How often the place is named in the last phrase of an address, in the one before, and so on."""
AMONG_OTHER_WORDS = 0.1
ANY_PLACE, ANY_AREA = 0.1, 0.15
"""How often some other phrase names one, as a road may."""
NAMES_AREA = 0.4
"""How often an address names the district."""
FEWEST_GLYPHS = 2
LONGEST_NAME_IN_WORDS = 3


@dataclass(frozen=True)
class Evidence:
    """Likelihood ratios against the address's naming no row at all."""

    place: dict[int, float]
    """By row, that it is the place; rows that are left out have next to none."""
    area: dict[int, float]
    """By row, from its district alone."""


def weigh_places(phrases: list[list[ReadWord]], known: Gazetteer, suspects: Iterable[int]) -> Evidence:
    """`suspects` are rows to weigh however little their names resemble what was read."""
    script = known.places.script
    phrases = [words for words in reversed(phrases) if count_letters(words) >= FEWEST_GLYPHS][: len(FROM_THE_END)]
    if not phrases or not known.places:
        return Evidence({}, {})
    queries = [query for words in phrases for query in _queries(words)]
    numbers = {*known.places.nearest(queries), *(n for row in suspects for n in known.places_of.get(row, ()))}
    rows = {row for number in numbers for row in known.places.rows[number]}
    area_numbers = {number for row in rows for number in known.areas_of.get(row, ())}
    places, areas = _ratios(phrases, known.places, numbers), _ratios(phrases, known.areas, area_numbers)

    # Against what else a phrase may be, a clear name counts for no more than a legible one.
    otherwise = (
        1 + ANY_PLACE * _mean(places, known.places, len(phrases)) + ANY_AREA * _mean(areas, known.areas, len(phrases))
    )
    where = np.array(FROM_THE_END[: len(phrases)]) / sum(FROM_THE_END[: len(phrases)]) / otherwise
    evidence = Evidence({}, {})
    for row in rows:
        own = sum(places[number] for number in known.places_of[row] if number in places)
        area = sum((areas[number] / otherwise for number in known.areas_of.get(row, ())), np.zeros(len(phrases)))
        evidence.area[row] = 1 - NAMES_AREA + NAMES_AREA * float(area.sum())
        evidence.place[row] = float(np.sum(where * own * (1 - NAMES_AREA + NAMES_AREA * (area.sum() - area))))
    return evidence


def _queries(words: list[ReadWord]) -> list[str]:
    spans = (
        (start, stop)
        for start in range(len(words))
        for stop in range(start + 1, min(start + LONGEST_NAME_IN_WORDS, len(words)) + 1)
    )
    return [
        *spellings(words)[:2],
        *(spellings(words[start:stop])[0] for start, stop in spans if count_letters(words[start:stop]) > 2),
    ]


def _ratios(phrases: list[list[ReadWord]], names: Names, chosen: set[int]) -> dict[int, Odds]:
    """By name, for each phrase."""
    numbers, columns = sorted(chosen), []
    for words in phrases if numbers else ():
        read = slots(words, names.script)
        whole, part = weigh(read, names, numbers), weigh(read, names, numbers, within=True)
        columns.append((1 - AMONG_OTHER_WORDS) * whole + AMONG_OTHER_WORDS * part)
    return dict(zip(numbers, np.transpose(columns), strict=True))


def _mean(ratios: dict[int, Odds], names: Names, phrases: int) -> Odds:
    return sum(ratios.values(), np.zeros(phrases)) / max(len(names), 1)
