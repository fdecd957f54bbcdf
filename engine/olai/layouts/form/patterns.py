"""A field's pattern. RE2 matches in time proportional to the text, so no pattern can hold up a worker."""

from collections.abc import Callable
from functools import lru_cache

MOST_MEMORY = 1 << 20


def checked(pattern: str) -> str:
    matcher(pattern)
    return pattern


@lru_cache(maxsize=256)
def matcher(pattern: str) -> Callable[[str], bool]:
    """Tells whether the whole of a text matches. Raises `ValueError` with what is wrong in the pattern."""
    import re2  # Most readings need no pattern, and start sooner without.

    options = re2.Options()
    options.log_errors, options.never_capture, options.max_mem = False, True, MOST_MEMORY
    try:
        compiled = re2.compile(pattern, options)
    except re2.error as error:
        cause = error.args[0].decode(errors="replace")
        raise ValueError(f"{cause} (the syntax is RE2's, without look-around or back-references)") from None
    return lambda text: compiled.fullmatch(text) is not None
