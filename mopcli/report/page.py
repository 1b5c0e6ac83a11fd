"""Lines and tables for people to read: always inert, and in colour on a terminal."""

import os
import textwrap
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import TextIO, TypeAlias

from mopcli.report.safety import inert, visible

Span: TypeAlias = str | tuple[str, str]
"""Some text, alone or with a Rich style such as `bold red`. The text is never read as markup."""
Line: TypeAlias = Sequence[Span]

SEVERITY_STYLES = {"error": "bold red", "warning": "bold yellow", "note": "bold cyan"}
GAP = "  "

_NARROWEST_COLUMN = 24
_WIDEST_COLUMN = 100


class Page:
    """A stream that people read."""

    def __init__(self, out: TextIO) -> None:
        self._out = out
        self._coloured = False
        self.width: int | None = None
        """The terminal's columns. None for a file or a pipe, where nothing is wrapped."""
        if out.isatty():
            from rich.console import Console

            console = Console(file=out)
            self.width = console.width
            self._coloured = bool(console.color_system) and not (console.legacy_windows or os.environ.get("NO_COLOR"))

    def line(self, *spans: Span) -> None:
        """Prints one line."""
        self._out.write(inert("".join(map(_paint, spans)) if self._coloured else plain(spans)) + "\n")

    def lines(self, lines: Iterable[Line]) -> None:
        for line in lines:
            self.line(*line)


def plain(line: Line) -> str:
    """A line without its styles."""
    return visible("".join([span if isinstance(span, str) else span[0] for span in line]))


def _paint(span: Span) -> str:
    from rich.style import Style

    return visible(span) if isinstance(span, str) else Style.parse(span[1] or "none").render(visible(span[0]))


def cells(text: str) -> int:
    """How many columns of a terminal the text takes."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def clipped(text: str, width: int) -> str:
    """Visible text cut in the middle to fit: ids tend to differ at their ends."""
    if len(text) > 4 * width:
        text = text[: 2 * width] + text[-2 * width :]
    text = short = visible(text)
    keep = min(len(text), width - 3)
    while cells(short) > width and keep > 1:
        short = f"{text[: (keep + 1) // 2]}...{text[-(keep // 2) :]}"
        keep -= 1
    return short


def paragraph(label: str, text: str, width: int | None) -> Iterator[Line]:
    """Prose after a dim label, wrapped under itself if there is a width."""
    text = visible(text)
    room = max(width - len(label), _NARROWEST_COLUMN) if width else len(text)
    parts = textwrap.wrap(text, room, break_long_words=False, break_on_hyphens=False) if len(text) > room else [text]
    for number, part in enumerate(parts):
        yield (" " * len(label) if number else (label, "dim"), part)


def table(
    header: Sequence[str],
    rows: Iterable[Sequence[Span]],
    *,
    right: Collection[int] = (),
    elastic: int | None = None,
    width: int | None = None,
) -> list[Line]:
    """Aligned lines, the header first. Columns in `right` are numbers; the `elastic` one is cut to fit `width`."""
    grid = [[(title, "dim") for title in header]]
    grid += [[(visible(c), "") if isinstance(c, str) else (visible(c[0]), c[1]) for c in row] for row in rows]
    # A rare long value overflows its column, so that it does not pad every other row.
    usual = width * 2 // 3 if width else _WIDEST_COLUMN
    widths = [
        max((size for text, _ in column if (size := cells(text)) <= usual or number == elastic), default=0)
        for number, column in enumerate(zip(*grid, strict=True))
    ]
    if elastic is not None:
        others = sum(widths) - widths[elastic] + len(GAP) * (len(widths) - 1)
        room = max(width - others, _NARROWEST_COLUMN) if width else _WIDEST_COLUMN
        if widths[elastic] > room:
            widths[elastic] = room
            for row in grid:
                row[elastic] = (clipped(row[elastic][0], room), row[elastic][1])
    return [_aligned(row, widths, right) for row in grid]


def _aligned(row: Sequence[tuple[str, str]], widths: Sequence[int], right: Collection[int]) -> Line:
    line: list[Span] = []
    owed = ""  # padding is written only when text follows it
    for column, (cell, size) in enumerate(zip(row, widths, strict=True)):
        if not size and not cell[0]:
            continue  # a column that is empty throughout takes no room
        padding = " " * (size - cells(cell[0]))
        before, after = (padding, "") if column in right else ("", padding)
        owed += before
        if cell[0]:
            line += (owed, cell)
            owed = ""
        owed += after + GAP
    return line
