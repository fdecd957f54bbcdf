import subprocess
import sys
from pathlib import Path

import pytest

from tests.compatibility.surface import names


@pytest.mark.parametrize("release", sorted(Path(__file__).parent.glob("*.txt")), ids=lambda path: path.stem)
def test_every_function_argument_flag_route_and_setting_of_a_release_is_still_there(release):
    assert sorted(set(release.read_text("utf-8").splitlines()) - names()) == []


def test_importing_olai_is_enough_for_the_manuals_examples():
    code = "import olai; olai.forms.Template.load, olai.lexicons.Lexicon.load, olai.lexicons.match"
    subprocess.run([sys.executable, "-c", code], check=True)
