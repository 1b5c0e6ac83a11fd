"""Keeps text from a log or a spec inert, wherever it is printed.

Two readers would obey it: a terminal takes control characters as commands, and a CI runner takes `::` at the start of
a line, or `##[` anywhere, in what a job prints. Text for people is changed visibly. JSON and XML get escapes of their
own, which decode to the value itself.
"""

import json
import re
from contextlib import suppress
from typing import Any

import orjson

# GitHub's `##[`, and its relatives `##vso[` (Azure) and `##teamcity[`.
_BRACKET_COMMAND = re.compile(r"(##(?:vso|teamcity)?)\[", re.IGNORECASE)
_COLON_COMMAND = re.compile(r"^([^\S\n]*):(?=:)", re.MULTILINE)
_NOT_PLAIN_ASCII = re.compile(r"[^ -~]")
_XML_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"})


def visible(text: str) -> str:
    r"""The text on one line, with controls, bidi marks and lone surrogates spelled out: `\n`, `\x1b`, `\u202e`."""
    return text if text.isprintable() else _NOT_PLAIN_ASCII.sub(_spell, text)


def _spell(found: re.Match[str]) -> str:
    return found[0] if found[0].isprintable() else found[0].encode("unicode_escape").decode()


def _disarm(text: str, bracket: str, colon: str) -> str:
    if "##" in text:
        text = _BRACKET_COMMAND.sub(lambda found: found[1] + bracket, text)
    if "::" in text:
        text = _COLON_COMMAND.sub(lambda found: found[1] + colon, text)
    return text


def inert(lines: str) -> str:
    r"""Finished lines, whose parts are `visible`, with a backslash in each runner command: `\::`, `##\[`."""
    return _disarm(lines, bracket="\\[", colon="\\:")


def json_text(value: Any) -> str:
    """One line of JSON in printable ASCII, so that no encoding, terminal or runner can change its meaning."""
    return _disarm(_encode_json(value), bracket="\\u005b", colon="\\u003a")


def _encode_json(value: Any) -> str:
    with suppress(TypeError):  # a lone surrogate
        text = orjson.dumps(value).decode()
        if text.isascii() and "\x7f" not in text:
            return text
    return json.dumps(value, separators=(",", ":"))  # several times slower, but escapes the rest


def xml_text(text: str) -> str:
    """One line as XML content or an attribute's value, in ASCII. XML has no escape for controls: they are spelled."""
    escaped = visible(text).translate(_XML_ENTITIES).encode("ascii", "xmlcharrefreplace").decode()
    return _disarm(escaped, bracket="&#91;", colon="&#58;")
