"""Latin letters and digits that only their context tells apart."""

from collections.abc import Iterator
from itertools import combinations, islice, product

_PAIRS = ["O0", "o0", "I1", "l1", "lI", "D0", "S5", "s5", "Z2", "z2", "B8", "G6", "b6", "g9", "q9"]
_TWINS = {one: [b if a == one else a for a, b in map(tuple, _PAIRS) if one in (a, b)] for one in "".join(_PAIRS)}
SAME_SHAPE = set("Oo0Il1")
UNLIKE = 0.2
"""The odds of a letter or digit outside those having been meant as its twin."""
MOST_VARIANTS = 300


def variants(text: str) -> Iterator[tuple[str, float]]:
    """What else the same ink may mean, fewest changes first, each with its odds. Case is one change for all."""
    return islice(_variants(text), MOST_VARIANTS)


def _variants(text: str) -> Iterator[tuple[str, float]]:
    places = [place for place, letter in enumerate(text) if letter in _TWINS]
    for count in range(len(places) + 1):
        for chosen in combinations(places, count):
            for twins in product(*(_TWINS[text[place]] for place in chosen)):
                changes = dict(zip(chosen, twins, strict=True))
                changed = "".join(changes.get(place, letter) for place, letter in enumerate(text))
                odds = UNLIKE ** sum(not {text[place], twin} <= SAME_SHAPE for place, twin in changes.items())
                yield from ((one, odds) for one in dict.fromkeys((changed, changed.upper(), changed.lower())))
