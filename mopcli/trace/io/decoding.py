"""Turns a source's bytes into UTF-8 with LF line ends."""

import codecs
import re
from collections.abc import Iterator
from itertools import islice

from mopcli.errors import InputError
from mopcli.trace.io.compression import peek, unpacked
from mopcli.trace.io.source import Source
from mopcli.trace.ledger import Notes, Trouble
from mopcli.trace.options import ReadOptions

_HEAD_BYTES = 1 << 16
_WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_WIDE_SHAPES = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}
# No text in UTF-16 has so many bytes of ASCII in a row, or ends like this.
_NARROW_RUN = re.compile(rb"[\t\n\r -~]{24}|[ -~]{3}\r?\n\Z")


class Feed:
    """The content of a source. A failure to read is noted and ends it, so that what came before is still used."""

    def __init__(self, source: Source, options: ReadOptions, notes: Notes) -> None:
        self.consumed = 0
        """How many raw bytes have been read."""
        self.is_live = source.live
        self._source = source
        self._encoding = options.encoding
        self._notes = notes

    def __iter__(self) -> Iterator[bytes]:
        chunks = guarded(unpacked(self._counted()), self._notes)
        chunks = _after_hole(guarded(_as_utf8(chunks, self._encoding, self._notes), self._notes))
        if "cr" not in self._source.detected:
            head, chunks = peek(chunks, self._shows_line_ends)
            self._source.detected["cr"] = _ends_lines_with_cr(head[:_HEAD_BYTES])
        return _cr_to_lf(chunks) if self._source.detected["cr"] else chunks

    def _shows_line_ends(self, head: bytes) -> bool:
        if len(head) >= _HEAD_BYTES or re.match(rb"[^\r\n]*+\r*+\n", head):
            return True
        return b"\r" in head and self._source.pauses()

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


def _as_utf8(chunks: Iterator[bytes], encoding: str | None, notes: Notes) -> Iterator[bytes]:
    head, chunks = peek(chunks, lambda head: len(head) >= 4 or (b"\n" in head[1:] and b"\0" not in head))
    wide = wide_encoding(head)
    if encoding is None or (wide and wide.startswith(codecs.lookup(encoding).name)):
        encoding = wide
    if encoding is None:
        yield from chunks
        return
    decoder = codecs.getincrementaldecoder(encoding)("surrogatepass" if wide else "strict")
    line, tail, is_mixed = 1, b"", False
    for chunk in chunks:
        if wide and not is_mixed and (run := _NARROW_RUN.search(tail + chunk + b"\0")):
            is_mixed = True
            before = chunk[: max(run.start() - len(tail), 0)]
            notes.add(Trouble.OTHER_PART, line + before.count(b"\n"), f"not in {encoding}")
        tail = (tail + chunk[-23:])[-23:]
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
    if wide and not is_mixed and _NARROW_RUN.search(tail):
        notes.add(Trouble.OTHER_PART, line, f"not in {encoding}")
    if decoder.getstate()[0]:
        raise InputError(f"it ends in the middle of a {encoding} character")


def _after_hole(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Log rotation may leave as many zeros as the file had bytes, which is more than a sample or a line may have."""
    yield from islice(filter(None, (chunk.lstrip(b"\0") for chunk in chunks)), 1)
    yield from chunks


def _decodable_start(decoder: codecs.IncrementalDecoder, chunk: bytes) -> str:
    characters = []
    for at in range(len(chunk)):
        try:
            characters.append(decoder.decode(chunk[at : at + 1]))
        except UnicodeError:
            break
    return "".join(characters)


def _ends_lines_with_cr(head: bytes) -> bool:
    """Whether a lone CR ends lines here. Elsewhere it redraws a progress bar, and lines are counted by LF."""
    if not re.match(rb"[^\r\n]*+\r++(?!\n)", head):
        return False
    # Spreadsheets that end rows with CR break a quoted cell with LF, and an editor may add one at the very end.
    return b"\n" not in re.sub(rb'"[^"\r]*+(?:"|\Z)', b"", head).rstrip(b"\r\n")


def _cr_to_lf(chunks: Iterator[bytes]) -> Iterator[bytes]:
    after_cr = False
    for chunk in filter(None, chunks):
        rest = chunk.removeprefix(b"\n") if after_cr else chunk
        after_cr = chunk.endswith(b"\r")
        yield rest.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
