"""Characters that files cannot carry."""

import re

_UNFIT = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def fit(text: str) -> str:
    """U+FFFD stands in for what XML forbids and for other controls. Tabs, line ends and joiners stay."""
    return _UNFIT.sub("\ufffd", text)
