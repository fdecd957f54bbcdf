"""The attachments of `olai submit`: files to store on the server, or the names of stored ones."""

import hashlib
import json
from pathlib import Path

from olai.forms import Template
from olai.layouts import ATTACHMENTS
from olai_api.client import Client

STEM_LENGTH = 60


def stored(client: Client, flag: str, given: str) -> tuple[str, list[str]]:
    """Its name on the server, and the versions of all that it is made of."""
    attachment, name = ATTACHMENTS[flag], given
    if _is_file(given):
        loaded, path = attachment.open_one(given), Path(given)  # loaded here, so that a fault names the file
        name = (
            _store_template(client, path, loaded)
            if isinstance(loaded, Template)
            else _store(client, attachment.kind, path)
        )
    described = client.stored(attachment.kind, name)
    return name, [described["version"], *(client.lexicon(used)["version"] for used in described.get("lexicons", ()))]


def _is_file(given: str) -> bool:
    """No stored name has a slash."""
    return "/" in given or Path(given).is_file()


def _store_template(client: Client, path: Path, template: Template) -> str:
    def beside(name: str) -> Path:
        return path.parent / name.replace("\\", "/")

    definition = template.definition
    names = {name: _store(client, "lexicon", beside(name)) for name in definition.lexicons}
    content = definition.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    for field in content["fields"]:
        for part in field, *field.get("columns", ()):
            if "lexicon" in part:
                part["lexicon"] = names[part["lexicon"]]
    for rule in content.get("rules", ()):
        if "lookup" in rule:
            rule["lookup"] = names[rule["lookup"]]
    source, blank = json.dumps(content, ensure_ascii=False).encode(), template.blank_file
    return str(client.put_template(_name(path, source + blank), source, blank or None)["name"])


def _store(client: Client, kind: str, path: Path) -> str:
    content = path.read_bytes()
    return str(client.put_stored(kind, _name(path, content), content)["name"])


def _name(path: Path, content: bytes) -> str:
    """It follows from the content, so that no run replaces what another run or a colleague is using."""
    stem = "".join(letter for letter in path.stem if letter.isprintable())[:STEM_LENGTH]
    return f"{stem}-{hashlib.sha256(content).hexdigest()[:12]}"
