"""JSON Lines and plain text. Each line is read by itself, so a file can be cut between any two."""

import json
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import orjson

from mopcli.trace.block import PLAIN, Block, BlockBuilder
from mopcli.trace.decoding import count_lines, decode_lines, note_code_page, overlong_line, whole_lines
from mopcli.trace.demand import Demand
from mopcli.trace.fields import Record
from mopcli.trace.formats.exact import TooDeepError, cause_of, is_unfinished, scan, skip
from mopcli.trace.formats.picking import Picker
from mopcli.trace.ledger import Notes, Trouble, excerpt
from mopcli.trace.needles import Sieve
from mopcli.trace.options import MAX_DEPTH, TOO_DEEP, TOO_LONG, RecordLimitError

_QUICK_BYTES = 8 << 20  # orjson reserves many times the size of its input
_LINES_IN_A_BLOCK = 600  # so that a block's records stay in the core's cache, beside the engine's tables
_PADDING = 1024 - MAX_DEPTH  # brackets that bring orjson's limit on depth down to ours

_STARTS_RECORD = re.compile(r"\s*+(?:\{(?![\w.-]++\})|(?:\[\s*+)++\{(?![\w.-]++\})|\[{20})")
_EMBEDDED_RECORD = re.compile(r'\{\s*+"')
_STAMP = re.compile(r"\W*+(?:\d|[A-Z][a-z]{2} +\d)|[^|]*+\||\s*+\[.*\]:?\s*+$")
_FRAGMENT = re.compile(r'\s*+"[^"]*+"\s*+:|[^"]*+"[^:]*+(?<="):.*\}\s*+$|[^{}]*+\}[^{]*+\{\s*+"|.{0,2}\{\x00"')
_BETWEEN = re.compile(r"[\s\ufeff\x00\x1e]*+")


def record_start(text: str) -> int | None:
    """Where a JSON record seems to start in a line, after any time stamp or container's name."""
    if text.startswith('{"'):
        return 0
    if _STARTS_RECORD.match(text):
        return len(text) - len(text.lstrip())
    if found := _EMBEDDED_RECORD.search(text):
        prefix = text[: found.start()]
        return None if '":' in prefix or prefix.count("}") > prefix.count("{") else found.start()
    prefix = text.rstrip().removesuffix("{")
    return len(prefix) if prefix != text.rstrip() and _STAMP.match(prefix) and _ends_stamp(prefix) else None


def _ends_stamp(prefix: str) -> bool:
    return prefix.rstrip().endswith((*"|]Z0123456789",))


def is_fragment(text: str) -> bool:
    """Whether a line that starts no record is part of one."""
    return bool(_FRAGMENT.match(text))


def records_in(text: str, start: int) -> list[Record]:
    """The records that fill the rest of a line: one, several in a row, or an array. Raises JSONDecodeError."""
    records = []
    while start < len(text):
        value, end = scan(text, start)
        members = value if isinstance(value, list) else [value]
        if not all(isinstance(member, dict) for member in members):
            raise json.JSONDecodeError("Expecting an object", text, start)
        records.extend(members)
        start = skip(_BETWEEN, text, end)
        if text[start : start + 1] not in "{[":
            raise json.JSONDecodeError("Extra text after the record", text, start)
    return records


