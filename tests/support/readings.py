"""Results made by hand, so that no test of corrections depends on what a model reads."""

import itertools
from datetime import UTC, datetime

from olai.corrections import Correction
from olai.corrections.alignment import spell
from olai.geometry import Box
from olai.results import Form, FormField, Glyph, Line, Page, Word

BOX = Box(1, 2, 30, 40)


def glyphs(labels, ids=None, confidence=0.5):
    """`labels` are parted by spaces."""
    numbered = zip(labels.split(), ids or itertools.count(), strict=False)
    return [Glyph(id=number, box=BOX, label=label, confidence=confidence) for label, number in numbered]


def page(*lines, number=1, **more):
    """Each line maps its words' labels to their confidences."""
    ids = itertools.count()

    def word(labels, confidence):
        own = glyphs(labels, ids, confidence)
        return Word(box=BOX, text=spell([glyph.label for glyph in own]), confidence=confidence, glyphs=own)

    words = [list(itertools.starmap(word, line.items())) for line in lines]
    made = [Line(box=BOX, text=" ".join(word.text for word in line), words=line) for line in words]
    text = "\n".join(line.text for line in made)
    return Page(number=number, width=100, height=100, script="ta", text=text, lines=made, **more)


def form(template, number=1, kinds=None, **fields):
    """Each field is a value and its confidence; below 0.9 it needs review."""
    made = [
        FormField(
            name=name,
            kind=(kinds or {}).get(name, "text"),
            value=value,
            confidence=sure,
            box=BOX,
            needs_review=sure < 0.9,
        )
        for name, (value, sure) in fields.items()
    ]
    return page(number=number, fields=made, form=Form(template=template, matched=True, score=1, field_names=[*fields]))


def other_form(number=1):
    return page(number=number, form=Form(template="loan", matched=False, score=0, field_names=[], needs_review=True))


def corrections(*pairs):
    """Each pair is a target and a text; they are a second apart."""
    return [
        Correction(target=target, text=text, by="desk", at=datetime.fromtimestamp(second, UTC))
        for second, (target, text) in enumerate(pairs)
    ]


SUM = {"sum": ["fee", "tax"], "equals": "total"}


def bill(fee="100.00", tax="18.00", total="118.00", doubted=(), reason="low_confidence"):
    """A form with the rule `SUM`."""
    values = {"fee": fee, "tax": tax, "total": total}
    made = form("bill", kinds=dict.fromkeys(values, "amount"), **{name: (value, 1) for name, value in values.items()})
    made.form.rules = [SUM]
    for field in made.fields:
        field.needs_review, field.reasons = field.name in doubted, [reason] * (field.name in doubted)
    return made
