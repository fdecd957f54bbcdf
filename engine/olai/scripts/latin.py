"""Latin letters, which may stand among those of any script."""

import string

from olai.scripts.script import Script

LATIN = Script(
    code="en",
    name="English",
    letters=tuple(string.ascii_letters),
    split=list,
    rewrites=(),
    follows={},
    leads={},
    plain="x",
)
