"""The n-gram models take all digits for one, so they cannot know that a year has twelve months."""

import re

from olai.recognition.line.search import NOTHING, Spelling

DATE = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d\d|\d{4})[.,]?")
NO_DATE = 0.03
"""The odds of a number that has a date's shape and is none, such as a reference."""


def with_likely_dates(spellings: list[Spelling], labels: list[str]) -> list[Spelling]:
    """Where the best reading is an impossible date, its rivals on the same spikes are weighed again."""

    def odds(spelling: Spelling) -> float:
        date = DATE.fullmatch("".join(labels[label] for label in spelling.labels if label != NOTHING))
        return NO_DATE if date and not _is_possible(int(date[1]), int(date[3]), date[4]) else 1

    spellings = spellings.copy()
    for doubted in [spelling for spelling in spellings if spelling.best and odds(spelling) < 1]:
        span = doubted.start, len(doubted.labels)
        rivals = {n: one for n, one in enumerate(spellings) if (one.start, len(one.labels)) == span}
        weights = {n: one.probability * odds(one) for n, one in rivals.items()}
        scale, best = (
            sum(one.probability for one in rivals.values()) / sum(weights.values()),
            max(weights, key=weights.__getitem__),
        )
        for n, one in rivals.items():
            spellings[n] = one._replace(probability=scale * weights[n], best=n == best)
    return spellings


def _is_possible(first: int, second: int, year: str) -> bool:
    """Day first or month first."""
    return 1 <= min(first, second) <= 12 and max(first, second) <= 31 and (len(year) == 2 or 1800 <= int(year) < 2200)
