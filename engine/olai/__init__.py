"""Reads scanned handwriting in Tamil, Malayalam, Sinhala and Gujarati."""

import os

from olai import forms
from olai.errors import OlaiError
from olai.limits import Limits
from olai.pipeline.options import Options
from olai.pipeline.reader import binarize, read, read_pages
from olai.pipeline.resources import Resources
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
    "forms",
    "read",
    "read_pages",
]

# ONNX Runtime reports to its vendor, and keeps a device id, unless it finds this when it loads. Olai loads it with the
# first model, and so after this line.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
