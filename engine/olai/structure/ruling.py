"""A page's rules: what they part, and the lattices that they make where they meet."""

from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

from olai.geometry import Box
from olai.structure.phrases import Index, StraightPage, flipped, middle_x, middle_y

REACH_IN_HEIGHTS = 0.5
"""Rules that come this close meet."""
NARROWEST_IN_HEIGHTS = 0.9
"""Rules that are closer side by side are one double rule."""
OVERHANG_IN_HEIGHTS = 1
"""Where two rules run this far past the last that crosses them, the table has an open side."""
CROSSED_SHARE = 0.25
"""An upright rule that runs through this share of the words beside it is the paper's, and parts nothing."""
FEWEST_RULES_OF_SQUARED_PAPER = 6
"""With so many of those, the rules in its margins and between its words are the paper's too."""
BLANK_IN_HEIGHTS = 1.5
"""A line to write on is so much longer than the writing. One that underlines is not."""
UNDER_IN_HEIGHTS = 0.7
"""How far below the writing it may be."""
LEAST_WALL_SHARE = 0.25
"""Of a lattice's height. Shorter walls are the grain of a shaded cell."""
DRAWN_SHARE = 0.6
"""A cell's side is ruled if so much of it is."""


class Lattice(NamedTuple):
    """The places of the borders between a table's columns and between its rows, outer ones too."""

    xs: list[int]
    ys: list[int]

    @property
    def box(self) -> Box:
        return Box(self.xs[0], self.ys[0], self.xs[-1] - self.xs[0], self.ys[-1] - self.ys[0])


class Ruling:
    def __init__(self, page: StraightPage) -> None:
        self._height, rules = page.height, page.marks.rules
        upright = [rule for rule in rules if rule.height > rule.width]
        words = Index((word.box for line in page.lines for word in line.words if upright), Box._make, page.height)
        self._level = [rule for rule in rules if rule.height <= rule.width]
        self.level = Index(self._level, Box._make, page.height)
        walls = [rule for rule in upright if self._is_wall(rule, words)]
        squared = len(upright) - len(walls) >= FEWEST_RULES_OF_SQUARED_PAPER
        self.upright = Index([] if squared else walls, Box._make, page.height)

    def _is_wall(self, rule: Box, words: Index[Box]) -> bool:
        x, margin = middle_x(rule), self._height / 2
        crossed = sum(word.x + margin < x < word.right - margin for word in words.touching(rule))
        return crossed < 2 or crossed < CROSSED_SHARE * len(words.touching(rule.widened(4 * self._height, 0)))

    def parts_across(self, left: Box, right: Box) -> bool:
        """Whether a wall stands between two boxes that are side by side."""
        start, stop = round(middle_x(left)), round(middle_x(right))
        between = Box(start, round(middle_y(left)), max(stop - start, 0), 0)
        return bool(self.upright.touching(between))

    def between(self, upper: Box, lower: Box) -> list[Box]:
        """The level rules between the middles of two boxes, one above the other."""
        start, stop = round(middle_y(upper)), round(middle_y(lower))
        x = (max(upper.x, lower.x) + min(upper.right, lower.right)) // 2
        return [
            rule
            for rule in self.level.touching(Box(x, start, 0, max(stop - start, 0)))
            if start < middle_y(rule) < stop
        ]

    def under(self, box: Box) -> list[Box]:
        """The level rules on which some of the writing in a box stands."""
        below = Box(box.x, box.bottom, box.width, round(UNDER_IN_HEIGHTS * self._height)).widened(0, box.height / 4)
        return [rule for rule in self.level.touching(below) if middle_y(rule) > middle_y(box)]

    def blank(self, box: Box) -> Box | None:
        """The line that was left for the writing in a box."""
        rules = self.under(box._replace(x=round(middle_x(box)), width=0))
        return next((rule for rule in rules if rule.width > box.width + BLANK_IN_HEIGHTS * self._height), None)

    def is_drawn(self, side: Box) -> bool:
        """Of a cell's side, which is a box with no height or no width."""
        reach = REACH_IN_HEIGHTS * self._height
        if side.height:
            rules, side = list(map(flipped, self.upright.touching(side.widened(reach, 0)))), flipped(side)
        else:
            rules = self.level.touching(side.widened(0, reach))
        drawn = sum(min(rule.right, side.right) - max(rule.x, side.x) for rule in rules)
        return drawn > DRAWN_SHARE * side.width

    def lattices(self) -> Iterator[Lattice]:
        """One for each set of rules that hang together."""
        reach, seen = REACH_IN_HEIGHTS * self._height, set[Box]()
        for first in self._level:
            level, upright = list[Box](), list[Box]()
            waiting = [] if first in seen else [first]
            seen.add(first)
            while waiting:
                rule = waiting.pop()
                is_level = rule.height <= rule.width
                met = (self.upright if is_level else self.level).touching(rule.widened(reach, reach))
                if len(met) > 1 or is_level:  # A stray stroke may touch one rule.
                    (level if is_level else upright).append(rule)
                waiting += [other for other in met if other not in seen]
                seen.update(met)
            if len(level) > 1 and upright:
                walls, ys = list(map(flipped, upright)), self._borders(level, upright)
                xs = self._borders(walls, list(map(flipped, level)))
                lengths = (sum(wall.width for wall in walls if abs(middle_y(wall) - x) <= reach) for x in xs[1:-1])
                inner = compress(xs[1:-1], (length > LEAST_WALL_SHARE * (ys[-1] - ys[0]) for length in lengths))
                yield Lattice([xs[0], *inner, xs[-1]], ys)

    def _borders(self, rules: list[Box], crossing: list[Box]) -> list[int]:
        """The levels of some level rules, and of the ends of those that cross them if the table is open there."""
        levels = self.levels(rules)
        starts, stops = sorted(rule.y for rule in crossing), sorted(rule.bottom for rule in crossing)
        second = min(1, len(crossing) - 1)
        top, bottom, overhang = starts[second], stops[-1 - second], OVERHANG_IN_HEIGHTS * self._height
        return [top] * (top < levels[0] - overhang) + levels + [bottom] * (bottom > levels[-1] + overhang)

    def levels(self, rules: list[Box]) -> list[int]:
        """From the top, with one for each double or broken rule."""
        groups: list[list[Box]] = []
        for rule in sorted(rules, key=middle_y):
            if not groups or middle_y(rule) - middle_y(groups[-1][0]) > NARROWEST_IN_HEIGHTS * self._height:
                groups.append([])
            groups[-1].append(rule)
        return [round(middle_y(max(group, key=lambda rule: rule.width))) for group in groups]
