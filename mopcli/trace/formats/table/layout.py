"""Finds a table's separator and header. The rows of the sample must bear a header out."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice, takewhile
from typing import NamedTuple

from mopcli.expr.syntax import Path
from mopcli.trace.fields import flat_key, fold
from mopcli.trace.formats.json import shapes
from mopcli.trace.formats.sample import Sample
from mopcli.trace.formats.table.rows import Row, RowMaker
from mopcli.trace.needs import FieldsNeeded

DELIMITERS = ",\t;|"
LONGEST_TITLE = 10  # lines

_ROWS_TRIED = 100
_HEADERS_TRIED = 8
_LINES_IN_A_HEADER = 5
_STAMP = re.compile(r"\W*+(?:[0-9]{4}-[0-9]{2}|.*[0-9]:[0-9]{2}:[0-9])")


@dataclass(frozen=True)
class TableLayout:
    """With neither a header nor columns, a row is an event's name and its parameters."""

    delimiter: str
    header_line: int | None = None
    columns: tuple[str, ...] | None = None


class Found(NamedTuple):
    layout: TableLayout
    why: str
    fields: frozenset[Path]
    share: float


def titles_of(cells: list[str]) -> list[str]:
    """A header's cells as names. Some programs write it as a comment."""
    return [cells[0].removeprefix("#").lstrip(), *cells[1:]] if cells else []


def is_json(row: Row) -> bool:
    return row.text.startswith('{"') and shapes.record_of(row.text) is not None


def find_layout(sample: Sample, needs: FieldsNeeded, delimiters: str, *, is_known: bool = False) -> Found | None:
    """If it `is_known` to be a table, a header needs no rows to bear it out."""
    if not needs.wants_all:
        bare, first_line = _without_header(sample, needs, delimiters)
        headers = [found for found in _headers(sample, needs, delimiters, is_known) if found is not None]
        # A title may happen to hold one field's name, so a row that names more is preferred.
        header = max(headers, key=lambda found: (found.share >= 0.5, min(len(found.fields), 2)), default=None)
        if header and bare and not header.fields & needs.tested:
            return bare
        if header and bare and (header.layout.header_line or 0) >= first_line:
            is_surer = len(header.fields) > 1 and header.fields & needs.event_paths and bare.share < header.share
            return header if is_surer else bare
        if header or bare:
            return header or bare
    return _unfamiliar(sample, needs, delimiters) if is_known or needs.wants_all or not needs.reads_line else None


def best_delimiter(sample: Sample, delimiters: str, width: int) -> str:
    """The one that gives the most rows of that width, or else of any."""

    def fit(delimiter: str) -> tuple[int, int]:
        rows = _rows_from(sample, 1, delimiter)
        return sum(len(row.cells) == width for row in rows), sum(len(row.cells) > 1 for row in rows)

    return max(delimiters, key=fit)


def _rows_from(sample: Sample, line: int, delimiter: str) -> list[Row]:
    def make() -> list[Row]:
        maker, rows = RowMaker(delimiter), []
        lines = islice(enumerate(sample.texts, 1), line - 1, line + 4 * _ROWS_TRIED)
        for row in chain(maker.rows(lines), maker.finish()):
            if row.fault or any(row.cells):
                rows.append(row)
                maker.width = maker.width or len(row.cells)
            if len(rows) > _ROWS_TRIED:
                break
        return rows

    return sample.remembered(("rows", line, delimiter), make)


def _headers(sample: Sample, needs: FieldsNeeded, delimiters: str, is_known: bool) -> Iterator[Found | None]:
    keys = set(map(fold, needs.keys))
    folded = sample.remembered("folded", lambda: [fold(text[:10_000]).replace('"', "") for text in sample.texts])
    tried = 0
    for line, text in enumerate(folded, 1):
        if any(key in text for key in keys):
            splits = [(mark, text.removeprefix("#").split(mark)) for mark in delimiters.replace("\t", "")]
            splits += [("\t", list(map(fold, sample.texts[line - 1].replace('"', "").lstrip("#").split("\t"))))]
            for mark, names in sorted(splits, key=lambda split: -len(split[1])):
                if mark in delimiters and keys.intersection(names) and (len(names) > 1 or set(names) == keys):
                    yield _as_header(sample, needs, _header_start(sample, line, mark), mark, is_known)
                    tried += 1
        if tried >= _HEADERS_TRIED:
            return


def _header_start(sample: Sample, line: int, delimiter: str) -> int:
    """The line on which the row starts that this line is part of, as a header's cell may hold a line break."""
    for start in range(max(line - _LINES_IN_A_HEADER, 1), line):
        if sample.texts[start - 1].count('"') % 2:
            rows = _rows_from(sample, start, delimiter)
            if rows and rows[0].line + rows[0].text.count("\n") >= line:
                return start
    return line


