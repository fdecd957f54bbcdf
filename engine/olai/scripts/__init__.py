"""The scripts that Olai reads. A new one is a module, a line here and a model."""

from olai.scripts.gujarati import GUJARATI
from olai.scripts.malayalam import MALAYALAM
from olai.scripts.script import Script
from olai.scripts.sinhala import SINHALA
from olai.scripts.tamil import TAMIL

SCRIPTS: dict[str, Script] = {script.code: script for script in (TAMIL, MALAYALAM, SINHALA, GUJARATI)}

__all__ = ["SCRIPTS", "Script"]
