"""A form's definition, with the picture of its blank and its lexicons."""

from collections.abc import Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Self

from olai.errors import InvalidTemplateError
from olai.layouts.form.blank import Blank
from olai.layouts.form.definition import Definition
from olai.lexicons import Lexicon


class Template:
    """Keep one for as long as forms are read with it: the blank is decoded and studied once, when first needed."""

    def __init__(self, definition: Definition, blank: bytes, lexicons: Mapping[str, Lexicon] | None = None) -> None:
        self.definition, self.lexicons, self._picture = definition, dict(lexicons or {}), blank
        for field in definition.fields:
            if field.lexicon and field.lexicon not in self.lexicons:
                raise InvalidTemplateError(f"field {field.name!r}: there is no lexicon {field.lexicon!r}")

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Read a YAML or JSON file, and the blank and lexicons that it names beside it."""
        path = Path(path)
        definition = Definition.parse(_content(path, "the template"), path.name)
        if "name" not in definition.model_fields_set:
            definition = definition.model_copy(update={"name": path.stem})
        if definition.blank is None:
            raise InvalidTemplateError(f"{path.name}: blank: missing; name the picture of the blank form")

        def beside(name: str, role: str) -> bytes:
            return _content(path.parent / name.replace("\\", "/"), f"{path.name}: {role}")

        lexicons = {name: Lexicon.parse(beside(name, "lexicon"), name) for name in definition.lexicons}
        template = cls(definition, beside(definition.blank, "blank"), lexicons)
        try:
            _ = template.blank
        except InvalidTemplateError as error:
            raise InvalidTemplateError(f"{path.name}: {error}") from None
        return template

    @cached_property
    def blank(self) -> Blank:
        """Raises `InvalidTemplateError` if the picture cannot be read, or does not suit the fields."""
        return Blank.study(self._picture, self.definition)


def _content(path: Path, role: str) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InvalidTemplateError(f"{role}: cannot open {path}: {error.strerror}") from None
