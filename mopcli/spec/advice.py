"""Hints for the syntax errors that people bring from other languages."""

import re
from itertools import pairwise

from mopcli.logics.trees import renaming
from mopcli.spec.model import SETTINGS
from mopcli.spec.parsing import Stop

FORMULA_WORDS = frozenset(
    {"not", "always", "eventually", "then", "historically", "once", "previously", "abstract", "true", "false"}
)

# What was written, and our word for it. The hint is given only where our word could have come.
_OUR_WORD = {
    "&&": "and", "&": "and", "||": "or", "|": "or", "=": "==", "===": "==", "<>": "!=", "!": "not", "~": "not",
    "=>": "->", "implies": "->", "<=>": "<->", "iff": "<->", "U": "until", "W": "unless", "S": "since",
    "where": "when", "=~": "matches", "::=": "->",
}  # fmt: skip
_OUR_PREFIX = {
    "G": "always", "globally": "always", "F": "eventually", "finally": "eventually", "X": "then", "o": "then",
    "next": "then", "H": "historically", "O": "once", "Y": "previously", "prev": "previously", "never": "always not",
}  # fmt: skip


def advise(stop: Stop) -> str:
    """The likely cause of a syntax error, or nothing."""
    return _about_what_came_before(stop) or _about_what_was_found(stop)


def _about_what_came_before(stop: Stop) -> str:
    recent = stop.before[-3:]
    if not recent:
        return ""
    last, found = recent[-1], stop.found.value
    events = {name.value for keyword, name in pairwise(stop.before) if keyword.type == "EVENT"}
    if stop.expected & {"since", "once"}:
        for token in recent:
            if token.value in FORMULA_WORDS & events:
                return renaming(token.value, "ltl, ptltl and ptcaret")
        if last.type == "NAME" and last.value in _OUR_PREFIX and last.value not in events:
            return f"write `{_OUR_PREFIX[last.value]}` for `{last.value}`"
    if last.type == "PATH" and found.startswith("-") and last.end_pos == stop.found.start_pos:
        return 'quote a key that has a hyphen, as in `."request-id"`'
    if last.type == "REPORT" or (
        [token.type for token in recent[-2:]] == ["REPORT", "NAME"] and last in ("at", "as", "for", "then", "event")
    ):
        return "a report needs a category or a condition, as in `report fail` or `report if n > 3`"
    if last.type == "MATCHES":
        if found.startswith("/"):
            return "the pattern needs a `]` for each `[`, and a closing `/` on the same line"
        return "a pattern stands between slashes, not quotes"
    if last.type == "REGEX" and last.end_pos == stop.found.start_pos:
        return "write `\\/` for a slash inside a pattern; the only flags after one are `i`, `m` and `s`"
    if re.match(r"\.[0-9]", found):
        return 'an element of an array is `.items[0]`, and a key that starts with a digit is quoted: `."2xx"`'
    if "PATH" in stop.expected and found.isidentifier():
        return f"a path starts with a dot: `.{found}`"
    if len(recent) > 1 and recent[-2].type == "PROPERTY" and found in ("(", "Λ", "lambda"):
        return f"parameters are written `property {last.value} = lambda a, b {{ ... }}`"
    if len(recent) > 1 and recent[-2].type == "EVENT" and found.startswith((".", ":", "/")):
        return 'name the event with letters, digits, `_` and `-`, and add `when .event == "its.real.name"`'
    return ""


def _about_what_was_found(stop: Stop) -> str:
    found = stop.found.value
    if _OUR_WORD.get(found) in stop.expected:
        return f"write `{_OUR_WORD[found]}` for `{found}`"
    if found in ("'", "“", "”", "\N{LEFT SINGLE QUOTATION MARK}"):
        return 'a string stands between plain double quotes: "..."'
    if found == "/*":
        return "a comment starts with `#` or `//`"
    if found == "not" and "in" in stop.expected:
        return "`not` comes before the whole test, as in `not .level in (1, 2)`"
    if found == ";" and "event" in stop.expected:
        return "the parts of a property need nothing between them"
    if found == "," and "event" in stop.expected:
        return "each event has an `event` of its own, and nothing stands between them"
    if found.lower().replace("_", "") in ("startswith", "endswith") and "matches" in stop.expected:
        return "use a pattern, as in `.path matches /^start/` or `.path matches /end$/`"
    if found in SETTINGS:
        return "settings come before the properties, outside their braces"
    if found.startswith('"') and found != '"' and "event" in stop.expected:
        return "a description comes first in its property, and a message last in its report"
    if found in ("when", "if", "retires", "at", "for", "then", "as") and "event" in stop.expected:
        return (
            "the order is `event NAME(...) when ... if ... retires ... { ... }`, and `report CATEGORY if ...`"
            ' with one of `at end`, `for ...` and `then reset`, then `as ...` and the "message"'
        )
    if "epsilon" in stop.expected and "empty" not in stop.expected:
        if found in ("|", ";", ",", "}"):
            return "write `epsilon` for an empty alternative"
        if found in ("*", "+", "?", "("):
            return "a cfg repeats and groups with rules, as in `Many -> Many a | epsilon`"
    return ""
