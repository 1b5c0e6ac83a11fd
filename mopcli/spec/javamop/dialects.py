"""Parses a JavaMOP formula, and rewrites what only its dialect has into the shapes that the logics read."""

from collections.abc import Mapping
from itertools import islice

from lark import Token, Tree

from mopcli.logics import Logic, registry
from mopcli.logics.endless import for_endless_traces
from mopcli.logics.trees import MAX_NODES, check_depth
from mopcli.spec.loading import unused_name
from mopcli.spec.parsers import parser
from mopcli.spec.parsing import Stop, parse
from mopcli.spec_source import Node, Source, first_token, nodes, suggestion, tokens

LOGICS = ("fsm", "ere", "cfg", "ltl", "ptltl", "ptcaret")

_LOOSEST_IN_LTL = ("=>", "<=>", "U", "~U", "R", "S", "~S")


class NoCallEventsError(Exception):
    """The formula steps over calls, and the spec has no events that mark them."""


def read_logic(
    source: Source, keyword: Token, formula: Token, events: Mapping[str, str], handles_nonfail: bool
) -> Logic:
    """`events` maps each event's name in the spec to its name in the translation."""
    kind = keyword.lower()
    span = (formula.start_pos or 0, formula.end_pos or 0)
    tree = parse(source, parser("javamop_logics", LOGICS), kind, _advise, span)
    tree.children.insert(0, keyword)
    check_depth(source, tree)
    if kind == "fsm":
        _keep_last_transitions(source, tree)
        if handles_nonfail:
            _add_nonfail(keyword, tree)
    elif kind == "ere":
        _empty_undeclared(source, tree, events)
    elif kind == "cfg":
        _name_repetitions(tree, events)
    else:
        tree = _Formulas(source, keyword, events).rewritten(tree)
    errors = source.error_count
    logic = registry.read_logic(source, tree, dict.fromkeys(events.values()))
    return for_endless_traces(source, keyword, logic, tuple(events.values())) if errors == source.error_count else logic


def _advise(stop: Stop) -> str:
    if stop.found in _LOOSEST_IN_LTL and "xor" in stop.expected and "||" not in stop.expected:
        return "add parentheses: ltl takes only one of `=>`, `<=>`, `U`, `R` and `S` inside each pair"
    return ""


def _keep_last_transitions(source: Source, fsm: Node) -> None:
    for state in nodes(fsm, "state"):
        last: dict[str, Node] = {}
        for move in nodes(state):
            event = first_token(move).value if move.data == "transition" else "default"
            if event in last:
                source.warn(
                    first_token(move), f"state `{first_token(state)}` lists `{event}` again; the last one counts"
                )
            last[event] = move
        state.children = [first_token(state), *last.values()]


def _add_nonfail(keyword: Token, fsm: Node) -> None:
    if all(first_token(written) != "nonfail" for written in nodes(fsm)):
        states = (name for name in map(first_token, nodes(fsm, "state")) if name != "fail")
        fsm.children.append(Tree("alias", [keyword.update("NAME", "nonfail"), *states]))


def _empty_undeclared(source: Source, ere: Node, events: Mapping[str, str]) -> None:
    for letter in ere.find_data("event"):
        if (name := first_token(letter)).value not in events:
            source.warn(name, f"`{name}` is not a declared event, so it never occurs", suggestion(name, events))
            letter.data = "empty"


def _name_repetitions(cfg: Node, events: Mapping[str, str]) -> None:
    """Gives each `x*` and `x+` a rule of its own, and dissolves parentheses."""
    taken = {*events, *(token.value for token in cfg.scan_values(lambda value: isinstance(value, Token)))}

    def symbols(items: list[Node | Token]) -> list[Node | Token]:
        flat: list[Node | Token] = []
        for item in items:
            if isinstance(item, Token):
                flat.append(item)
            elif item.data != "many":
                flat += symbols(item.children)
            else:
                body, sign = symbols(item.children[:-1]), tokens(item)[-1]
                name = sign.update("NAME", unused_name(f"Many{len(cfg.children)}", taken))
                choices = [Tree("alternative", [name, *body]), Tree("alternative", body if sign == "+" else [])]
                cfg.children.append(Tree("production", [name, *choices]))
                flat.append(name)
        return flat

    for production in nodes(cfg):
        for alternative in nodes(production):
            alternative.children = symbols(alternative.children)


