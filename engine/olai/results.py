"""What a reading returns. The tree round-trips through JSON.

Boxes are tight around the ink, in pixels of the uploaded page as a viewer shows it. Glyphs are listed in visual
order, left to right; every `text` is NFC Unicode in logical order.
"""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, JsonValue, computed_field

from olai.geometry import Box


class Node(BaseModel):
    model_config = ConfigDict(
        serialize_by_alias=True, validate_by_name=True, use_attribute_docstrings=True, allow_inf_nan=False
    )

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls.model_validate(data)


class Alternative(Node):
    label: str
    confidence: float


class Original(Node):
    """The first reading of something that a person has since corrected or accepted."""

    text: str
    confidence: float
    target: str
    """The target of the last correction to reach it, which may be that of its word, glyph or field."""
    by: str
    at: datetime


Corrected = Annotated[Original | None, Field(exclude_if=lambda original: original is None)]


class Glyph(Node):
    """One written symbol."""

    id: int
    """Unique in the page; names the crop."""
    box: Box
    label: str | None
    """Null when the script is `none`, or when it cannot be told which part of a corrected text the glyph shows."""
    confidence: float
    alternatives: list[Alternative] = []
    original: Corrected = None


class Word(Node):
    box: Box
    text: str
    confidence: float
    alternatives: list[Alternative] = []
    glyphs: list[Glyph]
    script: str | None = None
    """The script of its letters, or the page's if it has none. Null in results that 0.1.0 stored."""
    printed: bool = False
    """Typeset, not written by hand."""
    struck: bool = False
    """Cancelled by its writer, and so left out of the text of its line, cell, field and page."""
    original: Corrected = None

    @property
    def standing(self) -> str:
        """Its text, unless it is struck out."""
        return "" if self.struck else self.text

    @property
    def first_reading(self) -> str:
        return self.original.text if self.original else self.text


class Line(Node):
    box: Box
    text: str
    words: list[Word]


class Unread(Node):
    """Writing that is in no word. A person can type it."""

    box: Box
    reason: Literal["unread_ink", "unknown_script"]


class Cell(Node):
    row: int
    column: int
    box: Box
    """The cell between its rules, not its ink."""
    text: str
    confidence: float
    empty: bool
    glyphs: list[int] = []
    """The ids of the glyphs written in the cell."""


class Grid(Node):
    rows: int
    columns: int
    cells: list[Cell]


class TickBox(Node):
    box: Box
    ticked: bool
    confidence: float


class Marks(Node):
    """What was seen in the pixels beside the writing, and shapes the page's structure."""

    upright: list[float]
    """The homography, row by row, from the uploaded page to the straight one. Boxes here are in the straight one."""
    rules: list[Box] = []
    """Each is level or upright."""
    tick_boxes: list[TickBox] = []
    carets: list[Box] = []


class Block(Node):
    """A paragraph, a table or a picture."""

    kind: Literal["text", "table", "picture"]
    box: Box
    text: str = ""
    glyphs: list[int] = []
    """The ids of the glyphs written in the block."""


class TableCell(Node):
    row: int
    column: int
    """Both from 0."""
    row_span: int = 1
    column_span: int = 1
    text: str = ""
    box: Box
    """The whole cell, not its ink."""
    confidence: float = 1.0
    glyphs: list[int] = []
    """The ids of the glyphs written in the cell."""


class Table(Node):
    box: Box
    rows: int
    columns: int
    cells: list[TableCell]
    """Row by row, empty ones too."""


class Pair(Node):
    """A label and its answer, or a tick box and its label."""

    kind: Literal["text", "checkbox"] = "text"
    key: str
    """Without its colon."""
    value: str
    """`true` or `false` for a tick box; empty for a label that has no answer."""
    key_box: Box
    value_box: Box | None
    confidence: float
    key_glyphs: list[int] = []
    value_glyphs: list[int] = []


EntityKind = Literal["date", "amount", "phone", "email", "postcode", "aadhaar", "card", "pan", "nic", "ifsc", "gstin"]


