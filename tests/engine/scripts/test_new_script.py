"""A toy script, added as a contributor would add one: a module, and its name in the table."""

import json
import os
import subprocess
import sys
from pathlib import Path

import olai

MODULE = """
from olai.scripts.script import Script, Vocabulary

TOY = Script(
    code="qaa",
    name="Toy",
    letters=tuple("ಕಗತದನಮರಲಿು"),
    split=list,
    rewrites=(),
    follows={},
    leads={},
    plain="ಗ",
    native_digits=tuple("೦೧೨೩೪೫೬೭೮೯"),
    vocabulary=Vocabulary(months={3: "ಮರಿ"}, currency="ರು", postcode="ದಿನ", labels="ನಮ", sender="ಕಲಿ"),
    postcode_lengths=(4,),
)
"""
PROGRAM = """
import json
from olai.layouts.envelope import labels
from olai.structure import with_structure
from tests.engine.structure.pages import typed

page = with_structure(typed("೧೪ ಮರಿ ೨೦೨೬\\nರು. ೨೫೦\\nದಿನ 4021\\n\\n\\nನಮ      ಕಮಲ      ತರಗ"))
print(json.dumps([[one.value for one in page.entities], page.pairs[-1].key, "ಕಲಿ" in labels.SENDER]))
"""


def with_toy(folder):
    """The environment of a process whose `olai` has the toy script."""
    source = Path(olai.__file__).parent
    scripts = folder / "olai" / "scripts"
    scripts.mkdir(parents=True)
    for path in (*source.iterdir(), *(source / "scripts").glob("*.py")):
        if path.name not in ("scripts", "__pycache__") and path != source / "scripts" / "__init__.py":
            (folder / "olai" / path.relative_to(source)).symlink_to(path)
    table = (source / "scripts" / "__init__.py").read_text().replace("(TAMIL, ", "(TOY, TAMIL, ")
    (scripts / "__init__.py").write_text(f"from olai.scripts.toy import TOY\n{table}")
    (scripts / "toy.py").write_text(MODULE, encoding="utf-8")
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), *sys.path])}


def test_its_dates_amounts_postcodes_and_labels_are_known_everywhere(tmp_path):
    output = subprocess.check_output([sys.executable, "-c", PROGRAM], env=with_toy(tmp_path))
    assert json.loads(output) == [["2026-03-14", "250.00", "4021"], "ನಮ", True]
