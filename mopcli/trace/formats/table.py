"""CSV and TSV, with a header or without.

The `csv` module is not used: it cannot tell a quoted space from padding, its limit on a cell is global, and it cannot
go back to the rows that an unclosed quote swallowed.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from mopcli.trace.block import Block, BlockBuilder
from mopcli.trace.decoding import decode_lines, note_code_page, overlong_line, whole_lines
from mopcli.trace.demand import Demand
from mopcli.trace.fields import Record, fold
from mopcli.trace.ledger import Notes, Trouble, excerpt
from mopcli.trace.options import MAX_RECORD_BYTES, TOO_LONG, RecordLimitError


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
            raise OpenQuoteError("a quote is never closed")
        if end is None:
            raise ValueError("text follows a closing quote")
        cells.append(quoted.replace('""', '"') if bare is None else bare.strip())
        if not end:
            break
    return cells


class TableReader:
    """Reads rows under the header on line `header_line`, or rows of an event and its parameters if there is none."""

    def __init__(self, notes: Notes, demand: Demand, delimiter: str, header_line: int | None) -> None:
        self._notes = notes
        self._demand = demand
        self._delimiter = delimiter
        self._header_line = header_line
        self._header: list[str] = []
        self._columns: list[tuple[str, int]] = []
        self._titles: set[str] = set()  # of the columns that the spec reads
        self._builder = BlockBuilder()
        self._open: list[str] = []  # the lines of a row whose quote is still open
        self._open_line = 0
        self._open_size = 0
        self._unended: int | None = None
        self.line = 1
        """The number of the next line."""

    def blocks(self, chunks: Iterable[bytes]) -> Iterator[Block]:
        for data in whole_lines(chunks):
            overlong = overlong_line(data)
            texts = decode_lines(data[:overlong]) if overlong != 0 else []
            first, self.line = self.line, self.line + len(texts)
            note_code_page(data.decode("utf-8", "surrogateescape"), range(first, self.line), self._notes)
            if overlong is None and not data.endswith(b"\n"):
                self._unended = self.line - 1
            self._take(deque(enumerate(texts, first)))
            yield self._builder.take()
            if overlong is not None or self._open_size > MAX_RECORD_BYTES:
                raise RecordLimitError(self._open_line if self._open else self.line, TOO_LONG)
        while self._open:
            if self._open_line == self._unended:
                self._notes.add(Trouble.CUT_SHORT, self._open_line, example=excerpt(self._open.pop()))
            else:
                self._take(deque(self._give_up("a quote is never closed")))
        yield self._builder.take()

    def _take(self, todo: deque[tuple[int, str]]) -> None:
        while todo:
            line, text = todo.popleft()
            if line < (self._header_line or 0):
                continue
            if not self._open:
                self._open_line, self._open_size = line, 0
            self._open.append(text)
            self._open_size += len(text) + 1
            try:
                if len(self._open) > 1:
                    cells_of('"' + text, self._delimiter)  # whether this line ends the row, without a look at the rest
                    text = "\n".join(self._open)
                self._row(self._open_line, text, cells_of(text, self._delimiter))
                self._open, self._open_size = [], 0
            except OpenQuoteError:
                pass
            except ValueError as error:
                todo.extendleft(reversed(self._give_up(str(error))))

    def _give_up(self, cause: str) -> list[tuple[int, str]]:
        """Counts the first line of the open row as broken, and returns the others to be read again."""
        first, *swallowed = self._open
        self._notes.add(Trouble.BROKEN, self._open_line, example=f"{cause} in {excerpt(first)}")
        self._open, self._open_size = [], 0
        return list(enumerate(swallowed, self._open_line + 1))

    def _row(self, line: int, text: str, cells: list[str]) -> None:
        if not any(cells) or cells == self._header or text == "\x1a":
            return
        if self._header_line is not None and (not self._header or self._is_another_header(cells)):
            self._read_header(line, cells)
        elif text.startswith('{"'):
            self._notes.add(Trouble.BROKEN, line, example="JSON among rows of CSV (--input-format says which it is)")
        elif (record := self._named(line, text, cells) if self._header else self._bare(line, text, cells)) is not None:
            self._builder.add(record, line, text)

    def _is_another_header(self, cells: list[str]) -> bool:
        """Files that were put together may order their columns differently."""
        if self._titles.isdisjoint(cells) or len(self._titles) < 2:
            return False
        return set(map(fold, cells)).issuperset(map(fold, self._titles))

    def _read_header(self, line: int, cells: list[str]) -> None:
        self._header = cells
        names = [cells[0].removeprefix("#").lstrip(), *cells[1:]]
        folded = list(map(fold, names))
        columns = {name: at for at, name in reversed(list(enumerate(names))) if name}
        for key in sorted(self._demand.keys):
            alike = [at for at, name in enumerate(names) if name == key] or _places(folded, fold(key))
            if len(alike) > 1:
                self._notes.add(Trouble.DOUBLE_COLUMN, line, excerpt(key))
            if alike:
                if names[alike[0]] not in self._demand.keys:
                    columns.pop(names[alike[0]], None)
                columns[key] = alike[0]
        self._columns = sorted(columns.items(), key=lambda column: column[1])
        self._titles = {cells[at] for name, at in self._columns if name in self._demand.keys}

    def _named(self, line: int, text: str, cells: list[str]) -> Record | None:
        missing = len(self._header) - len(cells)
        if missing < 0 and any(cells[missing:]):
            cause = f"{len(cells)} cells under a header of {len(self._header)} in {excerpt(text)}"
            self._notes.add(Trouble.BROKEN, line, example=cause)
            return None
        if missing > 0:
            # Some writers leave out empty cells at the end, so a short row is suspect only without its line end.
            if line == self._unended and self._lacks_needed(cells):
                self._notes.add(Trouble.CUT_SHORT, line, example=excerpt(text))
                return None
            if len(cells) == 1 and cells[0] not in self._demand.names and not self._demand.reads_line:
                self._notes.add(Trouble.STRAY, line, example=excerpt(text))
                return None
            cells += [""] * missing
        return {name: cells[at] or None for name, at in self._columns}

    def _lacks_needed(self, cells: list[str]) -> bool:
        """Whether a row stops before a column that the spec reads, unless it has a value for each parameter."""
        needed = [at for name, at in self._columns if name in self._demand.keys]
        filled = sum(at < len(cells) and bool(cells[at]) for at in needed)
        return len(cells) <= max(needed, default=0) and filled <= self._demand.names.get(cells[0], filled)

    def _bare(self, line: int, text: str, cells: list[str]) -> Record | None:
        name, *values = cells
        names = self._demand.names
        if line == self._unended and not values and name not in names and any(n.startswith(name) for n in names):
            self._notes.add(Trouble.CUT_SHORT, line, example=excerpt(text))
            return None
        if any(values[names.get(name, len(values)) :]):
            self._notes.add(Trouble.SPARE_CELLS, line, example=excerpt(text))
        return {**dict.fromkeys(self._demand.event_keys, name), "args": [value or None for value in values]}


def _places(names: Sequence[str], wanted: str) -> list[int]:
    return [at for at, name in enumerate(names) if name == wanted]
