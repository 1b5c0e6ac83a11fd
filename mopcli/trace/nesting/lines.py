"""`line_field PATH`: reads the line that a field holds, as a line of a file would be read."""

from dataclasses import replace

from mopcli.expr.syntax import Path
from mopcli.expr.values import text_of
from mopcli.trace.block import PLAIN, Block
from mopcli.trace.fields import Record, flat_key, lookup, near_key
from mopcli.trace.formats.base import Assignment
from mopcli.trace.formats.fielded import LineFormat
from mopcli.trace.formats.json.lines import JsonLinesReader
from mopcli.trace.formats.json.quick import may_round
from mopcli.trace.formats.linewise import LineReader
from mopcli.trace.io.text import BOM, without_colour
from mopcli.trace.ledger import Notes, Trouble
from mopcli.trace.needs import FieldsNeeded
from mopcli.wording import excerpt


def inner_text(record: Record, path: Path) -> str | None:
    value = lookup(record, path.steps)
    return None if value is None else without_colour(text_of(value)).rstrip("\r\n").lstrip(BOM + "\0")


class InnerLines:
    """Takes the blocks of one file in order. Without a line format, a line is JSON or plain."""

    def __init__(self, path: Path, line_format: LineFormat | None, needs: FieldsNeeded, notes: Notes) -> None:
        self._path, self._needs, self._notes = path, needs, notes
        self._may_share_lines = False
        self._joins_lines = line_format is not None and line_format.joins_lines
        # A plain line is no loss, since it has the fields of the record around it, unless it names one of its own.
        self._tested = [] if needs.reads_line else list(map(flat_key, needs.tested))
        assignment = Assignment(replace(needs, reads_line=True), notes)
        self._reader: LineReader
        if line_format is None:
            self._reader = JsonLinesReader(assignment)
        else:
            self._reader = line_format.line_reader(Assignment(needs, notes) if line_format.is_declared else assignment)
        if isinstance(self._reader, JsonLinesReader):
            self._reader.gathers = False

    def read(self, block: Block) -> Block:
        reader, builder = self._reader, self._reader.builder
        self._may_share_lines |= block.crowded
        for index, line in enumerate(block.lines):
            outer = block.exact(index)
            if (text := inner_text(outer, self._path)) is None:
                if near := near_key(outer, self._path.steps):
                    self._notes.add(Trouble.NEAR_FIELD, line, str(self._path), excerpt(near))
                reader.flush()
                builder.add(outer, line, block.text(index))
            elif reader.open_record is None and not text.strip():
                builder.add(outer, line, text)  # its other fields, such as the time, still count
            elif self._joins_lines and "\n" in text:
                self._may_share_lines = True
                for part in text.split("\n"):
                    self._take(line, part.rstrip("\r"), outer)
            else:
                self._take(line, text, outer)
        return self._taken()

    def _take(self, line: int, text: str, outer: Record) -> None:
        reader, builder = self._reader, self._reader.builder
        start, held = len(builder.records), reader.open_record
        if isinstance(reader, JsonLinesReader) and ("{" in text or '"' in text):
            reader.is_exact = may_round(text.encode("utf-8", "replace"))
            # If only its text is wanted of the line, what looks like broken JSON is no loss.
            reader.is_text_first = self._needs.reads_line and all(
                lookup(outer, path.steps) is not None for path in self._needs.paths
            )
        reader.take(line, text)
        for at, record in enumerate(builder.records[start:], start):
            if record is not held:
                builder.records[at] = outer if record is PLAIN else _filled(record, outer)
                builder.lines[at] = line
            if record is PLAIN and any(f" {key}=" in f" {text}" and key not in outer for key in self._tested):
                self._notes.add(Trouble.STRAY, line, example=excerpt(text))
        if reader.open_record is not None and reader.open_record is not held:
            _filled(reader.open_record, outer)

    def finish(self) -> Block:
        self._reader.flush()
        return self._taken()

    def _taken(self) -> Block:
        block = self._reader.take_block()
        return replace(block, crowded=block.crowded or self._may_share_lines, rounding=None)


def _filled(inner: Record, outer: Record) -> Record:
    for key, value in outer.items():
        if inner.get(key) is None:
            inner[key] = value
    return inner
