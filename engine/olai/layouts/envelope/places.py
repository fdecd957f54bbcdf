"""What the words of an address say for each row of a directory."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from olai.layouts.envelope.address import Phrase, count_letters
from olai.layouts.envelope.directory import Gazetteer
from olai.lexicons.alignment import Odds, Slot, slots, weigh
from olai.lexicons.names import Names

PRIORS_FROM_THE_END = (1.0, 0.6, 0.2, 0.05, 0.01)
"""How likely the place is named in the last phrase of an address, in the one before, and so on."""
STREET_LINE_ODDS = 0.1
AMONG_OTHER_WORDS_ODDS = 0.1
OTHER_PLACE_PRIOR = 0.1
"""That some other phrase holds the name of a place, as a road's may."""
OTHER_AREA_PRIOR = 0.15
DISTRICT_PRIOR = 0.4
"""That an address names the district."""
UNEXPLAINED_PRIOR = 0.3
"""That words follow the place which are not its district, if the directory has districts."""
MAX_NAME_WORDS = 3
SHORTLIST_LENGTH = 10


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
    evidence, phrases = Evidence({}, {}, {}), phrases[::-1][: len(PRIORS_FROM_THE_END)]
    if not phrases:
        return evidence
    read = [slots(phrase.words, known.places.script) for phrase in phrases]
    numbers = {*known.places.nearest([query for phrase in phrases for query in _queries(phrase)], SHORTLIST_LENGTH)}
    numbers.update(number for row in suspects for number in known.places.in_row(row))
    rows = {row for number in numbers for row in known.places.rows(number)}
    whole, within = (_ratios(read, known.places, numbers, within=within) for within in (False, True))
    areas = _ratios(read, known.areas, {n for row in rows for n in known.areas.in_row(row)}, within=True)

    # Any phrase may hold a listed name, so a clear one counts for no more than one that is just legible.
    nothing = np.zeros(len(phrases))
    otherwise = 1 + OTHER_PLACE_PRIOR * sum(within.values(), nothing) / len(known.places)
    otherwise += OTHER_AREA_PRIOR * sum(areas.values(), nothing) / max(len(known.areas), 1)
    where = np.array([STREET_LINE_ODDS if phrase.in_street_line else 1.0 for phrase in phrases])
    where *= PRIORS_FROM_THE_END[: len(phrases)]
    where /= max(where.sum(), 1) * otherwise
    alone = np.where((np.arange(len(phrases)) > 0) & bool(known.areas), UNEXPLAINED_PRIOR, 1) * (1 - DISTRICT_PRIOR)
    for row in rows:
        named = sum(whole[n] + AMONG_OTHER_WORDS_ODDS * within[n] for n in known.places.in_row(row) if n in numbers)
        area = DISTRICT_PRIOR * sum((areas[number] for number in known.areas.in_row(row)), nothing) / otherwise
        evidence.name[row] = float(np.sum(where * named))
        evidence.area[row] = 1 - DISTRICT_PRIOR + float(area.sum())
        evidence.place[row] = float(np.sum(where * named * (alone + area.cumsum() - area)))
    return evidence


def _queries(phrase: Phrase) -> list[str]:
    """Each few words in a row, and all of them."""
    spans = (phrase.words[start:stop] for start, stop in combinations(range(len(phrase.words) + 1), 2))
    chosen = (span for span in spans if len(span) <= MAX_NAME_WORDS and count_letters(span) > 2)
    return list({"".join(word.text for word in span) for span in (phrase.words, *chosen)})


def _ratios(read: list[list[Slot]], names: Names, chosen: set[int], *, within: bool) -> dict[int, Odds]:
    """By name, for each phrase."""
    numbers = sorted(chosen)
    spellings = names.spellings(numbers)
    return dict(zip(numbers, np.transpose([weigh(own, spellings, within=within) for own in read]), strict=True))
