"""Runs a parser over a spec, and puts what stops it into plain words."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from lark import Lark, TextSlice, Token
from lark.exceptions import UnexpectedCharacters, UnexpectedToken
from lark.parsers.lalr_interactive_parser import InteractiveParser

from mopcli.spec.parsers import spelling
from mopcli.spec_source import Node, Source, closest
from mopcli.wording import listed

_END = "$END"
_DESCRIPTIONS = {
    "NAME": "a name",
    "WORD": "a name",
    "STRING": "a string",
    "NUMBER": "a number",
    "SECONDS": "a duration such as `30s`",
    "LOGIC_NAME": "the name of a logic",
    "TEXT": "more of the logic",
    "COUNTING": "`count`",
    "COUNT": "a whole number",
    "DURATION": "a duration such as `30s`",
    "PATH": "a path such as `.name`",
    "REGEX": "a pattern such as `/error \\d+/`",
    "STATE": "a state such as `shut [ open -> ajar ]`",
    "TRIGGER": "a name followed by `->`",
    "ASSIGNED": "an action such as `n += 1`",
    "_ALIAS": "`alias NAME = STATE, ...`",
    "_LAMBDA": "`lambda`",
    _END: "the end",
    # JavaMOP's
    "TITLE": "the name of a spec",
    "_PREAMBLE": "an import",
    "EVENT": "an event",
    "LOGIC": "a logic such as `ere :`",
    "RAW": "a logic such as `ere :`",
    "FORMULA": "a formula",
    "CATEGORY": "a category",
    "IDENTIFIER": "a name",
}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_FOUND = re.compile(r'"[^"\n]*"|\.?\w[\w.]*(?:-\w+)*|[-=<>&|]{1,3}|/\*|\S')
# The terminals that show a family to be expected, all of its terminals, and what to call it.
_FAMILIES = [
    (frozenset(sign.split()), frozenset(f"{sign} {others}".split()), description)
    for sign, others, description in (
        ("NUMBER WORD", "SECONDS COUNTING STRING PATH true false line not - (",
         "a value (a number, string, `.path` or variable)"),
        ("NAME true", "false not ! ( always [] eventually <> then historically [*] once <*> previously (*) abstract",
         "an event, `(` or an operator such as `not`"),
        ("and", "or == != < <= > >= + - * / % in contains matches like exists since until unless abstract -> <->",
         "an operator"),
        ("NAME empty", "epsilon ( . ~ & | * + ? {", "a pattern of events"),
        ("event verdict",
         "creation required otherwise excuse var instances report suffix fsm ere cfg ltl ptltl ptcaret LOGIC_NAME",
         "the property's next part (`event`, `var`, a logic, `instances`, `verdict`, `report`)"),
        ("SYMBOL", "CHARACTER IDENTIFIER STRING (", "Java code"),
    )
]  # fmt: skip


@dataclass(frozen=True)
class Stop:
    """Where a parser stopped."""

    before: Sequence[Token]
    found: Token  # empty at the end of the text
    expected: frozenset[str]  # keywords and symbols as they are written, other terminals by name


def parse(
    source: Source, parser: Lark, start: str, advise: Callable[[Stop], str], span: tuple[int, int] | None = None
) -> Node:
    """The tree for the source, or for a span of it. `advise` may add a hint to a syntax error."""
    begin, end = span or (0, len(source.text))
    run = parser.parse_interactive(TextSlice(source.for_lexer, begin, end), start)
    before: list[Token] = []
    try:
        for token in run.lexer_thread.lex(run.parser_state):
            before.append(token.update(value=source.text[token.start_pos : token.end_pos]))
            run.feed_token(before[-1])
        tree: Node = run.feed_eof()
    except (UnexpectedCharacters, UnexpectedToken) as error:
        ended = isinstance(error, UnexpectedToken) and error.token.type == _END
        position = (before[-1].end_pos if before else begin) if ended else error.pos_in_stream
        assert position is not None
        before = [token for token in before if (token.start_pos or 0) < position]
        word = None if ended else _FOUND.match(source.text, position, end)
        found = source.token_at(position, word[0] if word else "")
        expected = _expected(parser, start, before)
        stop = Stop(before, found, expected)
        raise source.fatal(found, _complaint(stop), advise(stop) or _guess(stop), _unclosed(stop)) from None
    return tree


def _expected(parser: Lark, start: str, before: Sequence[Token]) -> frozenset[str]:
    # The run that failed may have reduced rules on the bad token, which loses some of the choices.
    replay: InteractiveParser = parser.parse_interactive("", start)
    for token in before:
        replay.feed_token(token)
    return frozenset(name if name == _END else spelling(parser.get_terminal(name)) or name for name in replay.accepts())


def _complaint(stop: Stop) -> str:
    if not stop.found:
        found = "the text ends too soon"
    elif stop.found == '"' and "STRING" in stop.expected:
        return 'this string has no closing `"`'
    elif not stop.found.isprintable():
        found = f"unexpected {stop.found.value[:40]!a}"
    else:
        found = f"unexpected `{stop.found[:40]}`"
    return f"{found}; expected {listed(_choices(stop.expected), 'or')}"


def _choices(expected: frozenset[str]) -> list[str]:
    """What could have come, with whole families of terminals named at once."""
    families = []
    for sign, members, description in _FAMILIES:
        if sign <= expected:
            expected -= members
            families.append(description)
    # Each operator has an ASCII spelling, and one is enough here.
    spelled = sorted(filter(str.isascii, expected - _DESCRIPTIONS.keys()), key=lambda word: (not word.isalpha(), word))
    described = sorted({_DESCRIPTIONS[name] for name in expected & _DESCRIPTIONS.keys() - {_END}})
    return [*described, *(f"`{word}`" for word in spelled), *families, *[_DESCRIPTIONS[_END]] * (_END in expected)]


def _guess(stop: Stop) -> str:
    keywords = sorted(word for word in stop.expected if word.isidentifier() and word not in _DESCRIPTIONS)
    guess = closest(stop.found, keywords) if stop.found.isidentifier() else None
    return f"did you mean `{guess}`?" if guess else ""


def _unclosed(stop: Stop) -> str:
    """Points at what was left open, which may be far from where the parser noticed."""
    opened: list[Token] = []
    for token in stop.before:
        if token.type == "STRING" and "\n" in token and not token.startswith('"""'):
            return f'the string on line {token.line} runs on to line {token.end_line}: is its closing `"` missing?'
        if token in _CLOSERS:
            opened.append(token)
        elif opened and token == _CLOSERS[opened[-1]]:
            opened.pop()
    if opened and _CLOSERS[opened[-1]] in stop.expected and stop.found in ("", ")", "]", "}", "property", "report"):
        return f"the `{opened[-1]}` on line {opened[-1].line} is not closed"
    return ""