class _Formulas:
    """Spells out the derived operators of ltl, ptltl and ptcaret."""

    def __init__(self, source: Source, keyword: Token, events: Mapping[str, str]) -> None:
        self.source = source
        self.keyword = keyword
        self.events = events
        self.abstract = False

    def rewritten(self, logic: Node) -> Node:
        formula = self._rewrite(nodes(logic)[0])
        # `@b` uses its operand twice, so nesting it doubles the formula each time.
        if next(islice(formula.iter_subtrees_topdown(), MAX_NODES, None), None):
            raise self.source.fatal(self.keyword, f"spelled out, this formula passes the limit of {MAX_NODES:,} parts")
        if logic.data != "ptcaret" or not self.abstract:
            return Tree("ptltl" if logic.data == "ptcaret" else logic.data, [self.keyword, formula])
        if not {"begin", "end"} <= self.events.keys():
            raise NoCallEventsError
        self.source.note(self.keyword, "calls are told by the events `begin` and `end`, not by Java's own stack")
        brackets = [self.keyword.update("NAME", name) for name in ("begin", "end")]
        return Tree("ptcaret", [self.keyword, *brackets, formula])

    def _rewrite(self, node: Node) -> Node:
        kind, operands = str(node.data), [self._rewrite(operand) for operand in nodes(node)]
        if kind == "event":
            name = first_token(node)
            return Tree(kind, [name.update(value=self.events.get(name.value, name.value))])
        if kind == "xor":
            return _not(Tree("iff", [*operands]))
        if kind.startswith("dual_"):
            return _not(Tree(kind.removeprefix("dual_"), [first_token(node), *map(_not, operands)]))
        if kind.startswith(("abstract_", "at_", "stack_")):
            self.abstract = True
            return _about_calls(kind, first_token(node), operands)
        return Tree(kind, [*tokens(node), *operands])


def _not(operand: Node) -> Node:
    return Tree("not", [operand])


def _about_calls(kind: str, place: Token, operands: list[Node]) -> Node:
    """The operators of Roșu, Chen and Ball's ptCaRet, in terms of abstract and concrete past operators."""

    def make(operator: str, *parts: Node) -> Node:
        return Tree(operator, [place, *parts])

    def abstract(operator: str, *parts: Node) -> Node:
        return Tree(operator, [place.update("ABSTRACT"), *parts])

    begin, call = (Tree("event", [place.update("NAME", name)]) for name in ("begin", "call"))

    def at_begin(p: Node) -> Node:
        earlier = abstract("since", make("previously", make("implies", begin, p)), begin)
        return make("or", make("and", begin, p), make("and", _not(begin), earlier))

    def stack_since(p: Node, q: Node) -> Node:
        where = place.partition("@")[2].rstrip(">]")
        if where == "c":
            return abstract("since", make("implies", call, p), make("and", begin, make("previously", q)))
        frame = begin if where == "b" else make("or", begin, call)
        return abstract("since", make("implies", frame, p), make("and", frame, q))

    match kind:
        case "at_begin":
            return at_begin(*operands)
        case "at_call":
            return at_begin(make("previously", *operands))
        case "stack_since":
            return stack_since(*operands)
        case "stack_once":
            return stack_since(make("true"), *operands)
        case "stack_historically":
            return _not(stack_since(make("true"), _not(*operands)))
    return abstract(kind.removeprefix("abstract_"), *operands)