def _as_header(sample: Sample, needs: FieldsNeeded, line: int, delimiter: str, is_known: bool) -> Found | None:
    header, *below = _rows_from(sample, line, delimiter) or [Row(line, "", [])]
    names = list(map(fold, titles_of(header.cells)))
    fields = frozenset(path for path in needs.paths if fold(flat_key(path)) in names)
    if not fields or header.line != line or is_json(header) or _STAMP.match(header.cells[0]):
        return None
    places = {path: names.index(fold(flat_key(path))) for path in fields}
    above = [text for text in sample.texts[: line - 1] if text.strip()]
    rows_above = sum(text.count(delimiter) + 1 == len(names) for text in above)
    # One name in a line of text, or in a row under another header, is chance.
    if len(fields) < min(2, len(needs.keys)) and (rows_above or (above and needs.reads_line)) and not is_known:
        return None

    def fits(row: Row) -> bool:
        """Some writers leave out the empty cells at a row's end."""
        cells = row.cells
        if len(cells) >= len(names):
            return not any(cells[len(names) :]) and not is_json(row)
        naming = (cells[at] for path, at in places.items() if path in needs.event_paths and at < len(cells))
        return len(cells) > max(1, *places.values()) or any(name in needs.parameter_counts for name in naming)

    def is_no_header(row: Row) -> bool:
        return len({names[at] for at in places.values()}.intersection(map(fold, row.cells))) < min(2, len(places))

    below = list(takewhile(is_no_header, below)) or below
    fitting, is_title = sum(map(fits, below)), len(above) <= LONGEST_TITLE
    count = len(below) + (0 if is_title else len(above))
    share = (fitting + (0 if is_title else rows_above)) / count if count else float(not (above and needs.reads_line))
    if share < 0.5 and not is_known:
        is_borne_out = 2 * fitting > len(below) and len(fields) >= min(2, len(needs.keys))
        if needs.reads_line or any(map(is_json, below)) or not (is_borne_out or (is_title and len(fields) > 1)):
            return None
    return Found(TableLayout(delimiter, line), f"line {line} is a header that names the spec's fields", fields, share)


def _without_header(sample: Sample, needs: FieldsNeeded, delimiters: str) -> tuple[Found | None, int]:
    """Rows that start with an event's name, and the line of the first."""
    best: tuple[Found | None, int] = None, 0
    best_rank = False, 0.0
    for delimiter in delimiters if needs.names else "":
        starts = sample.remembered(("starts", delimiter), lambda mark=delimiter: _first_cells(sample, mark))  # type: ignore[misc]
        named = [line for line, (name, _) in enumerate(starts, 1) if name in needs.parameter_counts]
        if not named:
            continue
        filled = [(name, has_more) for name, has_more in starts if name or has_more]
        share = sum(has_more or " " not in name for name, has_more in filled if "{" not in name) / len(filled)
        with_cells = [line for line in named if starts[line - 1][1]]  # a name by itself may be a title
        rank = bool(with_cells), share
        if rank > best_rank and (share >= 0.5 or not needs.reads_line):
            why = f"line {named[0]} starts with an event's name, and there is no header"
            best, best_rank = (
                (Found(TableLayout(delimiter), why, needs.event_paths, share), (with_cells or named)[0]),
                rank,
            )
    return best


def _first_cells(sample: Sample, delimiter: str) -> list[tuple[str, bool]]:
    splits = (text.partition(delimiter) for text in sample.texts)
    return [(first.strip().strip('"'), bool(mark)) for first, mark, _ in splits]


def _unfamiliar(sample: Sample, needs: FieldsNeeded, delimiters: str) -> Found | None:
    """A table in which the spec finds nothing. Reading it as one lets a message say what it holds."""
    found = [each for mark in delimiters if (each := _by_shape(sample, mark)) is not None]
    if not found:
        return None
    layout, _, share = max(found, key=lambda each: each[1])
    if needs.wants_all:
        return Found(layout, "its rows have the same number of cells", frozenset(), share)
    if layout.header_line is None:
        layout = TableLayout(layout.delimiter, None if needs.names else 1)
    return Found(layout, "its rows have cells, though none that the spec knows", frozenset(), 0.1)


def _by_shape(sample: Sample, delimiter: str) -> tuple[TableLayout, int, float] | None:
    """The layout of a sample whose rows are alike, their width, and the share of rows that have it."""
    rows = _rows_from(sample, 1, delimiter)
    widths = Counter(len(row.cells) for row in rows if not row.text.startswith("{"))
    width = max(widths, key=lambda each: (widths[each], each), default=0)
    start = next(
        (at for at, row in enumerate(rows[: LONGEST_TITLE + 1]) if sum(map(bool, row.cells[1:])) >= width - 1), 0
    )
    rows = rows[start:]
    if width < 2 or not rows:
        return None
    share = sum(len(row.cells) == width for row in rows) / len(rows)
    first = rows[0].cells
    named = first[first[:1] == [""] :]  # pandas and R give their index no title
    is_header = len(set(first)) == width and all(re.match(r"#? ?[^\W\d]|[@$\"]", cell) for cell in named)
    if is_header and not any(cell in row.cells for row in rows[1:] if row.cells != first for cell in named):
        is_terse = sum(cell.count(" ") for cell in first) <= 2 * width
        return (TableLayout(delimiter, rows[0].line), width, share) if share >= 0.8 and is_terse else None
    # Prose has commas too, but seldom the same number in each line, or so few words between them.
    cells = [cell for row in rows for cell in row.cells]
    if share >= 0.95 and width > 2 and 2 * sum(" " in cell for cell in cells) < len(cells):
        return TableLayout(delimiter, None, tuple(f"column{n + 1}" for n in range(width))), width, share
    is_list = all(len(row.cells) > 1 and " " not in row.cells[0] and "{" not in row.cells[0] for row in rows)
    return (TableLayout(delimiter), width, 0.1) if is_list else None
