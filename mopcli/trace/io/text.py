"""From whole lines of bytes to the text that `line` reads."""

import json
import re
from collections.abc import Sequence

from mopcli.trace.ledger import Notes, Trouble
from mopcli.trace.options import MAX_RECORD_BYTES

BOM = "\ufeff"
BLANK = " \t\r\x0b\x0c"
"""A line of text that has nothing else is blank."""

_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_OTHER_CODE_PAGE = re.compile("[\udc80-\udcff]{4}")
_PACKED = "\x1f\udc8b\x08|\\(\udcb5/\udcfd|\udcfd7zXZ\0|BZh[1-9]1AY&SY"
_WIDE = "[^\0]\0{1,3}[^\0]\0{1,3}[^\0]\0"
_OTHER_PART = re.compile(f"(?P<packed>{_PACKED})|(?:\\A|\\A\0{{1,3}}|\udcff\udcfe\0*+|\udcfe\udcff\0++){_WIDE}")
_COLOUR = re.compile(r"\x1b(?:\[[0-?]*+[ -/]*+[@-~]|\][^\x07\x1b\n]*+(?:\x07|\x1b\\)|\([0-B])")
_ESCAPED_COLOUR = re.compile(r"(\\\\)|\\u001[bB](?:\[[0-?]*+[ !#-/]*+[@-\[\]-~]|\([0-B])")
_JOURNAL_BYTES = re.compile(r'("MESSAGE"\s*+:\s*+)\[((?:\s*+(?:25[0-5]|2[0-4][0-9]|1?[0-9]{1,2})\s*+(?:,|(?=\])))++)\]')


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


def note_other_encodings(data: bytes, lines: Sequence[int], notes: Notes) -> None:
    """Warns of lines that are compressed, in UTF-16, or in a code page other than Windows-1252."""
    if b"\0" in data or not data.isascii():
        note_odd_text(data.decode("utf-8", "surrogateescape"), lines, notes)


def note_odd_text(escaped: str, lines: Sequence[int], notes: Notes) -> None:
    """A code page shows in more bytes in a row that are not UTF-8 than Western languages have accents in a row."""
    if "\0" in escaped or (not escaped.isascii() and re.search("[\udc80-\udcff]", escaped)):
        for line, text in zip(lines, escaped.split("\n"), strict=False):
            if part := _OTHER_PART.search(text):
                notes.add(Trouble.OTHER_PART, line, "compressed" if part["packed"] else "in UTF-16 or UTF-32")
            elif _OTHER_CODE_PAGE.search(text):
                notes.add(Trouble.CODE_PAGE, line)


def decode_lines(data: bytes) -> list[str]:
    """The lines, without their ends, byte order marks, colour codes, or the zeros that rotation leaves before one."""
    text = with_journal_text(without_colour(decode(data)), lines_apart=True)
    lines = text.removesuffix("\n").split("\n")
    if "\r" in text or "\0" in text or BOM in text:
        return [line.rstrip("\r").lstrip(BOM + "\0") for line in lines]
    return lines


def without_colour(text: str) -> str:
    return _COLOUR.sub("", text) if "\x1b" in text else text


def without_escaped_colour(text: str) -> str:
    """Without the colour codes that JSON spells with `\\u001b`."""
    return _ESCAPED_COLOUR.sub(lambda found: found[1] or "", text) if "\\u001" in text else text


def with_journal_text(text: str, *, lines_apart: bool = False) -> str:
    """The journal writes a MESSAGE that has a control character as an array of bytes. This spells it as a string."""
    if '"' not in text or '"MESSAGE"' not in text:
        return text

    def spelled(found: re.Match[str]) -> str:
        if lines_apart and "\n" in found[0]:
            return found[0]
        message = without_colour(decode(bytes(map(int, found[2].rstrip().rstrip(",").split(",")))))
        return found[1] + json.dumps(message, ensure_ascii=False)

    return _JOURNAL_BYTES.sub(spelled, text)


def has_journal_bytes(data: bytes) -> bool:
    return re.search(rb'"MESSAGE"\s*+:\s*+\[', data) is not None
