"""Tells, in one pass over a text, which of many events it has the literal text for."""

from collections.abc import Callable, Iterable, Sequence

from mopcli.expr.patterns.linear import encoded
from mopcli.trace.prefilter import escaped


def candidates_in(pieces: Sequence[Sequence[str]]) -> Callable[[object], Iterable[int]]:
    """A function of a field's value. It gives, in any order, the index of each list that has a piece of it."""
    import re2

    options = re2.Options()
    options.encoding, options.log_errors = re2.Options.Encoding.LATIN1, False
    together, everyone = re2._re2.Set(re2._re2.RE2.Anchor.UNANCHORED, options), range(len(pieces))
    for choices in pieces:
        together.Add(b"|".join(escaped(encoded(piece)) for piece in choices))
    together.Add(b"^")  # RE2 finds nothing if it runs out of memory, and that must not look like no match
    search: Callable[[bytes], list[int]] = together.Match if together.Compile() else lambda data: []

    def candidates(value: object) -> Iterable[int]:
        if not isinstance(value, str):
            return () if value is None else everyone
        return search(value.encode("utf-8", "surrogatepass")) or everyone

    return candidates
