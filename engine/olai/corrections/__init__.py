"""What people change in a reading, what is worth their time, and what a model can learn from them."""

from olai.corrections.applying import Correction, apply, checked_text
from olai.corrections.doubts import Doubt, doubts

__all__ = ["Correction", "Doubt", "apply", "checked_text", "doubts"]