@dataclass
class LineReader:
    notes: Notes
    reads_json: bool
    demand: Demand
    sieve: Sieve | None = None
    line: int = 1
    """The number of the next line."""

    def blocks(self, chunks: Iterable[bytes]) -> Iterator[Block]:
        nonce, size = int.from_bytes(os.urandom(4)) // 4 + 2, _QUICK_BYTES
        picker = Picker(self.demand.first_keys if self.reads_json and not self.sieve else ())
        for data in whole_lines(chunks):
            overlong = overlong_line(data)
            if overlong is not None:
                data = data[:overlong]
            start = 0
            while start < len(data):
                # A short rest is taken along, since each block has a fixed cost.
                end = (len(data) - start > 1.5 * size and data.find(b"\n", start + size) + 1) or len(data)
                first, part = self.line, data[start:end]
                self.line += yield from picker.pick(part, first)
                if self.line == first:
                    yield from self._read(part, nonce)
                if not self.sieve:
                    size = (end - start) * _LINES_IN_A_BLOCK // max(self.line - first, 1)
                start = end
            if overlong is not None:
                raise RecordLimitError(self.line, TOO_LONG)

    def _read(self, data: bytes, nonce: int) -> Iterator[Block]:
        first, numbers = self.line, None
        if self.sieve and (sifted := self.sieve.sift(data, first)):
            self.line += count_lines(data)
            data, numbers = sifted
            if not data:
                yield BlockBuilder().take()
                return
        records = _decode_together(data, nonce) if self.reads_json else None
        if records is not None:
            lines = numbers or range(first, first + len(records))
            self.line = max(self.line, lines[-1] + 1)
            yield Block(records, lines, lambda: decode_lines(data), redecode=_redecode)
            return
        texts = decode_lines(data)
        lines = numbers or range(first, first + len(texts))
        self.line = max(self.line, lines[-1] + 1)
        note_code_page(data.decode("utf-8", "surrogateescape"), lines, self.notes)
        if not self.reads_json and self.demand.reads_line and all(map(str.strip, texts)) and "\r" not in "".join(texts):
            yield Block([PLAIN] * len(texts), lines, lambda: texts)
        else:
            yield from self._one_by_one(zip(lines, texts, strict=True), None if data.endswith(b"\n") else lines[-1])

    def _one_by_one(self, lines: Iterable[tuple[int, str]], unended: int | None) -> Iterator[Block]:
        builder = BlockBuilder()
        starts: dict[int, int] = {}  # of the records that the quick decoder read

        def redecode(block: Block, index: int) -> Record:
            return records_in(block.texts[index], starts[index])[0] if index in starts else block.records[index]

        for line, text in lines:
            start = record_start(text) if self.reads_json else None
            if start is not None and (record := _decode_alone(text[start:])) is not None:
                starts[len(builder.records)] = start
                builder.add(record, line, text)
            elif text and not text.isspace():
                try:
                    self._read_line(builder, line, text, start, line == unended)
                except TooDeepError:
                    yield replace(builder.take(), redecode=redecode)
                    raise RecordLimitError(line, TOO_DEEP) from None
        yield replace(builder.take(), redecode=redecode)

    def _read_line(self, builder: BlockBuilder, line: int, text: str, start: int | None, unended: bool) -> None:
        broken = False
        if start is not None:
            try:
                for record in records_in(text, start):
                    builder.add(record, line, text)
                return
            except json.JSONDecodeError as error:
                # A sentence may quote JSON; what follows a time stamp or a container's name was meant as a record.
                broken = not text[:start].strip() or bool(_STAMP.match(text[:start])) or _is_cut(error, text, start)
                if broken and unended and is_unfinished(error):
                    self.notes.add(Trouble.CUT_SHORT, line, example=excerpt(text))
                elif broken:
                    self.notes.add(Trouble.BROKEN, line, example=_complaint(error, text))
        elif self.reads_json and is_fragment(text):
            broken = True
            self.notes.add(Trouble.BROKEN, line, example=f"{excerpt(text)} is only part of a JSON record")
        if self.demand.reads_line:
            builder.add_text(line, text)
        elif not broken and text.strip("\0\x1a\x1e[] \t"):
            self.notes.add(Trouble.STRAY, line, example=excerpt(text))


def _is_cut(error: json.JSONDecodeError, text: str, start: int) -> bool:
    """Whether JSON breaks off after a prefix of a word or two, such as a level or a stream's name."""
    return is_unfinished(error) and len(text[:start].split(maxsplit=2)) <= 2 and not text[:start].endswith("Error: ")


def _complaint(error: json.JSONDecodeError, text: str) -> str:
    if text.strip() == "{":
        return "a record goes on past its line (for pretty-printed JSON, use --input-format json)"
    return f"{cause_of(error)} at column {error.pos + 1} of {excerpt(text)}"


def _decode_together(data: bytes, nonce: int) -> list[Record] | None:
    """The records, if every line is one object. One call for the block is far quicker than one for each line.

    A number that no log can know goes between the lines. It is found in every other place of the array only if each
    line held one whole value: `{"a":[1` and `2]}` would swallow it. Only an array can, so without one any number
    will do, and the length alone tells.
    """
    if len(data) > _QUICK_BYTES:
        return None
    has_arrays = b"[" in data
    separator = b"\n,%d," % (nonce if has_arrays else 0)
    joined = data.replace(b"\n", separator)
    count = (len(joined) - len(data)) // (len(separator) - 1)
    try:
        values = orjson.loads(b"".join((b"[" * _PADDING, joined, b"0", b"]" * _PADDING)))
    except orjson.JSONDecodeError:
        return None
    for _ in range(_PADDING - 1):
        if len(values) != 1:
            return None
        values = values[0]
    if not data.endswith(b"\n") or len(values) != 2 * count + 1 or (has_arrays and values[1::2].count(nonce) != count):
        return None
    records: list[Record] = values[:-1:2]
    return records if list(map(type, records)).count(dict) == count else None


def _decode_alone(text: str) -> Record | None:
    """The record, if the text is one object in strict JSON that cannot be too deep."""
    if len(text) > 2 * MAX_DEPTH:
        return None
    try:
        value = orjson.loads(text)
    except orjson.JSONDecodeError:
        return None
    return value if isinstance(value, dict) else None


def _redecode(block: Block, index: int) -> Record:
    record: Record = scan(block.texts[index].lstrip(), 0)[0]
    return record
