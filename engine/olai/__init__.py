"""Reads scanned handwriting in Tamil, Malayalam, Sinhala and Gujarati."""

from olai.errors import OlaiError
from olai.options import Options
from olai.reader import binarize, read, read_pages
from olai.resources import Limits, Resources
from olai.results import Document, Glyph, Line, Page, Word

__all__ = [
    "Document",
    "Glyph",
    "Limits",
    "Line",
    "OlaiError",
    "Options",
    "Page",
    "Resources",
    "Word",
    "binarize",
    "read",
    "read_pages",
]
