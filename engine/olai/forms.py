"""Templates and what is done with them, for programs that read forms. The layout itself is in `olai.layouts.form`."""

from olai.layouts.form.averaging import blank_from, blank_pages, clear_fields
from olai.layouts.form.definition import Definition
from olai.layouts.form.documents import documents
from olai.layouts.form.fields import FieldDefinition
from olai.layouts.form.letters import propose_letter
from olai.layouts.form.proposals import propose
from olai.layouts.form.template import Template
from olai.layouts.form.values import Checked, check

__all__ = [
    "Checked",
    "Definition",
    "FieldDefinition",
    "Template",
    "blank_from",
    "blank_pages",
    "check",
    "clear_fields",
    "documents",
    "propose",
    "propose_letter",
]
