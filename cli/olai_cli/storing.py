"""The template and the directory of `olai submit`: files to store on the server, or the names of stored ones."""

import hashlib
import json
from pathlib import Path

from olai.forms import Template
from olai.lexicons import Lexicon
from olai_api.client import Client

STEM_LENGTH = 60


def stored_template(client: Client, given: str) -> tuple[str, list[str]]:
    """Its name on the server, and the versions of all that it is made of."""
    name = _store_template(client, Path(given)) if _is_file(given) else given
    template = client.template(name)
    return name, [template["version"], *(client.lexicon(used)["version"] for used in template["lexicons"])]


def stored_directory(client: Client, given: str) -> tuple[str, list[str]]:
    """As `stored_template`."""
    name = given
    if _is_file(given):
        Lexicon.load(given)  # so that a fault names the file
        name = _store_lexicon(client, Path(given))
    return name, [client.lexicon(name)["version"]]


def _is_file(given: str) -> bool:
    """No stored name has a slash."""
    return "/" in given or Path(given).is_file()


def _store_template(client: Client, path: Path) -> str:
    def beside(name: str) -> Path:
        return path.parent / name.replace("\\", "/")

    definition = Template.load(path).definition
    names = {name: _store_lexicon(client, beside(name)) for name in definition.lexicons}
    content = definition.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    for field in content["fields"]:
        if "lexicon" in field:
            field["lexicon"] = names[field["lexicon"]]
    source, blank = json.dumps(content, ensure_ascii=False).encode(), beside(content["blank"]).read_bytes()
    return str(client.put_template(_name(path, source + blank), source, blank)["name"])


def _store_lexicon(client: Client, path: Path) -> str:
    content = path.read_bytes()
    return str(client.put_lexicon(_name(path, content), content)["name"])


def _name(path: Path, content: bytes) -> str:
    """It follows from the content, so that no run replaces what another run or a colleague is using."""
    stem = "".join(letter for letter in path.stem if letter.isprintable())[:STEM_LENGTH]
    return f"{stem}-{hashlib.sha256(content).hexdigest()[:12]}"
