"""Turns a source's bytes into UTF-8 with LF line ends, and that into whole lines and text."""

import codecs
import re
from collections.abc import Iterable, Iterator, Sequence

from mopcli.errors import InputError
from mopcli.trace.compression import peek, unpacked
from mopcli.trace.ledger import Notes, Trouble
from mopcli.trace.options import MAX_RECORD_BYTES, ReadOptions
from mopcli.trace.source import Source

BOM = "\ufeff"
_HEAD_BYTES = 1 << 16
_WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_WIDE_SHAPES = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_FOREIGN = re.compile("[\udc80-\udcff]{4}")
_COLOUR = re.compile(r"\x1b(?:\[[0-?]*+[ -/]*+[@-~]|\][^\x07\x1b\n]*+(?:\x07|\x1b\\)|\([0-B])")


class Feed:
    """The content of a source. A failure to read is noted and ends it, so that what came before is still used."""

    def __init__(self, source: Source, options: ReadOptions, notes: Notes) -> None:
        self.consumed = 0
        """How many raw bytes have been read."""
        self._source = source
        self._encoding = options.encoding
        self._notes = notes

    def __iter__(self) -> Iterator[bytes]:
        chunks = guarded(_as_utf8(guarded(unpacked(self._counted()), self._notes), self._encoding), self._notes)
        if "cr" not in self._source.detected:
            live = self._source.live
            head, chunks = peek(chunks, lambda head: len(head) >= _HEAD_BYTES or (live and _has_line_end(head)))
            self._source.detected["cr"] = _ends_lines_with_cr(head[:_HEAD_BYTES])
        return _cr_to_lf(chunks) if self._source.detected["cr"] else chunks

    def _counted(self) -> Iterator[bytes]:
        for chunk in self._source.chunks():
            self.consumed += len(chunk)
            yield chunk


def guarded(chunks: Iterator[bytes], notes: Notes) -> Iterator[bytes]:
    """Ends at a failure to read, and notes it."""
    try:
        yield from chunks
    except (OSError, InputError) as error:
        notes.unreadable(error)


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, known by its mark or by the zeros in its first characters."""
    mark = next(filter(head.startswith, _WIDE_MARKS), None)
    return _WIDE_MARKS[mark] if mark else _WIDE_SHAPES.get("".join("x" if byte else "0" for byte in head[:4]))


def _as_utf8(chunks: Iterator[bytes], encoding: str | None) -> Iterator[bytes]:
    head, chunks = peek(chunks, lambda head: len(head) >= 4 or (b"\n" in head[1:] and b"\0" not in head))
    wide = wide_encoding(head)
    if encoding is None or (wide and wide.startswith(codecs.lookup(encoding).name)):
        encoding = wide
    if encoding is None:
        yield from chunks
        return
    decoder = codecs.getincrementaldecoder(encoding)("surrogatepass" if wide else "strict")
    line = 1
    for chunk in chunks:
        state = decoder.getstate()
        try:
            content = decoder.decode(chunk).encode("utf-8", "backslashreplace")
        except UnicodeError as error:
            decoder.setstate(state)
            content = _decodable_start(decoder, chunk).encode("utf-8", "backslashreplace")
            yield content[: content.rfind(b"\n") + 1]
            line += content.count(b"\n")
            raise InputError(f"line {line} is not {encoding}; name its encoding with --encoding") from error
        line += content.count(b"\n")
        yield content
    if decoder.getstate()[0]:
        raise InputError(f"it ends in the middle of a {encoding} character")


def _decodable_start(decoder: codecs.IncrementalDecoder, chunk: bytes) -> str:
    characters = []
    for at in range(len(chunk)):
        try:
            characters.append(decoder.decode(chunk[at : at + 1]))
        except UnicodeError:
            break
    return "".join(characters)


def _has_line_end(head: bytes) -> bool:
    return b"\n" in head or b"\r" in head


def _ends_lines_with_cr(head: bytes) -> bool:
    """Whether a lone CR ends lines here. Elsewhere it redraws a progress bar, and lines are counted by LF."""
    return bool(re.match(rb"[^\r\n]*+\r++(?!\n)", head)) and head.count(b"\r") > 2 * head.count(b"\n")


def _cr_to_lf(chunks: Iterator[bytes]) -> Iterator[bytes]:
    after_cr = False
    for chunk in filter(None, chunks):
        rest = chunk.removeprefix(b"\n") if after_cr else chunk
        after_cr = chunk.endswith(b"\r")
        yield rest.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def whole_lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Regroups chunks so that each ends with a line end, but for the last. A line past the limit is the last."""
    parts: list[bytes] = []
    held = 0
    for chunk in chunks:
        end = chunk.rfind(b"\n") + 1
        if end:
            lines = b"".join([*parts, chunk[:end]])
            parts, held = [], 0
            yield lines
        parts.append(chunk[end:])
        held += len(chunk) - end
        if held > MAX_RECORD_BYTES:
            break
    rest = b"".join(parts)
    parts.clear()
    if rest:
        yield rest


def count_lines(data: bytes) -> int:
    """The number of line ends. `replace` finds them with memchr, and is several times quicker than `count`."""
    return len(data) - len(data.replace(b"\n", b""))


def overlong_line(data: bytes) -> int | None:
    """The offset of the first line that is past the limit."""
    start = 0
    while len(data) - start > MAX_RECORD_BYTES:
        end = data.rfind(b"\n", start, start + MAX_RECORD_BYTES + 1)
        if end < 0:
            return start
        start = end + 1
    return None


def decode(data: bytes) -> str:
    """UTF-8, in which any byte that does not fit is read as Windows-1252."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return mend(data.decode("utf-8", "surrogateescape"))


def mend(escaped: str) -> str:
    """Reads the bytes that `surrogateescape` set aside as Windows-1252."""
    if escaped.isascii() or not re.search("[\udc80-\udcff]", escaped):
        return escaped
    return escaped.translate(_WINDOWS_1252)


def note_code_page(escaped: str, lines: Sequence[int], notes: Notes) -> None:
    """Warns of each line with more bytes in a row that are not UTF-8 than Western languages have accents in a row."""
    if not escaped.isascii() and _FOREIGN.search(escaped):
        for line, text in zip(lines, escaped.split("\n"), strict=False):
            if _FOREIGN.search(text):
                notes.add(Trouble.CODE_PAGE, line)


def decode_lines(data: bytes) -> list[str]:
    """The lines, without their ends, byte order marks or colour codes."""
    text = without_colour(decode(data))
    lines = text.removesuffix("\n").split("\n")
    return [line.rstrip("\r").lstrip(BOM) for line in lines] if "\r" in text or BOM in text else lines


def without_colour(text: str) -> str:
    return _COLOUR.sub("", text) if "\x1b" in text else text
