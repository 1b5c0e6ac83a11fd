"""A mistake in a spec, shown as a compiler would: the place, the source line, a caret and hints."""

from collections.abc import Iterator

from mopcli.errors import Diagnostic
from mopcli.report.page import SEVERITY_STYLES, Line, cells
from mopcli.report.safety import visible

_CONTEXT = 80  # characters kept on each side of the place, for a spec that is one long line


def diagnostic_lines(diagnostic: Diagnostic) -> Iterator[Line]:
    location, style = diagnostic.location, SEVERITY_STYLES[diagnostic.severity]
    yield ((f"{location}: ", "bold"), (f"{diagnostic.severity}: ", style), diagnostic.message)
    source = location.source_line.rstrip("\r\n").replace("\t", " ")
    if source.strip():
        start = location.column - 1
        before = visible(("..." if start > _CONTEXT else "") + source[max(start - _CONTEXT, 0) : start])
        rest = source[start : start + _CONTEXT]
        number = f"{location.line:>4}"
        yield ((f"{number} | ", "dim"), before, rest, "..." if len(source) > start + _CONTEXT else "")
        caret = "^" * max(cells(visible(rest[: location.length])), 1)
        yield ((f"{' ' * len(number)} | ", "dim"), " " * cells(before), (caret, style))
    for hint in diagnostic.hints:
        yield (("     = ", "dim"), hint)
