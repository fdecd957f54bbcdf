"""The kinds of page that Olai reads. A new layout is one module or package here, and one line in this table."""

from collections.abc import Mapping
from typing import Any

from olai.errors import InvalidOptionError
from olai.layouts import character, envelope, form, grid, text
from olai.layouts.layout import Attachment, Layout

LAYOUTS: dict[str, Layout] = {
    "text": text.LAYOUT,
    "character": character.LAYOUT,
    "grid": grid.LAYOUT,
    "form": form.LAYOUT,
    "envelope": envelope.LAYOUT,
}
DEFAULT_LAYOUT = next(iter(LAYOUTS))
ATTACHMENTS: dict[str, Attachment[Any]] = {
    layout.attachment.name: layout.attachment for layout in LAYOUTS.values() if layout.attachment
}
_LAYOUT_OF = {layout.attachment.name: name for name, layout in LAYOUTS.items() if layout.attachment}


def with_layout(options: Mapping[str, Any], attached: Mapping[str, object]) -> dict[str, Any]:
    """`options` and the layout that an attachment implies. Refuses one that is missing or out of place."""
    options, given = dict(options), [name for name, value in attached.items() if value]
    for name in given:
        if options.setdefault("layout", _LAYOUT_OF[name]) != _LAYOUT_OF[name]:
            raise InvalidOptionError(f"layout: only {_LAYOUT_OF[name]} takes a {name}")
    for name, attachment in ATTACHMENTS.items():
        if attachment.required and options.get("layout") == _LAYOUT_OF[name] and name not in given:
            raise InvalidOptionError(f"layout: {_LAYOUT_OF[name]} needs a {name}")
    return options
