"""A field's pattern. RE2 matches in time proportional to the text, so no pattern can hold up a worker."""

from collections.abc import Callable
from functools import lru_cache

import re2

MOST_MEMORY = 1 << 20


def checked(pattern: str) -> str:
    """The same pattern, or `ValueError` with what is wrong in it."""
    try:
        matcher(pattern)
    except re2.error as error:
        cause = error.args[0].decode(errors="replace")
        raise ValueError(f"{cause} (the syntax is RE2's, without look-around or back-references)") from None
    return pattern


@lru_cache(maxsize=256)
def matcher(pattern: str) -> Callable[[str], bool]:
    """Tells whether the whole of a text matches."""
    options = re2.Options()
    options.log_errors, options.never_capture, options.max_mem = False, True, MOST_MEMORY
    compiled = re2.compile(pattern, options)
    return lambda text: compiled.fullmatch(text) is not None