class Entity(Node):
    kind: EntityKind
    text: str
    """As it was read."""
    value: str
    box: Box
    confidence: float
    glyphs: list[int] = []
    """The ids of the glyphs that spell it, which may be part of a word, or on two lines."""


FieldKind = Literal["text", "comb", "digits", "checkbox", "date", "amount", "choice", "signature", "barcode"]
TICKS = {"true": True, "false": False}
"""The value of a check box or a signature, as text."""


class FormField(Node):
    """What was filled in at one field of a template."""

    name: str
    kind: FieldKind
    value: str | bool
    """A check box or a signature gives whether it is there; any other field left empty gives an empty string."""
    confidence: float
    alternatives: list[Alternative] = []
    options: Annotated[list[str], Field(exclude_if=lambda options: not options)] = []
    """The values that a choice offers."""
    box: Box
    """The field as the template draws it, not its ink. In a letter, the ink; or, with none, its label or the page."""
    glyphs: list[int] = []
    """The ids of the glyphs written in the field."""
    needs_review: bool
    reasons: list[str] = []
    """Why it needs review, as stable snake_case codes."""
    original: Corrected = None

    @property
    def answered(self) -> bool:
        """Whether its value is one that a person gave or accepted."""
        return self.original is not None and self.original.target == f"field:{self.name}"


class Form(Node):
    """How a page fits the template that it was read with."""

    template: str
    matched: bool
    """False for a scan of some other form, which gets no fields."""
    score: float
    field_names: list[str]
    """The fields of all the templates that were given, so that every table of their pages has the same columns."""
    page: int = 1
    pages: int = 1
    """Which of the template's pages this is, and of how many."""
    needs_review: bool = False
    """True for a scan of some other form, until a person has seen it. For a page that matched, see its fields."""
    note: str = ""
    """What that person said the page is."""
    rules: list[dict[str, JsonValue]] | None = None
    """Those of the template that name this page's fields. Null in results that 0.2.0 stored."""
    original: Corrected = None


class FormDocument(Node):
    """One form, letter or other document of a stack, with the fields of all its pages."""

    number: int = 1
    """In its file, from 1."""
    template: str = ""
    """Empty if none of its pages matched one."""
    pages: list[int]
    """Their numbers in the file. A form's are in its template's order."""
    separator: str = ""
    """The code on the last separator sheet before it."""
    fields: list[FormField] = []
    needs_review: bool
    reasons: list[str] = []
    """Why it needs review, apart from its fields' reasons."""


class Barcode(Node):
    format: str
    """Such as `QRCode`, `Code128` or `DataMatrix`."""
    text: str
    box: Box


class Route(Node):
    """An entry of the directory that an address may mean."""

    place: str
    postcode: str
    confidence: float
    entry: dict[str, str] = {}
    """The directory's whole row, by its column titles."""


class Envelope(Node):
    """The handwritten address; its lines are the page's `lines`."""

    box: Box | None
    """Null if no address was found."""
    postcode: str = ""
    """As written, whatever the directory says."""
    postcode_confidence: float = 0.0
    routes: list[Route] = []
    """Best first."""
    needs_review: bool
    reasons: list[str] = []
    """Why it needs review, as stable snake_case codes."""
    original: Corrected = None


class StageRecord(Node):
    name: str
    method: str
    ms: int
    measurements: dict[str, float] = {}


class UsedModel(Node):
    name: str
    """Of its file."""
    digest: str
    """`sha256:` and the hash of that file."""


class Failure(Node):
    code: str
    detail: str


INCOMPLETE = (
    "unreadable_scan",
    "damaged_file",
    "unread_attachment",
    "unread_form_data",
    "unread_ink",
    "unknown_script",
)
"""The warnings which say that something was not read."""


