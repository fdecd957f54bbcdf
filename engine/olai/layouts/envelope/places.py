"""What the words of an address say for each row of a directory."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from olai.layouts.envelope.address import Phrase, count_letters
from olai.layouts.envelope.directory import Gazetteer
from olai.lexicons.alignment import Odds, Slot, slots, weigh
from olai.lexicons.names import Names

FROM_THE_END = (1.0, 0.6, 0.2, 0.05, 0.01)
"""How likely the place is named in the last phrase of an address, in the one before, and so on."""
IN_STREET_LINE = 0.1
AMONG_OTHER_WORDS = 0.1
ANY_PLACE, ANY_AREA = 0.1, 0.15
"""How often some other phrase holds the name of one, as a road's may."""
NAMES_AREA = 0.4
"""How often an address names the district."""
UNEXPLAINED = 0.3
"""That words follow the place which are not its district, if the directory has districts."""
LONGEST_NAME_IN_WORDS = 3
SHORTLIST = 10


@dataclass(frozen=True)
class Evidence:
    """By row: likelihood ratios against the address's naming no row. Rows that are left out have next to none."""

    place: dict[int, float]
    area: dict[int, float]
    """From the row's district alone."""
    name: dict[int, float]
    """From its own name alone."""


def weigh_places(phrases: list[Phrase], known: Gazetteer, suspects: Iterable[int]) -> Evidence:
    """`suspects` are rows to weigh however little their names resemble what was read."""
    evidence, phrases = Evidence({}, {}, {}), phrases[::-1][: len(FROM_THE_END)]
    if not phrases:
        return evidence
    read = [slots(phrase.words, known.places.script) for phrase in phrases]
    numbers = {*known.places.nearest([query for phrase in phrases for query in _queries(phrase)], SHORTLIST)}
    numbers.update(number for row in suspects for number in known.places.in_row(row))
    rows = {row for number in numbers for row in known.places.rows(number)}
    whole, within = (_ratios(read, known.places, numbers, within=within) for within in (False, True))
    areas = _ratios(read, known.areas, {n for row in rows for n in known.areas.in_row(row)}, within=True)

    # Any phrase may hold a listed name, so a clear one counts for no more than one that is just legible.
    nothing = np.zeros(len(phrases))
    otherwise = 1 + ANY_PLACE * sum(within.values(), nothing) / len(known.places)
    otherwise += ANY_AREA * sum(areas.values(), nothing) / max(len(known.areas), 1)
    where = np.array(
        [share * (IN_STREET_LINE if p.in_street_line else 1) for share, p in zip(FROM_THE_END, phrases, strict=False)]
    )
    where /= max(where.sum(), 1) * otherwise
    alone = np.where((np.arange(len(phrases)) > 0) & bool(known.areas), UNEXPLAINED, 1) * (1 - NAMES_AREA)
    for row in rows:
        named = sum(whole[n] + AMONG_OTHER_WORDS * within[n] for n in known.places.in_row(row) if n in numbers)
        area = NAMES_AREA * sum((areas[number] for number in known.areas.in_row(row)), nothing) / otherwise
        evidence.name[row] = float(np.sum(where * named))
        evidence.area[row] = 1 - NAMES_AREA + float(area.sum())
        evidence.place[row] = float(np.sum(where * named * (alone + area.cumsum() - area)))
    return evidence


def _queries(phrase: Phrase) -> list[str]:
    """Each few words in a row, and all of them."""
    spans = (phrase.words[start:stop] for start, stop in combinations(range(len(phrase.words) + 1), 2))
    chosen = (span for span in spans if len(span) <= LONGEST_NAME_IN_WORDS and count_letters(span) > 2)
    return list({"".join(word.text for word in span) for span in (phrase.words, *chosen)})


def _ratios(read: list[list[Slot]], names: Names, chosen: set[int], *, within: bool) -> dict[int, Odds]:
    """By name, for each phrase."""
    numbers = sorted(chosen)
    spellings = names.spellings(numbers)
    return dict(zip(numbers, np.transpose([weigh(own, spellings, within=within) for own in read]), strict=True))
