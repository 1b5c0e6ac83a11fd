"""Decodes strict JSON with orjson, which reads every decimal as a float."""

import re

import orjson

from mopcli.trace.fields import Record
from mopcli.trace.options import MAX_DEPTH

MOST_BYTES = 8 << 20  # orjson reserves many times the size of its input
_PADDING = 1024 - MAX_DEPTH  # brackets that bring orjson's limit on depth down to ours
_ALL_ZEROS = bytes.maketrans(b"123456789.E", b"0000000000e")
_LONG_NUMBER = re.compile(rb"[:,\[\s]-?+([0-9.]{16,}+(?:[eE][-+]?+[0-9]++)?+|[0-9.]++[eE][-+]?+[0-9]++)(?=[,}\]\s])")


def decode_together(data: bytes, nonce: int) -> list[Record] | None:
    """The records, if every line is one object. One call for the block is far quicker than one for each line.

    A number that no log can know goes between the lines. It is found in every other place of the array only if each
    line held one whole value: `{"a":[1` and `2]}` would swallow it. Only an array can, so without one any number
    will do, and the length alone tells.
    """
    if len(data) > MOST_BYTES:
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


def decode_alone(text: str) -> Record | None:
    """The record, if the text is one object in strict JSON that cannot be too deep."""
    if len(text) > 2 * MAX_DEPTH:
        return None
    try:
        value = orjson.loads(text)
    except orjson.JSONDecodeError:
        return None
    return value if isinstance(value, dict) else None


def may_round(data: bytes) -> bool:
    """False if every number in this JSON is decoded to a value that prints as the number was written."""
    shape = data.translate(_ALL_ZEROS)
    if b"0" * 16 not in shape and not re.search(rb"0e[-+]?+0++[,}\]\s]", shape):
        return False
    return not all(map(_is_kept, _LONG_NUMBER.findall(data)))


def _is_kept(numeral: bytes) -> bool:
    if numeral.isdigit():
        return len(numeral) < 19 or (len(numeral) == 19 and numeral < b"9223372036854775808")
    try:
        return repr(value := float(numeral)).encode() == numeral and value < 1e15
    except ValueError:  # it was part of a string
        return True
