"""The little that is read from the Java in a spec, all of it from tokens with matched brackets."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from lark import Token

from mopcli.spec.messages import literal
from mopcli.spec_source import Node, nodes

_ESCAPE = re.compile(r"\\(?:u+([0-9a-fA-F]{4})|([0-3][0-7]{2}|[0-7]{1,2})|(.))", re.DOTALL)
_COMMENT = re.compile(r"(?://|#).*|/\*(?s:.*?)(?:\*/|\Z)")


def flatten(node: Node | Token) -> list[Token]:
    """Every token, in order. A loop, because brackets may nest deeper than Python can recurse."""
    found: list[Token] = []
    todo = [node]
    while todo:
        item = todo.pop()
        if isinstance(item, Token):
            found.append(item)
        elif item is not None:
            todo.extend(reversed(item.children))
    return found


def formal_names(formals: Node) -> list[Token]:
    """The names in `(Map<K, V> m, @Tag("x") final int sizes[])`."""
    names: list[Token] = []
    last, depth = None, 0
    for token in formals.children:
        if not isinstance(token, Token):
            continue
        depth += (token in ("<", "[")) - (token in (">", "]"))
        if depth == 0 and token.type == "IDENTIFIER":
            last = token
        elif depth == 0 and token in (",", ")"):
            names += [last] if last and last != "void" else []
            last = None
    return names


def calls(pointcut: Node) -> Iterator[tuple[Token, list[Token]]]:
    """Each `word(...)` of a pointcut, such as `condition(n > 0)`, with its bracketed tokens."""
    todo = [pointcut]
    while todo:
        for before, item in pairwise([None, *todo.pop().children]):
            if isinstance(item, Token) or item is None:
                continue
            if isinstance(before, Token) and before.type == "IDENTIFIER":
                yield before, flatten(item)
            else:
                todo.append(item)


def state_names(declarations: Node) -> set[str]:
    """The monitor's fields that can change, and the methods that read one."""
    fields: set[str] = set()
    methods: list[tuple[str, set[str]]] = []
    statement: list[Node | Token] = []
    for item in declarations.children:
        statement.append(item)
        if item == ";":
            if not {"static", "final"} <= {word.value for word in statement if isinstance(word, Token)}:
                fields.update(_declared(statement))
            statement = []
        elif not isinstance(item, Token) and item.data == "member_braces" and "=" not in statement:
            heads = [word for word, after in pairwise(statement) if isinstance(word, Token) and _is_brackets(after)]
            methods += [(heads[-1].value, {token.value for token in flatten(item)})] if heads else []
            statement = []
    while readers := {name for name, used in methods if name not in fields and not fields.isdisjoint(used)}:
        fields |= readers
    return fields


def _is_brackets(item: Node | Token) -> bool:
    return not isinstance(item, Token) and item.data == "member_parentheses"


def _declared(statement: Sequence[Node | Token]) -> Iterator[str]:
    """`a` and `b` from `Map<K, V> a = make(), b;`."""
    depth, initializing = 0, False
    for word, after in pairwise(statement):
        if not isinstance(word, Token):
            continue
        if not initializing:
            depth = max(0, depth + (word == "<") - (word == ">"))
            if depth == 0 and word.type == "IDENTIFIER" and after in ("=", ",", ";", "["):
                yield word.value
        initializing = word == "=" or (initializing and word != ",")


def names_read(code: Sequence[Token], shadowed: Collection[str]) -> list[str]:
    """The names in the code that can mean one of the monitor's own members, other than targets of `=`."""
    padded = ["", "", *code, "", ""]
    names: dict[str, None] = {}
    for index, token in enumerate(code):
        owner, dot, _, after, further = padded[index : index + 5]
        is_field = owner == "this" if dot == "." else token not in shadowed
        if token.type == "IDENTIFIER" and is_field and (after != "=" or further == "="):
            names[token.value] = None
    return list(names)


def always_resets(body: Node) -> bool:
    """Whether `__RESET` is a statement of the body itself, which nothing before it can skip."""
    for before, item in pairwise(body.children):
        if item == "__RESET" and (before in ("{", ";") or (not isinstance(before, Token) and before.data == "braces")):
            return True
        if any(token in ("return", "throw") for token in flatten(item)):
            break
    return False


def message(body: Node, parameters: Collection[str]) -> str | None:
    """The body's string literals as one message. A parameter joined to one with `+` becomes a placeholder."""
    code = flatten(body)
    pieces = []
    joined = False
    for index, token in enumerate(code[1:-1], 1):
        before, after = code[index - 1], code[index + 1]
        beside_text = (before == "+" and code[index - 2].type == "STRING") or (
            after == "+" and code[index + 2].type == "STRING"
        )
        if token.type == "STRING":
            pieces += ["" if joined else " ", literal(_text(token))]
        elif token in parameters and beside_text and before in ("+", "(", ",") and after in ("+", ")", ",", ";"):
            pieces += ["" if joined else " ", f"{{{token}}}"]
        elif token != "+":
            joined = False
            continue
        joined = joined or token != "+"
    return " ".join("".join(pieces).split()) or None


def _text(string: Token) -> str:
    def unescaped(escape: re.Match[str]) -> str:
        if escape[3]:
            return " " if escape[3] in "ntrfbs\n" else escape[3]
        return chr(int(escape[1], 16) if escape[1] else int(escape[2], 8))

    quotes = 3 if len(string) > 5 and string.startswith('"""') else 1
    # Java spells a character past U+FFFF as two escapes.
    units = _ESCAPE.sub(unescaped, string.value[quotes:-quotes]).encode("utf-16", "surrogatepass")
    return units.decode("utf-16", "replace")


def doc_comment(gap: str) -> tuple[str, str | None]:
    """The text and the `@severity` of the last doc comment in the gap before a spec."""
    comments = [comment for comment in _COMMENT.findall(gap) if comment.startswith("/**")]
    text = re.sub(r"(?m)^[ \t]*\*+", "", comments[-1][3:-2]) if comments else ""
    severity = re.search(r"@severity[ \t]+(\w+)", text)
    description = re.split(r"(?m)^[ \t]*@\w|@severity\b", text)[0]
    return " ".join(description.split()), severity[1] if severity else None


def formals_of(signature: Node) -> list[Token]:
    """An event's formals: those of its advice, then of `returning`, then of `throwing`."""
    return [name for formals in nodes(signature, "formals") for name in formal_names(formals)]


def unclosed_comment(text: str, start: int) -> int | None:
    """Where a comment opens that runs to the end of the text. From `start` on, the text holds no code."""
    comments = (comment for comment in _COMMENT.finditer(text, start) if comment[0].startswith("/*"))
    return next((comment.start() for comment in comments if not comment[0][2:].endswith("*/")), None)


def without_comments(code: str) -> str:
    return _COMMENT.sub(" ", code)
