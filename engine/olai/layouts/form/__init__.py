"""The form layout: a template says where the fields are, and each filled scan gives their values."""

from olai.layouts.form import stages
from olai.layouts.form.definition import Definition
from olai.layouts.form.documents import documents
from olai.layouts.form.template import Template, check_distinct, field_names
from olai.layouts.layout import Attachment, Layout, Stage

__all__ = ["LAYOUT", "Definition", "documents"]

LAYOUT = Layout(
    "the fields of a filled form",
    stages={
        "enhance": Stage(stages.enhance, "align"),
        "denoise": Stage(stages.denoise, "leftovers"),
        "deskew": None,
        "segment": Stage(stages.segment, "fields"),
        "recognize": Stage(stages.recognize),
    },
    resume=stages.resume,
    attachment=Attachment(
        "template",
        "The form whose fields to read, in YAML or JSON",
        load=Template.load,
        check=check_distinct,
        field_names=field_names,
        required=True,
        many=True,
    ),
)
