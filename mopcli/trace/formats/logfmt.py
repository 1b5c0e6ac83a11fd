"""logfmt: `key=value` pairs, as Go services, Heroku and many others write them."""

import re
from dataclasses import dataclass

from mopcli.expr.values import TruthCell
from mopcli.trace.fields import Record
from mopcli.trace.formats.fielded import BrokenLineError, LineFormat
from mopcli.trace.formats.json import shapes

_QUOTED = r'"(?:[^"\\]++|\\.)*+"'
# A key with its `=` and value, a bare key, or anything else up to the next space. Quoted text is never searched.
_TOKENS = re.compile(
    rf'([^\s="]++|{_QUOTED}(?==))(?:(=)({_QUOTED}(?!\S)|\S*+)|(?!\S))|(?:{_QUOTED}|\S)\S*+', re.DOTALL
).findall
# The same where there are only pairs, and no escapes. At anything else it gives an empty key.
# Ranges of ASCII are much quicker to match than `\S` is.
_PLAIN_PAIRS = re.compile(r'([!#-<>-~]++)="?+((?<=")[^"\\]*+(?=")|(?<==)[!-~]*+\S*+)"?+(?: ++|\Z)|[^ ].*+').findall
_IS_QUOTED = re.compile(_QUOTED, re.DOTALL).fullmatch
_ESCAPE = re.compile(r"\\(?:u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|u\w{4}|U00\w{6}|x[0-7]\w|.)", re.DOTALL | re.ASCII)
_ESCAPED = dict(zip('"\\/abfnrtv', '"\\/\a\b\f\n\r\t\v', strict=True))
_TRUTHS = frozenset({"True", "False", "TRUE", "FALSE"})  # as Python and R write them
_USUAL_KEY = re.compile(r"[\w@][\w.\-/]*").fullmatch


@dataclass(frozen=True)
class Logfmt(LineFormat):
    names = ("logfmt",)
    precedence = 60

    def parse(self, text: str) -> Record | None:
        if "=" not in text:
            return None
        record: Record | None = dict(_PLAIN_PAIRS(text))
        if record and "" in record:
            record = fields_of(text)
        if record and ("False" in text or "True" in text or "FALSE" in text or "TRUE" in text):
            record |= {key: TruthCell(value) for key, value in record.items() if value in _TRUTHS}
        return record

    def is_typical(self, text: str, record: Record) -> bool:
        pairs = sum(value is not True and bool(_USUAL_KEY(key)) for key, value in record.items())
        return 2 * pairs >= len(record) and (pairs > 1 or text.lstrip().startswith(f"{next(iter(record))}="))


def fields_of(text: str) -> Record | None:
    if "{" in text and text.find("{") < text.find("=") and shapes.record_of(text) is not None:
        return None  # the `=` is in a string of JSON
    record: Record = {}
    for key, equals, value in _TOKENS(text):
        if equals:
            record[_unquoted(key) if key[0] == '"' else key] = _unquoted(value) if value[:1] == '"' else value
        elif key and record:
            record.setdefault(key, True)  # a word of some text after the pairs must not replace a value
    return record or None


def _unquoted(value: str) -> str:
    if "\\" not in value and value.find('"', 1) == len(value) - 1:
        return value[1:-1]
    if not _IS_QUOTED(value):
        raise BrokenLineError("a quoted value does not end at its quote")
    return _ESCAPE.sub(_unescaped, value[1:-1])


def _unescaped(escape: re.Match[str]) -> str:
    text = escape[0]
    if len(text) == 2:
        return _ESCAPED.get(text[1], text)
    try:
        return bytes.fromhex(text.replace("\\u", "")).decode("utf-16-be") if len(text) == 12 else chr(int(text[2:], 16))
    except ValueError:
        return text
