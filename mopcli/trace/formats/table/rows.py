"""Lines to rows of cells.

The `csv` module is only a shortcut for plain blocks: it cannot tell a quoted space from padding, its limit on a cell is
global, and it cannot go back to the rows that a stray quote swallowed.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

NEVER_CLOSED = "a quote is never closed"


class Row(NamedTuple):
    line: int
    text: str
    cells: list[str]
    fault: str | None = None
    """Why this line starts no row. It then has no cells."""


class OpenQuoteError(ValueError):
    """The text ends inside a quoted cell."""


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    end = re.escape(delimiter)
    return re.compile(rf' *+(?:"((?:[^"]++|"")*+)(")? *+|([^{end}]*+))({end}|\Z)?')


def cells_of(text: str, delimiter: str) -> list[str]:
    """The cells of a row, without their padding. Raises ValueError if its quotes are wrong."""
    if '"' not in text:
        return list(map(str.strip, text.split(delimiter)))
    cells = []
    for cell in _cell_pattern(delimiter).finditer(text):
        quoted, closed, bare, end = cell.groups()
        if bare is None and not closed:
            raise OpenQuoteError(NEVER_CLOSED)
        if end is None:
            raise ValueError("text follows a closing quote")
        cells.append(quoted.replace('""', '"') if bare is None else bare.strip())
        if not end:
            break
    return cells


_WHOLE_CELL = re.compile(r' *+"((?:[^"]++|"")*+)" *+(?=\t|\Z)')
_OPEN_CELL = re.compile(r' *+"(?:[^"]++|"")*+\Z')


def _tab_cells(text: str, *, spans: bool, may_stay_open: bool = False) -> list[str]:
    """A quote counts only where it encloses a whole cell. Unless it `spans`, that cell has no tab."""
    cells, at = [], 0
    while at <= len(text):
        end = text.find("\t", at) % (len(text) + 1)
        if quoted := _WHOLE_CELL.match(text, at, len(text) if spans else end):
            cells.append(quoted[1].replace('""', '"'))
            end = quoted.end()
        elif may_stay_open and _OPEN_CELL.match(text, at):
            raise OpenQuoteError(NEVER_CLOSED)
        else:
            cells.append(text[at:end].strip())
        at = end + 1
    return cells


class RowMaker:
    """Takes lines in order. Those that a stray quote seemed to swallow are read again, each at most once."""

    def __init__(self, delimiter: str, width: int | None = None) -> None:
        self.delimiter = delimiter
        self.width = width
        """How many cells a complete row has, once that is known."""
        self.open: list[str] = []
        """The lines of a row whose quote is still open."""
        self.open_line = self.open_size = 0
        self._doomed = 0, ""  # a quote that is left open before this line fails there, for this cause

    def rows(self, lines: Iterable[tuple[int, str]]) -> Iterator[Row]:
        todo = deque(lines)
        while todo:
            line, text = todo.popleft()
            if not self.open and '"' not in text:
                yield Row(line, text, cells_of(text, self.delimiter))
                continue
            if not self.open:
                self.open_line, self.open_size = line, 0
            self.open.append(text)
            self.open_size += len(text) + 1
            try:
                row = self._closed_row(text)
            except OpenQuoteError:
                if line < self._doomed[0]:
                    yield self._give_up(self._doomed[1], line, todo)
            except ValueError as error:
                yield self._give_up(str(error), line, todo)
            else:
                self.open = []
                yield row

    def finish(self) -> Iterator[Row]:
        while self.open:
            todo: deque[tuple[int, str]] = deque()
            yield self._give_up(NEVER_CLOSED, self.open_line + len(self.open), todo)
            yield from self.rows(todo)

    def _closed_row(self, last: str) -> Row:
        """Raises OpenQuoteError if the row goes on, and ValueError if its quotes cannot be what they seem."""
        is_tsv, several = self.delimiter == "\t", len(self.open) > 1
        if is_tsv and several and not (_WHOLE_CELL.match('"' + last) or _OPEN_CELL.match('"' + last)):
            raise ValueError("text follows a closing quote")
        if several:  # whether this line ends the row, without a look at the others
            self._cells('"' + last)
        text = "\n".join(self.open)
        cells = self._cells(text)
        if is_tsv and all(line.count("\t") + 1 == self.width for line in self.open if line):
            if several:
                raise ValueError("each line is a row")
            cells = _tab_cells(text, spans=False)
        elif several and self.width and any(cells[self.width :]):
            raise ValueError("a quote takes in the lines after it, and gives too many cells")
        return Row(self.open_line, text, cells)

    def _cells(self, text: str) -> list[str]:
        if self.delimiter == "\t":
            return _tab_cells(text, spans=True, may_stay_open=True)
        return cells_of(text, self.delimiter)

    def _give_up(self, cause: str, line: int, todo: deque[tuple[int, str]]) -> Row:
        """The first line of the open row by itself. The others go back to be read again."""
        (first, *swallowed), self.open = self.open, []
        todo.extendleft(reversed(list(enumerate(swallowed, self.open_line + 1))))
        self._doomed = max(self._doomed, (line, cause))
        if self.delimiter == "\t":
            return Row(self.open_line, first, _tab_cells(first, spans=first.count("\t") + 1 != self.width))
        return Row(self.open_line, first, [], cause)
