"""A form's definition, with the picture of its blank and its lexicons."""

import io
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Self

from PIL import Image

from olai.errors import InvalidOptionError, InvalidTemplateError
from olai.layouts.form.blank import Blank, decoded
from olai.layouts.form.definition import Definition
from olai.layouts.form.records import Master
from olai.lexicons import Lexicon


class Template:
    """Keep one for as long as forms are read with it: the blank is decoded and studied once, when first needed."""

    def __init__(
        self, definition: Definition, blank: bytes = b"", lexicons: Mapping[str, Lexicon] | None = None
    ) -> None:
        """`blank` is one file, with all the form's pages. A kind of letter has none."""
        self.definition, self.lexicons, self.blank_file = definition, dict(lexicons or {}), blank
        for field in definition.expanded:
            if field.lexicon and field.lexicon not in self.lexicons:
                raise InvalidTemplateError(f"field {field.name!r}: there is no lexicon {field.lexicon!r}")
        self.masters: list[Master] = []
        for rule in definition.rules:
            if rule.lookup:
                if rule.lookup not in self.lexicons:
                    raise InvalidTemplateError(f"lookup: there is no lexicon {rule.lookup!r}")
                self.masters.append(Master(rule, self.lexicons[rule.lookup], definition.expanded))

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Read a YAML or JSON file, and the blank and lexicons that it names beside it."""
        path = Path(path)
        definition = Definition.parse(_content(path, "the template"), path.name)
        if "name" not in definition.model_fields_set:
            definition = definition.model_copy(update={"name": path.stem})
        if definition.blank is None and not definition.words:
            raise InvalidTemplateError(
                f"{path.name}: blank: missing; name the picture of the blank form, or give the words of a letter"
            )

        def beside(name: str, role: str) -> bytes:
            return _content(path.parent / name.replace("\\", "/"), f"{path.name}: {role}")

        lexicons = {name: Lexicon.parse(beside(name, "lexicon"), name) for name in definition.lexicons}
        names = [definition.blank] if isinstance(definition.blank, str) else definition.blank or ()
        pictures = [beside(name, "blank") for name in names]
        try:
            template = cls(definition, _joined(pictures), lexicons)
            _ = template.blanks
        except InvalidTemplateError as error:
            raise InvalidTemplateError(f"{path.name}: {error}") from None
        return template

    @cached_property
    def blanks(self) -> list[Blank]:
        """One a page. Raises `InvalidTemplateError` if the picture cannot be read, or does not suit the fields."""
        return [] if self.definition.words else studied(self.definition, self.blank_file)


def studied(definition: Definition, blank: bytes) -> list[Blank]:
    """Each page of a blank's file, with the fields that are on it."""
    blanks = []
    for number, grey in enumerate(decoded(blank), 1):
        try:
            blanks.append(Blank.study(grey, [field for field in definition.expanded if field.page == number]))
        except InvalidTemplateError as error:
            raise InvalidTemplateError(f"page {number}: {error}" if number > 1 else str(error)) from None
    if (last := max(definition.expanded, key=lambda field: field.page)).page > len(blanks):
        raise InvalidTemplateError(f"field {last.name!r}: the blank has no page {last.page}")
    return blanks


def field_names(templates: Sequence[Template]) -> list[str]:
    return list(dict.fromkeys(field.name for template in templates for field in template.definition.expanded))


def check_distinct(templates: Sequence[Template]) -> None:
    """Results tell templates apart by name."""
    for name, count in Counter(template.definition.name for template in templates).items():
        if count > 1:
            raise InvalidOptionError(f"template: {count} of them are named {name!r}")


def _joined(pictures: list[bytes]) -> bytes:
    if len(pictures) <= 1:
        return b"".join(pictures)
    first, *others = (Image.fromarray(grey) for picture in pictures for grey in decoded(picture))
    first.save(file := io.BytesIO(), "TIFF", save_all=True, append_images=others, compression="tiff_adobe_deflate")
    return file.getvalue()


def _content(path: Path, role: str) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InvalidTemplateError(f"{role}: cannot open {path}: {error.strerror}") from None
