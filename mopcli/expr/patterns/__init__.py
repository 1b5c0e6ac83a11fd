"""Users' patterns. They mean what they mean to RE2, and take linear time on any text.

A call of RE2 costs more than a whole search with `re` does. So a pattern is also translated for `re` (`translation`),
which gets the texts that are short enough for its backtracking to be bounded (`effort`).
"""

from collections.abc import Callable
from functools import cached_property, lru_cache

from mopcli.expr.patterns.linear import Linear, decoded, encoded, widened
from mopcli.expr.patterns.quick import Found, Quick, quick_for
from mopcli.expr.patterns.starts import start_of
from mopcli.expr.patterns.tree import Chain, is_anchored, literals_of, tokens, tree_of
from mopcli.expr.values import text_of

__all__ = ["Found", "Pattern", "pattern_for"]

_NO_GROUPS: dict[str, str | None] = {"": None}  # not empty, so that it is true


class Pattern:
    """Get one from `pattern_for`."""

    def __init__(self, source: str) -> None:
        self.source = source
        parts = tokens(source)
        groups = [token["name"] for token in parts if token["open"] and token["scoped"] is None]
        self._numbers = [(name, number) for number, name in enumerate(groups, 1) if name]
        self.names = tuple(dict.fromkeys(name for name, _ in self._numbers))
        """Those of its groups, each once."""
        # A parameter's name may have hyphens, and RE2's may not.
        plain = [token[0].replace("-", "_") if token["name"] else token[0] for token in parts]
        self._linear = Linear("".join(plain), bool(self.names))  # first as it is, for an error to quote
        if (wide := list(map(widened, plain))) != plain:
            self._linear = Linear("".join(wide), bool(self.names))

    def __reduce__(self) -> tuple[Callable[[str], "Pattern"], tuple[str]]:
        return pattern_for, (self.source,)

    @cached_property
    def _tree(self) -> Chain:
        return tree_of(self.source)

    @cached_property
    def literals(self) -> tuple[str, ...]:
        """Pieces of text that every match contains, letter case and all. The longest is first."""
        return tuple(sorted(dict.fromkeys(literals_of(self._tree)), key=len, reverse=True))

    @cached_property
    def is_anchored(self) -> bool:
        """Whether a match can only start where the text does."""
        return is_anchored(self._tree)

    @cached_property
    def _quick(self) -> Quick:
        return quick_for(self._tree, tuple(name for name, _ in self._numbers))

    @property
    def quick(self) -> Callable[[str], Found | None] | None:
        """`search` with no call of ours on the way, for a text that `quick_limit` and `quick_needs_ascii` allow."""
        return self._quick.search

    @property
    def quick_limit(self) -> int:
        return self._quick.limit

    @property
    def quick_needs_ascii(self) -> bool:
        return self._quick.needs_ascii

    def search(self, text: str) -> Found | None:
        """The first match."""
        quick = self._quick
        if quick.search and len(text) <= quick.limit and (text.isascii() or not quick.needs_ascii):
            return quick.search(text)
        return self.search_with_re2(text)

    def search_with_re2(self, text: str) -> Found | None:
        data = text.encode() if text.isascii() else encoded(text)
        spans = self._linear.spans(data, 0, len(data))
        if spans[0][0] < 0:
            return None
        groups: dict[str, str | None] = {}
        same_offsets = len(data) == len(text)
        for name, number in self._numbers:
            start, end = spans[number]
            if groups.get(name) is None:
                groups[name] = None if start < 0 else text[start:end] if same_offsets else decoded(data[start:end])
        return groups or _NO_GROUPS

    def search_value(self, value: object) -> Found | None:
        """What `matches` finds: the first match in the value's text, or else in that of an element."""
        if type(value) is str:
            return self.search(value)
        if value is None:
            return None
        found = self.search(text_of(value))
        if isinstance(value, list | tuple):
            texts = (text_of(element) for element in value if element is not None)
            return found or next(filter(None, map(self.search, texts)), None)
        return found

    def span(self, text: str) -> tuple[int, int] | None:
        """Where the first match starts and ends."""
        data = encoded(text)
        start, end = self._linear.spans(data, 0, len(data))[0]
        return None if start < 0 else (len(decoded(data[:start])), len(decoded(data[:end])))

    def split(self, text: str) -> list[str]:
        """What lies before, between and after the matches."""
        data = encoded(text)
        kept, offset = [], 0
        for start, end in self._linear.every_span(data):
            kept.append(decoded(data[offset:start]))
            offset = end
        return [*kept, decoded(data[offset:])]

    def up_to(self, name: str) -> "Pattern | None":
        """The start of the pattern, as far as the end of the last group with this name. None if it has none."""
        start = start_of(self.source, name)
        return start and pattern_for(start.source)


@lru_cache(maxsize=4096)
def pattern_for(source: str) -> Pattern:
    """Raises ValueError with the cause."""
    return Pattern(source)
