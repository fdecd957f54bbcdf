"""Letters as records: a template with no blank knows a page by its words, and finds its fields in the text.

A field's candidates are the entities of its kind, the runs of words that fit its pattern or lexicon, and whatever
answers one of its labels. Each is weighed by how near it stands to a label. Candidates that disagree share out the
confidence, so a letter with two dates and no label goes to review.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from olai.geometry import Box
from olai.layouts.form import grammars, values
from olai.layouts.form.answers import answer, ruled
from olai.layouts.form.documents import rules_of
from olai.layouts.form.fields import ENTITIES, FieldDefinition, matcher
from olai.layouts.form.template import Template
from olai.layouts.form.values import Value, check, lookalike_spellings
from olai.lexicons import Lexicon, match
from olai.lexicons.matching import as_read
from olai.lexicons.names import key_of
from olai.results import TICKS, Entity, Page, Pair, Word
from olai.scripts import script_of_text
from olai.scripts.latin import LATIN
from olai.structure.phrases import StraightPage
from olai.structure.ruling import Ruling
from olai.structure.segments import Segments

LETTERS_PER_EDIT = 5
"""A phrase is still found with one letter misread in so many."""
MIN_MISREAD_LETTERS = 4
"""From this length a phrase may have one more edit in a doubtful word and, if it is Indic, a case ending."""
MIN_SURE_CONFIDENCE = 0.8
MAX_VALUE_WORDS = 4
LABEL_REACH_IN_WORDS = 6
"""On either side, since Indic sentences often put the label second."""
LINE_BREAK_IN_WORDS = 2

# The weights of candidates.
ANSWER_WEIGHT = 1.0
MISFIT_WEIGHT = 0.1
"""It answers the label, but does not fit the field."""
NEARBY_WEIGHT = 0.05
ELSEWHERE_WEIGHT = 0.00001

DECAY_PER_WORD = 0.3
"""Between a nearby value and its label. Standing before the label counts as one word."""
MAX_CANDIDATES = 200
MAX_LABEL_LETTERS = 60
_EDGES = ".,;:()[]\"'-–"
_CLAUSE_END = re.compile(r"[,;]$|\S{4}\.$")
"""A full stop after a short word is an initial's or a title's."""


class _Candidate(NamedTuple):
    span: range
    """Of the text's words."""
    value: Value
    glyphs: list[int]
    box: Box


@dataclass(frozen=True)
class _Text:
    page: Page
    words: list[Word]
    """In reading order. One that joins a label to its answer is cut in two."""
    ends: list[int]
    """For each word, where its run of words stops."""

    @classmethod
    def of(cls, page: Page) -> "_Text":
        straight, words, ends = StraightPage.of(page), list[Word](), list[int]()
        runs = [[placed.word for placed in segment.words] for segment in Segments(straight, Ruling(straight)).all]
        for run in runs:
            words += run
            ends += [len(words)] * len(run)
        return cls(page, words, ends)

    @cached_property
    def _keys(self) -> list[str]:
        return [key_of(word.text) for word in self.words]

    @cached_property
    def _places(self) -> dict[int, int]:
        return {glyph.id: place for place, word in enumerate(self.words) for glyph in word.glyphs}

    def span_of(self, glyphs: Sequence[int]) -> range:
        places = [self._places[glyph] for glyph in glyphs if glyph in self._places]
        return range(min(places), max(places) + 1) if places else range(0)

    def spans(self, start: int) -> Iterator[range]:
        """The short runs of words from here, longest first."""
        stop = min(start + MAX_VALUE_WORDS, self.ends[start]) if start < len(self.words) else start
        return (range(start, end) for end in range(stop, start, -1))

    def find(self, phrase: str) -> Iterator[range]:
        """Spaces, punctuation and case do not matter, since handwriting shows them least clearly."""
        wanted, start = key_of(phrase), 0
        while wanted and start < len(self.words):
            # The next word may begin a closer match: `a policy no` is within an edit of `policy no`.
            here, following = (self._closest(wanted, at, len(phrase.split()) + 1) for at in (start, start + 1))
            if here and not (following and following[0] < here[0]):
                yield range(start, here[1])
                start = here[1]
            else:
                start += 1

    def _closest(self, wanted: str, start: int, most_words: int) -> tuple[int, int] | None:
        """The fewest edits to some words from `start`, if those are few enough, and where the words stop."""
        found, long = [], len(wanted) >= MIN_MISREAD_LETTERS
        for stop in range(start + 1, min(start + most_words, len(self.words)) + 1):
            read = "".join(self._keys[start:stop])
            if long and not wanted.isascii():
                read = read[: max(len(wanted), len(read) - len(self._keys[stop - 1]) + 1)]
            doubted = long and any(word.confidence < MIN_SURE_CONFIDENCE for word in self.words[start:stop])
            if (edits := Levenshtein.distance(read, wanted)) <= len(wanted) // LETTERS_PER_EDIT + doubted:
                found.append((edits, stop))
        return min(found, default=None)

    def pair_at(self, label: range) -> Pair | None:
        """The one whose key ends with the label: `Date` is not the label of `Date of birth`."""
        for pair in self.page.pairs:
            key = self.span_of(pair.key_glyphs)
            if label[-1] in key and not any(self._keys[label.stop : key.stop]):
                return pair
        return None

    def in_another_key(self, label: range) -> bool:
        inside = any(label[-1] in self.span_of(pair.key_glyphs) for pair in self.page.pairs)
        return inside and not self.pair_at(label)

    def after(self, label: range) -> int:
        """Where what follows the label starts, past any colon or dash."""
        return next((place for place in range(label.stop, len(self.words)) if self._keys[place]), len(self.words))


