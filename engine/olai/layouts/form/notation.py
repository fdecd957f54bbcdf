"""YAML and JSON as editors save them, read into plain data that remembers its lines.

Every scalar stays text, so that a field named `no` is not False and a box at `010` is not octal.
"""

import re
from collections.abc import Sequence
from typing import Any

import yaml

from olai.errors import InvalidTableError, InvalidTemplateError
from olai.intake.tables import decode, respelled

Trail = tuple[str | int, ...]
"""The keys and indices that lead to a value."""

MAX_BYTES = 512 * 1024
MAX_VALUES = 40_000
"""Aliases can make a small file stand for a huge tree."""
_TOO_MANY = f"more than {MAX_VALUES:,} values"
_NOTHING = {"", "~", "null"}
_MERGE = "<<"
_INDENT = re.compile(r"^[ \t\xa0]+", re.MULTILINE)
_COMMENT = re.compile(r"^[ \t]*//.*", re.MULTILINE)
"""As editors allow in JSON."""
_UNSEEN = re.compile(r"[\ufeff\u200b\u200e\u200f\x1a]")


class Notation:
    """A parsed file. `name` is for errors."""

    def __init__(self, data: bytes, name: str) -> None:
        if len(data) > MAX_BYTES:
            raise InvalidTemplateError(f"{name} is larger than {MAX_BYTES // 1024} KB; is it the picture of the blank?")
        self._name, self._lines, self._count = name, dict[Trail, int](), 0
        text = _text(data, name)
        if text.count(",") + text.count("\n") > MAX_VALUES:  # Parsing so many would take seconds.
            raise self.fault((), _TOO_MANY)
        try:
            root = yaml.compose(text, yaml.BaseLoader)
            self.value = self._plain(root, ()) if root else None
        except yaml.MarkedYAMLError as error:
            raise self._at(*_syntax_fault(error, text)) from None
        except yaml.reader.ReaderError as error:
            raise self._at(text.count("\n", 0, error.position) + 1, "holds a control character") from None
        except (RecursionError, ValueError):
            raise InvalidTemplateError(f"{name} is nested too deeply, or escapes a code that is no character") from None

    def fault(self, place: Sequence[str | int], message: str) -> InvalidTemplateError:
        """The error for the value at `place`, or for the nearest thing around it that the file has."""
        around = (tuple(place[:depth]) for depth in range(len(place), -1, -1))
        return self._at(next((self._lines[known] for known in around if known in self._lines), 1), message)

    def _at(self, line: int, message: str) -> InvalidTemplateError:
        return InvalidTemplateError(f"{self._name}, line {line}: {message}")

    def _plain(self, node: yaml.Node, place: Trail) -> Any:
        self._lines.setdefault(place, node.start_mark.line + 1)
        self._count += 1
        if self._count > MAX_VALUES:
            raise self.fault(place, _TOO_MANY)
        if isinstance(node, yaml.SequenceNode):
            return [self._plain(item, (*place, index)) for index, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place)
        assert isinstance(node, yaml.ScalarNode)
        # JSON escapes a rare character as two halves.
        text = node.value.encode("utf-16", "surrogatepass").decode("utf-16")
        return None if not node.style and text in _NOTHING else respelled(text).strip()

    def _mapping(self, node: yaml.MappingNode, place: Trail) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            key, line = str(self._plain(key_node, place)).lower(), key_node.start_mark.line + 1
            if key in own:
                raise self._at(line, f"{key} is given twice; a new field starts with a dash")
            self._lines[(*place, key)] = line
            own[key] = self._plain(value_node, (*place, key))
        merged = own.pop(_MERGE) if isinstance(own.get(_MERGE), dict) else {}
        return {key: value for key, value in (merged | own).items() if value is not None}


def _text(data: bytes, name: str) -> str:
    try:
        text = _UNSEEN.sub("", decode(data, name))
    except InvalidTableError as error:
        raise InvalidTemplateError(str(error).replace("CSV UTF-8", "YAML or JSON")) from None
    # YAML takes a tab neither as indentation nor as a space.
    text = _INDENT.sub(lambda indent: indent[0].expandtabs(2), _COMMENT.sub("", text))
    return text.replace("\t", " ").replace("\xa0", " ")


def _syntax_fault(error: yaml.MarkedYAMLError, text: str) -> tuple[int, str]:
    lines = text.rstrip().split("\n")
    start, line = (min(mark.line + 1, len(lines)) if mark else 0 for mark in (error.context_mark, error.problem_mark))
    message = (
        f"{error.problem}, {error.context} that starts on line {start}" if 0 < start < line else str(error.problem)
    )
    if "pattern" in lines[line - 1]:
        message += "; in YAML put a pattern in single quotes, and in JSON double its backslashes"
    return line, message
