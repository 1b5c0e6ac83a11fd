"""Users' patterns, over UTF-8 bytes. RE2 takes linear time on any text."""

import re
from functools import lru_cache
from typing import Any

from mopcli.expr.values import text_of

# RE2's own \w is ASCII, which would read `José` as `Jos` or miss the line. These are the blocks of letters: \pL is more
# exact, but makes every pattern with groups several times slower.
_WORD = (
    r"0-9A-Za-z_\x{AA}\x{B5}\x{BA}\x{C0}-\x{D6}\x{D8}-\x{F6}\x{F8}-\x{1FFF}\x{2C00}-\x{2DFF}\x{3041}-\x{D7FF}"
    r"\x{F900}-\x{FDFF}\x{FF10}-\x{FF19}\x{FF21}-\x{FF3A}\x{FF41}-\x{FF5A}\x{FF66}-\x{FFDC}\x{20000}-\x{3FFFF}"
)
_QUOTED_OR_ESCAPED = r"\\Q.*?(?:\\E|\Z)|\\."
_TOKEN = re.compile(rf"{_QUOTED_OR_ESCAPED}|\[\^?+\]?+(?:\[:\^?\w+:\]|\\.|[^\]])*+\]", re.DOTALL)


def _widened(token: re.Match[str]) -> str:
    if token[0].startswith("["):
        # The \w stays at both ends, so that a hyphen beside it still starts no range.
        return re.sub(r"\\.", lambda each: rf"\w{_WORD}\w" if each[0] == r"\w" else each[0], token[0], flags=re.DOTALL)
    return {r"\w": f"[{_WORD}]", r"\W": f"[^{_WORD}]"}.get(token[0], token[0])


@lru_cache(maxsize=1024)
def compile_pattern(pattern: str) -> Any:
    """Raises ValueError with the cause."""
    import re2

    options = re2.Options()
    options.log_errors = False
    try:
        re2.compile(pattern.encode("utf-8", "replace"), options)  # so that an error quotes what the user wrote
        return re2.compile(_TOKEN.sub(_widened, pattern).encode("utf-8", "replace"), options)
    except re2.error as error:
        cause = error.args[0]
        raise ValueError(cause.decode("utf-8", "replace") if isinstance(cause, bytes) else cause) from None


def search(pattern: Any, value: Any) -> Any:
    """The first match of a compiled pattern in a value's text, or None."""
    return None if value is None else pattern.search(text_of(value).encode("utf-8", "replace"))
