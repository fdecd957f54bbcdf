"""Templates, for programs that read forms. The layout itself is in `olai.layouts.form`."""

from olai.layouts.form.definition import Definition, FieldDefinition
from olai.layouts.form.template import Template

__all__ = ["Definition", "FieldDefinition", "Template"]