class Page(Node):
    number: int
    """Counted from 1."""
    width: int = 0
    height: int = 0
    script: str = "none"
    rotation: int = 0
    """How far the page was turned counter-clockwise: 0, 90, 180 or 270."""
    skew: float = 0.0
    """How far the writing is turned counter-clockwise beyond `rotation`, in degrees."""
    text: str = ""
    warnings: list[str] = []
    stages: list[StageRecord] = []
    models: list[UsedModel] = []
    lines: list[Line] = []
    unread: list[Unread] = []
    pictures: list[Box] = []
    """Photographs and halftones, which give no text."""
    marks: Marks | None = None
    blocks: list[Block] = []
    """In reading order. The nth of the kind `table` is the nth of `tables`."""
    tables: list[Table] = []
    pairs: list[Pair] = []
    entities: list[Entity] = []
    barcodes: list[Barcode] = []
    grid: Grid | None = None
    form: Form | None = None
    fields: list[FormField] = []
    """In the template's order. Their writing is in `lines` too."""
    envelope: Envelope | None = None
    extras: Annotated[dict[str, JsonValue], Field(exclude_if=lambda extras: not extras)] = {}
    """The findings of a layout that has no type of its own here, under the layout's name."""
    error: Failure | None = None
    """Why this page could not be read. The other pages of its document are unaffected."""
    review_below: float = 0.8
    """A word with less confidence needs review, unless the page has fields or is an envelope."""
    note: Annotated[str, Field(exclude_if=lambda note: not note)] = ""
    """What a person said who was asked to see the whole page."""
    original: Corrected = None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def reasons(self) -> list[str]:
        """Why it needs review, as stable snake_case codes."""
        return ["failed"] if self.error else [*dict.fromkeys(why for _, own in self.open_parts() for why in own)]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def needs_review(self) -> bool:
        """It failed, or a person has still to see some part of it."""
        return bool(self.error) or any(self.open_parts())

    def open_parts(self) -> Iterator[tuple["Page | Form | Envelope | FormField | Word | Unread", list[str]]]:
        """The verdict: each part that a person has still to see, and why. The queue and all tables follow from it."""
        flagged = [field for field in self.fields if field.needs_review]
        unanswered = [field for field in flagged if not field.answered]
        boxed = {ink.reason for ink in self.unread}
        whole = [] if self.original else [one for one in self.warnings if one in INCOMPLETE and one not in boxed]
        if not unanswered:  # Values that have all been answered, and still break a rule, are seen together.
            whole += [reason for field in flagged for reason in field.reasons]
        if whole:
            yield self, [*dict.fromkeys(whole)]
        yield from ((field, field.reasons) for field in unanswered)
        yield from ((ink, [str(ink.reason)]) for ink in self.unread)
        if self.form and self.form.needs_review:
            yield self.form, ["other_form"]
        if self.envelope and self.envelope.needs_review:
            yield self.envelope, self.envelope.reasons
        yield from ((word, ["low_confidence"]) for word in self.loose_words() if word.confidence < self.review_below)

    def loose_words(self) -> Iterator[Word]:
        """The words that are reviewed singly, and not as part of a field or a route.

        Punctuation that stands alone is left out: it is mostly dirt.
        """
        lines = [] if self.fields or self.envelope else self.lines
        return (word for line in lines for word in line.words if any(map(str.isalnum, word.standing)))

    @property
    def has_own_structure(self) -> bool:
        """It was read as a form, a grid or an envelope, and not as free text. A letter has fields, and marks too."""
        return bool((self.fields and not self.marks) or self.grid or self.envelope)

    @property
    def is_letter(self) -> bool:
        """It matched a template that has no blank. Only a page that was read as text has marks."""
        return bool(self.form and self.form.matched and self.marks)

    def rebuild_text(self) -> None:
        """From the words, once they have changed. A value that was typed where nothing was read comes last."""
        for line in self.lines:
            line.text = " ".join(word.standing for word in line.words if word.standing)
        typed = [one.value for one in self.fields if one.original and not one.glyphs and isinstance(one.value, str)]
        self.text = "\n".join(filter(None, [*(line.text for line in self.lines), *typed]))

    def words(self) -> Iterator[Word]:
        return (word for line in self.lines for word in line.words)

    def glyphs(self) -> Iterator[Glyph]:
        return (glyph for word in self.words() for glyph in word.glyphs)


class Document(Node):
    schema_version: Literal[1] = Field(default=1, alias="schema")
    pages: list[Page]

    @property
    def text(self) -> str:
        """All pages, parted by form feeds."""
        return "\f".join(page.text for page in self.pages)
