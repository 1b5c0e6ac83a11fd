"""What the line formats share. Each gives fields to a line of text, and needs to say only how."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import ClassVar, Self, cast

from mopcli.spec.model import Settings
from mopcli.trace.block import PLAIN, Block
from mopcli.trace.fields import Record, flat_key
from mopcli.trace.formats.base import Assignment, Format, Guess, Reader
from mopcli.trace.formats.json import shapes
from mopcli.trace.formats.json.lines import JsonLinesReader, may_cut
from mopcli.trace.formats.linewise import LineReader
from mopcli.trace.formats.sample import Sample
from mopcli.trace.io.text import BLANK
from mopcli.trace.ledger import Trouble
from mopcli.trace.needs import FieldsNeeded
from mopcli.trace.options import MAX_RECORD_BYTES, TOO_LONG, RecordLimitError
from mopcli.wording import excerpt

LONG_RECORD = 1000  # lines
_LEAST_SHARE = 0.1


class BrokenLineError(ValueError):
    """The line is of the format, but damaged. The text says how."""


@dataclass(frozen=True)
class LineFormat(Format):
    is_line_format = True
    fields: ClassVar[tuple[str, ...] | None] = None
    """All that a line can have, if that is known."""

    is_declared: bool = True
    """If it was only recognised, no lines are joined, and lines of JSON are still read as JSON."""

    @abstractmethod
    def parse(self, text: str) -> Record | None:
        """The fields of a line, or None if it does not fit. Raises BrokenLineError."""

    def is_typical(self, text: str, record: Record) -> bool:
        """Whether a line that fits is evidence for the format."""
        return True

    @property
    def continued_field(self) -> str | None:
        """The field to which the lines that do not fit are added, if they go on from the record before them."""
        return None

    @classmethod
    def recognise(cls, sample: Sample, needs: FieldsNeeded) -> Guess | None:
        if not (needs.paths or needs.wants_all):
            return None
        typical, atypical, others, count = sample.remembered(cls, lambda: cls(False)._survey(sample))
        has_keys = cls.fields is None
        if has_keys and not needs.reads_line:  # a key that the spec tests is evidence enough
            tested = set(map(flat_key, needs.tested))
            typical = typical + [
                record for record in atypical if any(record.get(key, True) is not True for key in tested)
            ]
        found, share = needs.found_in(typical), len(typical) / max(count, 1)
        in_json = needs.found_in(others)
        if share >= 0.5:  # the fields may come only after the sample
            awaited = needs.tested - in_json if needs.reads_line else needs.paths
            fits = (
                needs.wants_all or bool(found) or any(cls.fields is None or flat_key(p) in cls.fields for p in awaited)
            )
        else:  # a crash or a printed config may take up most of a short log
            fits = share >= _LEAST_SHARE and len(typical) > 1 and bool(found & needs.tested) and not needs.reads_line
        if not fits:
            return None
        why = f"{'its' if share >= 0.5 else 'some of its'} lines are {cls.names[0]}"
        return Guess(cls(False), why, found | in_json, share, keys=found if has_keys else frozenset())

    def _survey(self, sample: Sample) -> tuple[list[Record], list[Record], list[Record], int]:
        """The records of the typical lines, of the others that fit, and of JSON; and how many lines have a say."""
        typical, atypical, others, count = list[Record](), list[Record](), [], 0
        for text in sample.spread:
            record = None if _is_json(text) else self.parse_if_sound(text)
            if record is not None:
                (typical if self.is_typical(text, record) else atypical).append(record)
            elif "{" in text and (record := shapes.record_of(text)) is not None:
                others.append(record)
            count += record is not None or not text[0].isspace()  # a stack trace says nothing against the format
        return typical, atypical, others, count

    def parse_if_sound(self, text: str) -> Record | None:
        try:
            return self.parse(text)
        except BrokenLineError:
            return None

    @classmethod
    def asked_for(
        cls, name: str | None, settings: Settings, needs: FieldsNeeded, sample: Callable[[], Sample]
    ) -> Self | None:
        return cls() if (settings.line_format if name in (None, "text") else name) in cls.names else None

    def reader(self, assignment: Assignment) -> Reader:
        return self.line_reader(assignment)

    def line_reader(self, assignment: Assignment) -> LineReader:
        if not self.is_declared:
            return _RecognisedReader(assignment, self)
        return _DeclaredReader(assignment, self) if self.continued_field is None else _JoiningReader(assignment, self)

    @property
    def setting(self) -> str:
        return f"line_format {self.name}"

    @property
    def joins_lines(self) -> bool:
        return self.is_declared and self.continued_field is not None

    @property
    def can_split(self) -> bool:
        return True

    def may_cut(self, before: str, after: str | None) -> bool:
        if self.joins_lines:
            return after is not None and bool(after.strip(BLANK)) and self.parse_if_sound(after) is not None
        return self.is_declared or may_cut(before, after)


def _is_json(text: str) -> bool:
    return text.startswith(('{"', '[{"', '{ "'))


def _take_parsed(reader: LineReader, line_format: LineFormat, line: int, text: str) -> bool:
    """Whether the line fits, even if it is damaged."""
    try:
        record = line_format.parse(text)
    except BrokenLineError as error:
        needs = reader.needs
        if needs.reads_line and not line_format.is_declared and not any(f"{key}=" in text for key in needs.keys):
            return False  # its text is all that is wanted of it
        is_last = line == reader.unended
        trouble, cause = (Trouble.CUT_SHORT, "") if is_last else (Trouble.BROKEN, f"{error} in ")
        reader.notes.add(trouble, line, example=cause + excerpt(text))
        if needs.reads_line:
            reader.builder.add_text(line, text)
        return True
    if record is not None:
        reader.builder.add(record, line, text)
    return record is not None


def parse_all(line_format: LineFormat, texts: list[str]) -> list[Record] | None:
    """The records, if every line fits. That spares several calls for each."""
    try:
        records = list(takewhile(bool, map(line_format.parse, texts)))
    except BrokenLineError:
        return None
    return cast(list[Record], records) if len(records) == len(texts) else None


class _RecognisedReader(JsonLinesReader):
    def __init__(self, assignment: Assignment, line_format: LineFormat) -> None:
        super().__init__(assignment)
        self._format = line_format

    def read(self, data: bytes) -> Iterator[Block]:
        lines, texts = self.decoded(data)
        may_have_json = self._open or (b"{" in data and (b' {"' in data or any(map(_is_json, texts))))
        records = None if may_have_json else parse_all(self._format, texts)
        yield Block(records, lines, lambda: texts) if records else self.one_by_one(lines, texts)

    def take_alone(self, line: int, text: str, may_open: bool) -> None:
        records = self.builder.records
        count = len(records)
        if _is_json(text) or not _take_parsed(self, self._format, line, text):
            super().take_alone(line, text, may_open)
        elif ' {"' in text and len(records) > count and records[count] is not PLAIN:
            # Recognition only adds fields. JSON after a prefix must not lose its own to it.
            records[count] = (shapes.record_of(text) or {}) | {k: v for k, v in records[count].items() if v is not None}


class _DeclaredReader(LineReader):
    def __init__(self, assignment: Assignment, line_format: LineFormat) -> None:
        super().__init__(assignment)
        self._format = line_format
        self._has_fitted = False

    def read(self, data: bytes) -> Iterator[Block]:
        lines, texts = self.decoded(data)
        records = parse_all(self._format, texts) if all(map(str.strip, texts)) else None
        yield self.take_all(records, lines, texts) if records else self.one_by_one(lines, texts)

    def take_all(self, records: list[Record], lines: range, texts: list[str]) -> Block:
        self.note_fit()
        return Block(records, lines, lambda: texts)

    def take(self, line: int, text: str) -> None:
        if _take_parsed(self, self._format, line, text):
            self.note_fit()
        elif text.strip(BLANK):
            is_taken = self.needs.reads_line or self.assignment.is_text_taken
            self.decline(line, text, Trouble.UNFIT_TEXT if is_taken else Trouble.UNFIT)

    def note_fit(self) -> None:
        if not self._has_fitted:
            self._has_fitted = True
            self.notes.ledger.fitted.add((self.notes.file, self._format.setting))

    def decline(self, line: int, text: str, trouble: Trouble) -> None:
        self.notes.add(trouble, line, self._format.setting, excerpt(text, 120))
        if self.needs.reads_line:
            self.builder.add_text(line, text)


class _JoiningReader(_DeclaredReader):
    """Holds each record back until the next one starts."""

    def __init__(self, assignment: Assignment, line_format: LineFormat) -> None:
        super().__init__(assignment, line_format)
        self._parse, self._field = line_format.parse, line_format.continued_field or ""
        self._first: tuple[int, str] = 0, ""  # the line that starts the open record
        self._more: list[str] = []
        self._more_size = 0

    def take(self, line: int, text: str) -> None:
        is_blank = not text.strip(BLANK)
        if not is_blank and (record := self._parse(text)) is not None:
            self.flush()
            self.open_record, self._first = record, (line, text)
        elif self.open_record is not None:
            self._more.append(text)
            self._more_size += len(text) + 1
            if self._more_size > MAX_RECORD_BYTES:
                self.open_record = None
                raise RecordLimitError(self._first[0], TOO_LONG)
        elif not is_blank:
            self.decline(line, text, Trouble.BEFORE_FIRST)

    def take_all(self, records: list[Record], lines: range, texts: list[str]) -> Block:
        self.flush()
        before = self.take_block()
        self.open_record, self._first = records.pop(), (lines[-1], texts.pop())
        first, all_texts = before.lines[0] if before.lines else lines.start, [*before.read_texts(), *texts]
        numbers = range(first, lines[-1]) if first + len(all_texts) == lines[-1] else [*before.lines, *lines[:-1]]
        return Block([*before.records, *records], numbers, lambda: all_texts)

    def flush(self) -> None:
        record, (line, text), self.open_record = self.open_record, self._first, None
        if record is None:
            return
        if self._more:
            more, self._more, self._more_size = self._more, [], 0
            while more and not more[-1].strip(BLANK):
                more.pop()
            if more:
                text = "\n".join([text, *more])
                record[self._field] = "\n".join([str(record.get(self._field) or ""), *more])
            if len(more) >= LONG_RECORD:
                self.notes.add(Trouble.LONG_RECORD, line, self._format.setting, excerpt(more[0], 120))
        self.note_fit()
        self.builder.add(record, line, text)
