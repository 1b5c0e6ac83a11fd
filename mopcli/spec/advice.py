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

_COUNT = "write `count(EVENT)`, `count(EVENT within 1m)` or `count(LIST)`"
_DURATION = "a duration is a number and one unit with nothing between them: `250ms`, `30s`, `1.5m`, `2h` or `1d`"
_LIST = "`seen += x` adds an item to a list, `seen -= x` removes it, and `seen = []` empties the list"
_COLLECT = "collect a field's values with `var seen = [] within 1m` and an action such as `{ seen += .field }`"
_ASSERT = 'write `assert EXPR as warning "message"`, with no comma; the last two parts are optional'
# The tokens before the mistake, with spaces between them; what was found; the hint. The first that fits is given.
_MISTAKES = (
    (r"count \( distinct", r"[^,)].*", "`distinct(LIST)` is the number of different items in a list"),
    (r"count \(", r"\.\w.*", f"{_COUNT}; {_COLLECT}"),
    (r"(?:distinct|sum|avg|min|max|first|last) \( (?:\.\S+|\w+)", r"\.\w.*", _COLLECT),
    (r"(?:distinct|sum|avg|min|max|first|last) \( \.\S+", "within", _COLLECT),
    (r"count \( [\w-]+", "where|when|if", "declare an event with that condition, and count that event"),
    (r"count \((?: [\w-]+)?|if count", r"(?![-+*/<>=!]\B).*|\*", _COUNT),
    (r"(?:within|for) [0-9.]+|[-+<>=] [0-9.]+", "(?:m|ms|s|h|d|millis|sec|min|hour|day)[a-z]*", _DURATION),
    ("", r"[0-9.]+(?:ms|[smhd])\w+", _DURATION),
    (r"(?:distinct|sum|avg|min|max|first|last) \( \w+|var \w+ = (?:\S+|\[ \])", "within|for",
     "a window belongs to a list, where it is declared: `var seen = [] within 1m`"),
    (r"count \( [\w-]+ \)(?: \S+ \S+)?", "within", "a window stands inside the count: `count(EVENT within 1m)`"),
    (r"report [\w-]+|ere|within", "within|[0-9.]+[a-z]+",
     "for a deadline write `report pending for 5s`; for a pattern that happens quickly, `ere { ... } within 5s`"),
    (r"event [\w-]+(?: \([^()]*\))?", "within", "a window stands inside the count: `count(EVENT within 1m)`"),
    (r"assert [^{};]* as event", ".*", "only a report can give an event: `report if ... as event NAME`"),
    (r"var \w+ = \[", ".*", "a list starts empty; to test for one of some values, write `.level in (1, 2)`"),
    (r"var \w+ =", r"\{", "a collection is a list: `var seen = []`"),
    (r"[-+]?= \[", ".*", _LIST),
    ("[{;]", r"\w+\.(?:add|append|push|insert|remove|pop|clear)", _LIST),
    ("[=!]=", r"\[", "a list is empty if `count(LIST) == 0`"),
    (r"(?:if|assert|and|or|not|[=!<>]=?) \w+", r"\[", "`first(LIST)` and `last(LIST)` read the ends of a list"),
    (r"\S in", r"[^\W\d]\w*", "`in` takes choices in parentheses; for a list write `LIST contains x`"),
    (r"assert [^{};]*", ",|as", _ASSERT),
    ("", "assert", "`assert` stands among an event's actions, as in `event pay(id) { assert .amount > 0 }`"),
    (r"as event(?: [\w-]+)?", r"[(}]", "write `as event NAME`; its fields are the parameters and the variables"),
    (r"as (?:event )?[\w-]+", "as", "a report gives a finding or an event; for both, write two reports"),
    (r"event (?:required|creation|otherwise)", r"[^\W\d].*", "the mark comes first, as in `required event start`"),
    (r"(?:\)|\S+ [\w-]+) (?:required|creation|otherwise)", ".*", "a mark goes with `event`: `required event start`"),
    ("", "else", "`otherwise event NAME` takes the records that meet no other declaration"),
    (r"from [\w-]+", r"\(", "the parameters come first: `event NAME(a, b) from PROPERTY`"),
    ("", "from", "`from` comes straight after the parameters: `event NAME(a, b) from PROPERTY when ...`"),
    (r"event [\w-]+ \((?: [\w-]+ ,)* \w+", r"\(", "a computed parameter has a name: `event block(ip = lower(.ip))`"),
    (r"(?<!\S)\.\S+", r"\(", "a function stands before its argument, as in `lower(.user)`"),
    ("like", "/.*", '`like` takes a template in quotes, such as "user {name} *"; a pattern goes with `matches`'),
    ("line_format", ".*", "write `line_format syslog` without quotes, or a pattern with named groups between slashes"),
    (r"columns(?: \S+ ,)*(?: \S+)?", r"(?!property).*",
     'write names with commas between them, and no dots: `columns at, _, "user id"`'),
    (r"time_field \S+(?: \S+)? in(?: \S+)?", ".*",
     'the zone comes last, in quotes: `time_field .t ms in "Europe/Berlin"`'),
    ("", "time_?zone|zone|tz", 'the zone is part of the time\'s setting: `time_field .t in "Europe/Berlin"`'),
    (r"records \S+", "if|where", "write `when` to choose among the outer records"),
)  # fmt: skip


def advise(stop: Stop) -> str:
    """The likely cause of a syntax error, or nothing."""
    return _about_what_came_before(stop) or _known_mistake(stop) or _about_what_was_found(stop)


def _known_mistake(stop: Stop) -> str:
    if not stop.found or not stop.expected.isdisjoint(("since", "once", "default", "STATE", "TRIGGER")):
        return ""  # inside a logic these words are names
    before = " ".join(token[:40] for token in stop.before[-12:])
    for context, found, hint in _MISTAKES:
        if re.fullmatch(found, stop.found[:40]) and re.search(rf"(?:^| )(?:{context})$" if context else "", before):
            return hint
    return ""


def _about_what_came_before(stop: Stop) -> str:
    recent = stop.before[-3:]
    if not recent:
        return ""
    last, found = recent[-1], stop.found.value
    events = {name.value for keyword, name in pairwise(stop.before) if keyword.type == "EVENT"}
    if stop.expected & {"since", "once"}:
        if found == "within":
            return "a formula has no times; for a deadline write `report pending for 5s` after it"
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
        return "a pattern stands between slashes, not quotes; `like` takes a template in quotes"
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
            "the order is `event NAME(...) from ... when ... if ... retires ... { ... }`, and `report CATEGORY if ...`"
            ' with one of `at end`, `for ...` and `then reset`, then `as ...` and the "message"'
        )
    if "epsilon" in stop.expected and "empty" not in stop.expected:
        if found in ("|", ";", ",", "}"):
            return "write `epsilon` for an empty alternative"
        if found in ("*", "+", "?", "("):
            return "a cfg repeats and groups with rules, as in `Many -> Many a | epsilon`"
    return ""
