"""Weighs fields' values by the rules between them: one that holds settles a doubt, and one that fails is flagged."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from heapq import nlargest

from olai.layouts.form.rules import Rule
from olai.layouts.form.values import BROKEN_RULE, Value

BEAM, GUESSES = 400, 30


def constrained(values: dict[str, Value], rules: Iterable[Rule]) -> dict[str, Value]:
    """A rule waits unless all of its fields are among `values`, and were understood."""
    values, failed = dict(values), dict[str, str]()
    for rule in rules:
        if all(name in values and not values[name].reasons for name in rule.names):
            values |= zip(rule.names, _weighed([values[name] for name in rule.names], rule), strict=True)
            if not rule.holds([str(values[name].value) for name in rule.names]):
                failed |= dict.fromkeys(rule.names, "check_digit" if rule.check_digit else "rule_failed")
    return values | {name: replace(values[name], reasons=[reason]) for name, reason in failed.items()}


def _weighed(fields: list[Value], rule: Rule) -> Iterator[Value]:
    """Bayes' rule over the likeliest combinations of the fields' guesses."""
    guesses = [dict([(str(one.value), one.confidence), *one.alternatives[:GUESSES]]) for one in fields]
    beam: list[tuple[float, tuple[str, ...]]] = [(1.0, ())]
    for own in guesses:
        beam = nlargest(BEAM, ((p * q, (*texts, text)) for p, texts in beam for text, q in own.items()))
    holding = [(p, texts) for p, texts in beam if rule.holds(texts)]
    if not holding or holding[0][0] <= BROKEN_RULE * beam[0][0]:
        yield from fields
        return
    untried = max(1 - math.fsum(p for p, _ in beam), 0)
    total = BROKEN_RULE + (1 - BROKEN_RULE) * (math.fsum(p for p, _ in holding) + rule.chance * untried)
    for index, own in enumerate(guesses):
        support = defaultdict[str, float](float)
        for p, texts in holding:
            support[texts[index]] += p
        weights = {text: (BROKEN_RULE * p + (1 - BROKEN_RULE) * support[text]) / total for text, p in own.items()}
        best = holding[0][1][index]
        confidence = min(weights.pop(best), 1)
        yield Value(best, confidence, sorted(weights.items(), key=lambda guess: -guess[1]))
