"""Rows to records."""

import csv
from collections.abc import Iterator, Sequence
from operator import itemgetter

from mopcli.trace.block import Block, OnDemand, Picked
from mopcli.trace.fields import Record, flat_key, fold, keys_of
from mopcli.trace.formats.base import Assignment
from mopcli.trace.formats.json import shapes
from mopcli.trace.formats.linewise import LineReader
from mopcli.trace.formats.table.cells import are_only_text, value_of
from mopcli.trace.formats.table.layout import LONGEST_TITLE, TableLayout, is_json, titles_of
from mopcli.trace.formats.table.rows import NEVER_CLOSED, Row, RowMaker, cells_of
from mopcli.trace.ledger import Trouble
from mopcli.trace.options import MAX_RECORD_BYTES, TOO_LONG, RecordLimitError
from mopcli.wording import excerpt

LEAST_PLAIN_ROWS = 16


class TableReader(LineReader):
    def __init__(self, assignment: Assignment, layout: TableLayout) -> None:
        super().__init__(assignment)
        self._delimiter, self._header_line = layout.delimiter, layout.header_line or 0
        self._rows = RowMaker(layout.delimiter)
        self._above: list[tuple[int, str]] = []
        self._header: list[str] = []
        self._columns: dict[str, int] = {}
        self._keys, self._tested = set(map(fold, self.needs.keys)), {fold(flat_key(path)) for path in self.needs.tested}
        self._titles = self._keys.copy()  # and those of all headers so far, folded
        self._naming = sorted(map(flat_key, self.needs.event_paths))
        self._calculated = {key for path in self.needs.calculated for key in keys_of(path.steps)}
        if layout.columns is not None:
            self._set_header(None, ["" if name == "_" else name for name in layout.columns])

    def read(self, data: bytes) -> Iterator[Block]:
        lines, texts = self.decoded(data)
        if not self._header:  # the rows under the header may well be plain
            start = max(self._header_line + 1 - lines.start, 0)
            yield self.one_by_one(lines[:start], texts[:start])
            lines, texts = lines[start:], texts[start:]
        yield self._plain_block(lines, texts) or self.one_by_one(lines, texts)

    def take(self, line: int, text: str) -> None:
        if line < self._header_line:
            self._above += [(line, text)] * bool(text.strip())
            return
        for row in self._rows.rows([(line, text)]):
            self._take_row(row)
        if self._rows.open and self._rows.open_size > MAX_RECORD_BYTES:
            if self._delimiter != "\t":
                raise RecordLimitError(self._rows.open_line, TOO_LONG)
            self.flush()

    def flush(self) -> None:
        for row in self._rows.finish():
            self._take_row(row)

    def _take_row(self, row: Row) -> None:
        line, text, cells, fault = row
        if fault == NEVER_CLOSED and line == self.unended:
            self.notes.add(Trouble.CUT_SHORT, line, example=excerpt(text))
        elif is_json(row):
            self.notes.add(Trouble.BROKEN, line, example="JSON among rows of CSV (--input-format says which it is)")
        elif fault:
            self.notes.add(Trouble.BROKEN, line, example=f"{fault} in {excerpt(text)}")
        elif not any(cells) or text == "\x1a":
            return
        elif (self._header_line and not self._header) or self._is_another_header(cells):
            self._set_header(line, cells)
        elif not self._header and self._is_first_header(cells):
            self.notes.add(Trouble.LATE_HEADER, line, example=excerpt(text))
            self._header_line = line
            self._set_header(line, cells)
        elif (record := self._named(row) if self._header else self._bare(row)) is not None:
            self.builder.add(record, line, text)
            if "\n" in text and self._has_swallowed_rows(text):
                self.notes.add(Trouble.SWALLOWED, line, example=excerpt(text))

    def _has_swallowed_rows(self, text: str) -> bool:
        lines = [line.split(self._delimiter) for line in text.split("\n") if line]
        rows = [cells for cells in lines if len(cells) == len(self._header)]
        if self._delimiter == "\t":  # which, unlike a comma, is rare in a cell, except to indent a stack trace
            return lines[0] in rows[:1] and any(cells[0] for cells in rows[1:])
        return len(rows) == len(lines) and (min(len(rows), len(self._header)) > 2 or any(map(self._is_event, rows[1:])))

    def _is_event(self, cells: list[str]) -> bool:
        """Whether a row has the name of one of the spec's events where the name belongs."""
        places = (self._columns.get(key, len(cells)) for key in self._naming)
        return any(at < len(cells) and cells[at] in self.needs.parameter_counts for at in places)

    def _is_first_header(self, cells: list[str]) -> bool:
        if len(cells) < 2 or cells[0] in self.needs.parameter_counts:
            return False
        named = self._keys.intersection(map(fold, titles_of(cells)))
        return len(named) > 1 and not named.isdisjoint(self._tested) and not any(map(self._is_a_value, cells))

    def _is_another_header(self, cells: list[str]) -> bool:
        """Files that were put together may order their columns differently, and leave some out or add some."""
        if cells == self._header:
            return True
        if not self._header or any(map(self._is_a_value, cells)):
            return False
        names = [fold(name) for name in titles_of(cells) if name]
        known = len(self._titles.intersection(names))
        if known == len(names) and (known > 1 or (len(cells) == 1 and self._tested == {*names})):
            return True
        # A cell of a row may happen to be a column's name. A header that has new names keeps what tells events apart.
        needed = self._keys.intersection(map(fold, self._columns))
        tested = needed & self._tested
        if not known or self._is_event(cells) or (tested and tested.isdisjoint(names)):
            return False
        has_all = bool(needed) and needed.issubset(names)
        return (has_all or 2 * known > len(names)) if known > 1 else (has_all and len(cells) > len(self._header))

    def _is_a_value(self, cell: str) -> bool:
        return "0" <= cell[:1] <= "9" and fold(cell) not in self._titles

    def _repeats_columns(self, cells: list[str]) -> bool:
        """Whether the file has a header after all, which says what the spec's `columns` says."""
        is_alike = (not name or fold(name) == fold(cell) for name, cell in zip(self._header, cells, strict=False))
        return not self._header_line and len(cells) == len(self._header) and all(is_alike)

    def _set_header(self, line: int | None, cells: list[str]) -> None:
        if line is not None and self._repeats_columns(cells):
            return
        names = titles_of(cells)
        folded = list(map(fold, names))
        columns = {name: at for at, name in reversed(list(enumerate(names))) if name}
        for key in sorted(self.needs.keys):
            alike = [at for at, name in enumerate(names) if name == key] or _places(folded, fold(key))
            if len(alike) > 1:
                self.notes.add(Trouble.DOUBLE_COLUMN, line, excerpt(key))
            if alike:
                if names[alike[0]] not in self.needs.keys:
                    columns.pop(names[alike[0]], None)
                columns[key] = alike[0]
        self._header, self._rows.width = cells, len(cells)
        self._columns = dict(sorted(columns.items(), key=itemgetter(1)))
        self._titles.update(filter(None, folded))
        self._account_for_title()

    def _account_for_title(self) -> None:
        above, self._above = self._above, []
        is_long, width = len(above) > LONGEST_TITLE, sum(map(bool, self._header))
        records = [record for _, text in above[:LONGEST_TITLE] if (record := shapes.record_of(text))]
        has_rows = any(self._filled(text) >= max(width, 2) for _, text in above)
        is_title = not (is_long or has_rows or self.needs.found_in(records) & self.needs.tested)
        for line, text in above:
            if not is_title:
                self.notes.add(Trouble.ABOVE_HEADER, line, f"line {self._header_line}", excerpt(text))
            if self.needs.reads_line:
                self.builder.add_text(line, text)

    def _filled(self, text: str) -> int:
        try:
            return sum(map(bool, cells_of(text, self._delimiter)))
        except ValueError:
            return sum(bool(cell.strip()) for cell in text.split(self._delimiter))

    def _named(self, row: Row) -> Record | None:
        line, text, cells, _ = row
        missing = len(self._header) - len(cells)
        if missing < 0 and any(cells[missing:]):
            under = (
                f"under a header of {len(self._header)}" if self._header_line else f"for {len(self._header)} `columns`"
            )
            self.notes.add(Trouble.BROKEN, line, example=f"{len(cells)} cells {under} in {excerpt(text)}")
            return None
        if missing > 0:
            # Some writers leave out empty cells at the end, so a short row is suspect only without its line end.
            if line == self.unended and self._lacks_needed(cells):
                self.notes.add(Trouble.CUT_SHORT, line, example=excerpt(text))
                return None
            if len(cells) == 1 and cells[0] not in self.needs.parameter_counts and not self.needs.reads_line:
                self.take_text(line, text)
                return None
        return self._record(cells + [""] * missing, self._columns)

    def _record(self, cells: Sequence[str], columns: dict[str, int]) -> Record:
        return {name: value_of(cells[at], self._delimiter) for name, at in columns.items()}

    def _lacks_needed(self, cells: list[str]) -> bool:
        """Whether a row stops before a column that the spec reads, unless it has a value for each parameter."""
        needed = [at for name, at in self._columns.items() if name in self.needs.keys]
        filled = sum(at < len(cells) and bool(cells[at]) for at in needed)
        return len(cells) <= max(needed, default=0) and filled <= self.needs.parameter_counts.get(cells[0], filled)

    def _bare(self, row: Row) -> Record | None:
        line, text, (name, *values), _ = row
        counts = self.needs.parameter_counts
        if line == self.unended and not values and name not in counts and any(n.startswith(name) for n in counts):
            self.notes.add(Trouble.CUT_SHORT, line, example=excerpt(text))
            return None
        if any(values[counts.get(name, len(values)) :]):
            self.notes.add(Trouble.SPARE_CELLS, line, example=excerpt(text))
        named: Record = dict.fromkeys(self._naming, name)
        return named | {"args": [value_of(value, self._delimiter) for value in values]}

    # The quick way

    def _plain_block(self, lines: range, texts: list[str]) -> Block | None:
        """The block, if each line is a complete row of values that the `csv` module reads as `RowMaker` would."""
        keys = self.needs.first_keys
        if len(texts) < LEAST_PLAIN_ROWS or not self._header or self._rows.open or not keys or self.needs.wants_all:
            return None
        whole, delimiter = "\n".join(texts), self._delimiter
        if "\r" in whole or ("{" in whole and any(text.startswith('{"') for text in texts)):
            return None
        has_quotes = '"' in whole
        try:
            rows = list(csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            return None
        if len(rows) != len(texts) or set(map(len, rows)) != {len(self._header)} or not self._are_all_values(rows):
            return None
        columns: list[Sequence[str | None]] = []
        for key in keys:
            if key not in self._columns:
                columns.append([None] * len(rows))
                continue
            written = list(map(itemgetter(self._columns[key]), rows))
            cells = list(map(str.strip, written))
            if has_quotes and cells != written:  # the spaces may have been quoted
                return None
            if key in self._calculated and not are_only_text(cells):
                columns.append([value_of(cell, delimiter) for cell in cells])
            else:
                columns.append(cells if all(cells) else [cell or None for cell in cells])
        names = self._columns
        records = OnDemand(len(rows), lambda at: self._record(cells_of(texts[at], delimiter), names))
        return Block(records, lines, lambda: texts, picked=Picked(keys, columns=columns))

    def _are_all_values(self, rows: list[list[str]]) -> bool:
        """Whether no row is blank or a header. A column that always starts with a digit proves it at once."""
        if not any("0" <= title[0] <= "9" for title in self._titles):
            for at in [at for at, cell in enumerate(rows[0]) if self._is_a_value(cell)][:2]:
                column = list(map(itemgetter(at), rows))
                if min(column) >= "0" and max(column) < ":":
                    return True
        titles = {cell for cell in set().union(*rows) if fold(cell).removeprefix("#") in self._titles}
        return all("".join(row).strip(" \t\x1a").strip() for row in rows) and all(map(titles.isdisjoint, rows))


def _places(names: Sequence[str], wanted: str) -> list[int]:
    return [at for at, name in enumerate(names) if name == wanted]