def read_letter(page: Page, templates: Sequence[Template]) -> bool:
    """Give a page that was read as text the fields of its kind of letter. False if it is of none."""
    assert page.form
    text = _Text.of(page)
    counts = [sum(any(text.find(word)) for word in template.definition.words) for template in templates]
    if not (most := max(counts, default=0)):
        return False
    template, doubts = templates[counts.index(most)], ["ambiguous_form"] * (counts.count(most) > 1)
    definition = template.definition
    page.form.template, page.form.matched = definition.name, True
    page.form.score = round(most / len(definition.words), 4)
    page.warnings += doubts
    found = {
        field.name: _Search(text, field, template.lexicons.get(field.lexicon or "")).best()
        for field in definition.fields
    }
    read = ruled({name: one.value for name, one in found.items()}, template)
    page.fields = [
        answer(field, read[field.name], found[field.name].box, template, doubts) for field in definition.fields
    ]
    for field in page.fields:
        field.glyphs = found[field.name].glyphs
    page.form.rules = rules_of(page, definition)
    return True


@dataclass(frozen=True)
class _Search:
    text: _Text
    field: FieldDefinition
    lexicon: Lexicon | None

    @cached_property
    def labels(self) -> list[range]:
        found = {span for label in self.field.near for span in self.text.find(label)}
        return sorted(
            (span for span in found if not self.text.in_another_key(span)), key=lambda span: (span.start, span.stop)
        )

    @property
    def has_form(self) -> bool:
        """Whether its value can be told from other words."""
        return bool(self.field.kind != "text" or self.field.pattern or self.lexicon)

    def best(self) -> _Candidate:
        weighed = sorted(self._ticks() if self.field.kind == "checkbox" else self._weighed(), key=lambda one: -one[0])
        if not weighed:
            return self._nothing()
        weights = defaultdict[str | bool, float](float)
        for weight, candidate in weighed:
            weights[candidate.value.value] = max(weights[candidate.value.value], weight)
        (weight, best), total = weighed[0], sum(weights.values())
        rivals = [(str(value), own / total) for value, own in weights.items() if value != best.value.value]
        # A pattern or a check digit vouches for a value. A date or a sum could be any.
        vouched = self.field.kind in ENTITIES or self.field.pattern
        unlabelled = self.field.near and weight <= ELSEWHERE_WEIGHT and not vouched
        value = Value(
            best.value.value,
            best.value.confidence * weight / total,
            [*best.value.alternatives, *rivals],
            best.value.reasons + ["no_label"] * bool(unlabelled),
        )
        return best._replace(value=value)

    def _nothing(self) -> _Candidate:
        """A label with no value beside it is worth a look. With neither, the letter does not say, or was misread."""
        page, empty = self.text.page, False if self.field.kind == "checkbox" else ""
        if not self.labels:
            known = {place for entity in page.entities for place in self.text.span_of(entity.glyphs)}
            loose = (word for place, word in enumerate(self.text.words) if place not in known)
            doubtful = (word for word in loose if word.confidence < MIN_SURE_CONFIDENCE)
            hiding = [word.confidence for word in doubtful if self.has_form and any(map(str.isdigit, word.text))]
            return _Candidate(range(0), Value(empty, min(hiding, default=1)), [], Box(0, 0, page.width, page.height))
        box = Box.around([self.text.words[place].box for place in self.labels[0]])
        return _Candidate(range(0), Value(empty, 0, reasons=["no_value"]), [], box)

    def _ticks(self) -> Iterator[tuple[float, _Candidate]]:
        ticks = (pair for pair in self.text.page.pairs if pair.kind == "checkbox")
        labelled = {place for label in self.field.near for span in self.text.find(label) for place in span}
        for pair in ticks:
            if labelled.intersection(self.text.span_of(pair.key_glyphs)):
                yield (
                    1,
                    _Candidate(range(0), Value(TICKS[pair.value], pair.confidence), [], pair.value_box or pair.key_box),
                )

    def _weighed(self) -> Iterator[tuple[float, _Candidate]]:
        fitting = [*self._fitting()][:MAX_CANDIDATES] if self.has_form else []
        for one in fitting:
            yield max((self._nearness(one.span, label) for label in self.labels), default=ELSEWHERE_WEIGHT), one
        for label in self.labels:
            pair, start = self.text.pair_at(label), self.text.after(label)
            span = self.text.span_of(pair.value_glyphs) if pair else self._clause(start)
            if own := [one for one in fitting if one.span.start in span[: None if pair else 1]]:
                yield ANSWER_WEIGHT, own[0]
            elif span:
                yield from self._answers(span, keyed=bool(pair))

    def _answers(self, span: range, *, keyed: bool) -> Iterator[tuple[float, _Candidate]]:
        """What follows a label. In a sentence nothing shows where a plain text ends, or that it is meant at all."""
        if not self.has_form:
            whole = self._read(span)
            doubted = replace(whole.value, reasons=["in_sentence"])
            yield (ANSWER_WEIGHT, whole) if keyed else (NEARBY_WEIGHT, whole._replace(value=doubted))
        elif fit := next((one for one in map(self._read, self.text.spans(span.start)) if self._fits(one)), None):
            yield ANSWER_WEIGHT, fit
        elif keyed:
            misfit = self._read(span)
            reasons = misfit.value.reasons or [f"invalid_{self.field.kind}"]
            yield MISFIT_WEIGHT, misfit._replace(value=replace(misfit.value, reasons=reasons))

    def _fits(self, candidate: _Candidate) -> bool:
        return bool(candidate.value.value) and not candidate.value.reasons and self.field.kind not in ENTITIES

    def _clause(self, start: int) -> range:
        if start >= len(self.text.words):
            return range(0)
        run = range(start, self.text.ends[start])
        return range(
            start, next((place + 1 for place in run if _CLAUSE_END.search(self.text.words[place].text)), run.stop)
        )

    def _nearness(self, span: range, label: range) -> float:
        between = span.start - label.stop if span.start >= label.stop else label.start - span.stop + 1
        between += LINE_BREAK_IN_WORDS * (self.text.ends[label.start] != self.text.ends[span.start])
        # A key has its answer and no other.
        if between > LABEL_REACH_IN_WORDS or self.text.pair_at(label):
            return ELSEWHERE_WEIGHT
        return ELSEWHERE_WEIGHT + NEARBY_WEIGHT * DECAY_PER_WORD ** max(between, 0)

    def _fitting(self) -> Iterator[_Candidate]:
        """Wherever they stand, in reading order."""
        if self.field.kind in ("date", "amount", *ENTITIES):
            found = (self._of_entity(one) for one in self.text.page.entities if one.kind == self.field.kind)
            yield from (one for one in found if one.span and "pattern_mismatch" not in one.value.reasons)
            return
        start = 0
        while start < len(self.text.words):
            likely = map(self._read, filter(self._may_fit, self.text.spans(start)))
            if fit := next(filter(self._fits, likely), None):
                yield fit
            start = fit.span.stop if fit else start + 1

    def _may_fit(self, span: range) -> bool:
        """A quick test, since reading every run of words as the field would take seconds."""
        words = self.text.words[span.start : span.stop]
        read = " ".join(word.text for word in words).strip(_EDGES)
        if not all(key_of(word.text) for word in (words[0], words[-1])):
            return False
        if self.field.pattern:
            others = (other.label.strip(_EDGES) for other in words[0].alternatives if len(words) == 1)
            spelt = (variant for text in {read, read.replace(" ", "")} for variant, _ in lookalike_spellings(text))
            return any(
                map(
                    matcher(self.field.pattern),
                    chain([read], others, spelt if any(map(str.isdigit, read)) else ()),
                )
            )
        if self.lexicon:
            doubtful = len(words) == 1 and words[0].confidence < MIN_SURE_CONFIDENCE
            return self.lexicon.lists(read) or (
                doubtful and any(one.confidence > 0.5 for one in match(words, self.lexicon))
            )
        return all(key_of(word.text).isdecimal() for word in words)

    def _of_entity(self, entity: Entity) -> _Candidate:
        """The field knows the order of a date's parts, and its years."""
        own = grammars.parse(entity.text, self.field) if self.field.order else None
        checked = check(self.field, own.value if own else entity.value, self.lexicon)
        value = Value(checked.value, entity.confidence, reasons=checked.reasons)
        return _Candidate(self.text.span_of(entity.glyphs), value, entity.glyphs, entity.box)

    def _read(self, span: range) -> _Candidate:
        """As a form's field would be, less the punctuation of the sentence around it."""
        words = [word.model_copy() for word in self.text.words[span.start : span.stop]]
        glyphs = [glyph for word in words for glyph in word.glyphs]
        inner = [place for place, glyph in enumerate(glyphs) if (glyph.label or "").strip(_EDGES)] or [0]
        kept = {glyph.id for glyph in glyphs[inner[0] : inner[-1] + 1]}
        for word in words:
            word.glyphs = [glyph for glyph in word.glyphs if glyph.id in kept]
        script = script_of_text(" ".join(word.text for word in words)) or LATIN
        read = [as_read(word, script) for word in words if word.glyphs]
        value = values.written(read, script.code, self.field, self.lexicon)
        return _Candidate(span, value, sorted(kept), Box.around([glyph.box for glyph in glyphs if glyph.id in kept]))


def propose_letter(page: Page) -> list[FieldDefinition]:
    """The likely fields of a sample letter that was read as text: its pairs, and the entities that are in none."""
    fields: dict[str, FieldDefinition] = {}
    loose = list(page.entities)

    def add(stem: str, **keys: object) -> None:
        name = next(name for number in count(1) if (name := stem if number == 1 else f"{stem}_{number}") not in fields)
        fields[name] = FieldDefinition.model_validate({"name": name, **keys})

    for pair in page.pairs:
        if key_of(label := pair.key[:MAX_LABEL_LETTERS].strip()):
            own = next((one for one in loose if {*one.glyphs} & {*pair.value_glyphs}), None)
            loose = [one for one in loose if one is not own]
            add("_".join(label.lower().strip(_EDGES).split()), kind=own.kind if own else pair.kind, near=[label])
    for kind in dict.fromkeys(one.kind for one in loose):
        if all(field.kind != kind for field in fields.values()):
            add(kind, kind=kind)
    return list(fields.values())
