"""The scripts that Olai reads. A new one is a module, a line here and a model."""

from collections.abc import Callable

from olai.scripts.gujarati import GUJARATI
from olai.scripts.latin import LATIN
from olai.scripts.malayalam import MALAYALAM
from olai.scripts.script import Script, Vocabulary
from olai.scripts.sinhala import SINHALA
from olai.scripts.tamil import TAMIL

SCRIPTS: dict[str, Script] = {script.code: script for script in (TAMIL, MALAYALAM, SINHALA, GUJARATI)}
ALL_SCRIPTS: dict[str, Script] = {**SCRIPTS, LATIN.code: LATIN}
"""With English, which may stand among any of the others, and has no glyph model."""

__all__ = ["ALL_SCRIPTS", "SCRIPTS", "Script", "script_of_text", "words_for"]


def words_for(meaning: Callable[[Vocabulary], str]) -> set[str]:
    """In all languages at once, since one page may mix them."""
    return {word for script in ALL_SCRIPTS.values() for word in meaning(script.vocabulary).split()}


def script_of_text(text: str) -> Script | None:
    """English only if it has no letter of the others; None for digits and punctuation."""
    return next((script for script in ALL_SCRIPTS.values() if script.writes(text)), None)
