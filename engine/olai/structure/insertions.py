"""Words that a writer added between two lines, and the caret that says where they belong."""

import math
from collections.abc import Iterator
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from olai.geometry import Box
from olai.structure.phrases import Phrase, centred_in, middle_x, middle_y, shared_width

LONGEST_SHARE = 0.7
"""Of the length of the line that takes it."""
SQUEEZED = 0.7
"""Its greatest step to that line, against the page's usual one."""
HIGHEST_IN_HEIGHTS = 0.8
"""How far it may stand above that line's words."""


class Interlinear(NamedTuple):
    line: Phrase
    host: Phrase
    """The line below."""
    caret_zone: Box
    """Where its caret would be: in the lower half of that line, or just under it."""


def interlinear(lines: list[Phrase]) -> Iterator[Interlinear]:
    """Short handwritten lines close above a longer one. Without a caret, each is a line like any other."""
    steps = [middle_y(lower.box) - middle_y(upper.box) for upper, lower in pairwise(lines)]
    furthest = SQUEEZED * median(steps) if len(steps) > 2 else math.inf
    for one, other in pairwise(lines):
        line, host = (one, other) if one.box.width < other.box.width else (other, one)
        reach = line.box.widened(host.height, 0)
        under = [word.box for word in host.words if shared_width(word.box, reach) > 0]
        if line.printed or not under or line.box.width > LONGEST_SHARE * host.box.width:
            continue
        below = Box.around(under)
        close = below.y - line.box.bottom < HIGHEST_IN_HEIGHTS * host.height
        if close and 0 < middle_y(below) - middle_y(line.box) < furthest:
            yield Interlinear(line, host, Box(reach.x, round(middle_y(below)), reach.width, below.height))


def with_insertions(lines: list[Phrase], carets: list[Box]) -> list[Phrase]:
    """Each added line moved into the one below, at its caret."""
    words = {line: line.words for line in lines}
    for line, host, zone in interlinear(lines) if carets else ():
        caret = next((caret for caret in carets if centred_in(caret, zone)), None)
        if caret and line in words and host in words:
            place = sum(middle_x(word.box) < middle_x(caret) for word in words[host])
            added = [word.in_line(host.words[0].line) for word in words.pop(line)]
            words[host] = [*words[host][:place], *added, *words[host][place:]]
    return [line if own is line.words else Phrase(own) for line, own in words.items()]
