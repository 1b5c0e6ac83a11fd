"""RE2, which takes linear time on any text. It is called through its binding: the wrapper costs three times as much."""

import re
from collections.abc import Callable, Iterator
from functools import partial

Span = tuple[int, int]

# RE2's own \w is ASCII, which would read `José` as `Jos` or miss the line. These are the blocks of letters: \pL is more
# exact, but makes every pattern with groups several times slower.
_WORD = (
    r"0-9A-Za-z_\x{AA}\x{B5}\x{BA}\x{C0}-\x{D6}\x{D8}-\x{F6}\x{F8}-\x{1FFF}\x{2C00}-\x{2DFF}\x{3041}-\x{D7FF}"
    r"\x{F900}-\x{FDFF}\x{FF10}-\x{FF19}\x{FF21}-\x{FF3A}\x{FF41}-\x{FF5A}\x{FF66}-\x{FFDC}\x{20000}-\x{3FFFF}"
)


def widened(token: str) -> str:
    """A token of a pattern, with the letters of other scripts in its `\\w`."""
    if token.startswith("["):
        # The \w stays at both ends, so that a hyphen beside it still starts no range.
        return re.sub(r"\\.", lambda each: rf"\w{_WORD}\w" if each[0] == r"\w" else each[0], token, flags=re.DOTALL)
    return {r"\w": f"[{_WORD}]", r"\W": f"[^{_WORD}]"}.get(token, token)


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def decoded(data: bytes) -> str:
    try:
        return data.decode("utf-8", "surrogatepass")
    except UnicodeDecodeError:  # `\C` can cut a character in two
        return data.decode("utf-8", "replace")


class Linear:
    """A compiled pattern over UTF-8 bytes. Raises ValueError with the cause."""

    def __init__(self, source: str, keeps_groups: bool = False) -> None:
        import re2

        options = re2.Options()
        options.log_errors, options.never_capture = False, not keeps_groups
        compiled = re2._re2.RE2(encoded(source), options)
        if not compiled.ok():
            raise ValueError(compiled.error().decode("utf-8", "replace"))
        self.spans: Callable[[bytes, int, int], list[Span]] = partial(compiled.Match, re2._re2.RE2.Anchor.UNANCHORED)
        """Those of the first match between two offsets, and of each group. One that is not there starts at -1."""

    def every_span(self, data: bytes) -> Iterator[Span]:
        """Those of the matches that do not overlap. An empty one just after another does not count, as in sed."""
        offset, last_end = 0, -1
        while offset <= len(data):
            start, end = self.spans(data, offset, len(data))[0]
            if start < 0:
                return
            inside_character = start == end < len(data) and data[end] & 0xC0 == 0x80
            if end > last_end and not inside_character:
                yield start, end
            offset, last_end = end + (start == end), end
