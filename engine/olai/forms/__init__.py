"""The form layout: a template says where the fields are, and each filled scan gives their values."""

from olai.forms.definition import Definition, FieldDefinition
from olai.forms.template import Template

__all__ = ["Definition", "FieldDefinition", "Template"]
