"""Turns the parse tree of a logic into `mopcli.logics.syntax`, checking its names.

The grammar of JavaMOP's logics gives trees of the same shapes, so both languages are checked alike.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import cast

from lark import Token

from mopcli.logics.syntax import (
    FUTURE_OPERATORS,
    PAST_OPERATORS,
    Cfg,
    Ere,
    Formula,
    FormulaOperator,
    Fsm,
    FsmState,
    Logic,
    Ltl,
    Pattern,
    PatternOperator,
    PtCaret,
    PtLtl,
)
from mopcli.spec.advice import renaming
from mopcli.spec.source import Node, Source, deeper_than, first_token, nodes, tokens

# The logics, pickle and `==` each recurse a few frames for a level, and Python allows 1,000.
MAX_DEPTH = 100
MAX_REPEATS = 100_000
MAX_NODES = 100_000  # in a formula that grows as it is translated

FAIL = "fail"


def check_depth(source: Source, logic: Node) -> None:
    if deeper_than(logic, MAX_DEPTH + 1):
        complaint = f"this {logic.data} is nested more than {MAX_DEPTH} deep, which is the limit"
        raise source.fatal(first_token(logic), complaint)


@dataclass(frozen=True)
class LogicReader:
    source: Source
    events: Collection[str]

    def read(self, node: Node) -> Logic:
        """The logic of an `fsm`, `ere`, `cfg`, `ltl`, `ptltl` or `ptcaret` node."""
        kind = str(node.data)
        check_depth(self.source, node)
        match kind:
            case "fsm":
                return self._fsm(node)
            case "ere":
                return Ere(self._pattern(nodes(node)[0]))
            case "cfg":
                return self._cfg(node)
        formula = self._formula(nodes(node)[0], kind, None)
        if kind != "ptcaret":
            return Ltl(formula) if kind == "ltl" else PtLtl(formula)
        begin, end = tokens(node, "NAME")
        if begin.value == end.value:
            self.source.error(end, "a call and its return must be different events")
        return PtCaret(self._event(begin), self._event(end), formula)

    def _event(self, token: Token) -> str:
        return self.source.known(token, "event", self.events)

    def _reserved(self, token: Token, logic: str) -> None:
        """A constant such as `empty` reads just as an event of that name would, so nothing else catches the mix-up."""
        if token.value in self.events:
            self.source.error(token, f"`{token.value}` is also the name of an event", renaming(token.value, logic))

    def _fsm(self, node: Node) -> Fsm:
        states, aliases = nodes(node, "state"), nodes(node, "alias")
        self.source.distinct(map(first_token, nodes(node)), "there are two states or aliases named {}")
        targets = dict.fromkeys([*(first_token(state).value for state in states), FAIL])
        read = [self._state(state, targets) for state in states]
        for index, (state, written) in enumerate(zip(read, states, strict=True)):
            exits = {state.default or FAIL, *(target for _, target in state.transitions)} - {FAIL}
            if state.name == FAIL and (exits or index == 0):
                self.source.error(
                    first_token(written),
                    "`fail` is the state that no event leaves, so it can't come first or lead to another",
                    "give this state another name",
                )
        if not states:
            self.source.error(first_token(node), "an fsm needs at least one state")
        groups = []
        for name, *members in map(tokens, aliases):
            if name.value == FAIL:
                self.source.error(name, "`fail` is already a category of every fsm", "give the alias another name")
            groups.append((name.value, tuple({self.source.known(one, "state", targets): None for one in members})))
        return Fsm(tuple(state for state in read if state.name != FAIL), tuple(groups))

    def _state(self, node: Node, targets: Collection[str]) -> FsmState:
        name = first_token(node).value
        pairs = [tokens(transition) for transition in nodes(node, "transition")]
        self.source.distinct((event for event, _ in pairs), f"state `{name}` has two transitions for {{}}")
        defaults = [first_token(default) for default in nodes(node, "default")]
        for extra in defaults[1:]:
            self.source.error(extra, f"state `{name}` has two defaults")
        transitions = []
        for event, target in pairs:
            hint = f"a default has no arrow: `default {target.value}`" if event.value == "default" else ""
            transitions.append(
                (self.source.known(event, "event", self.events, hint), self.source.known(target, "state", targets))
            )
        default = self.source.known(defaults[0], "state", targets) if defaults else None
        return FsmState(name, tuple(transitions), default)

    def _pattern(self, node: Node) -> Pattern:
        operator = cast(PatternOperator, str(node.data))
        if operator == "event":
            return Pattern("event", event=self._event(first_token(node)))
        if operator == "repeat":
            operand, quantifier = nodes(node)
            least, most = self._bounds(quantifier)
            return Pattern("repeat", (self._pattern(operand),), least=least, most=most)
        if operator in ("epsilon", "empty"):
            self._reserved(first_token(node), "ere")
        return Pattern(operator, tuple(map(self._pattern, nodes(node))))

    def _bounds(self, quantifier: Node) -> tuple[int, int | None]:
        start = first_token(quantifier)
        if start in ("*", "+", "?"):
            return int(start == "+"), 1 if start == "?" else None
        counts = tokens(quantifier, "COUNT")
        if any(len(count) > 20 or int(count) > MAX_REPEATS for count in counts):
            self.source.error(
                counts[-1],
                f"this many repeats would pass the limit of {MAX_REPEATS:,} automaton states",
                "count with a variable instead",
            )
            return 0, None
        low, comma, high = "".join(tokens(quantifier, "COUNT", "COMMA")).partition(",")
        least = int(low or 0)
        most = (int(high) if high else None) if comma else least
        if most is not None and most < least:
            self.source.error(counts[0], f"nothing repeats at least {least} and at most {most} times")
        return least, most

    def _cfg(self, node: Node) -> Cfg:
        productions = nodes(node)
        heads = {head.value: head for head in map(first_token, productions)}
        for name, head in heads.items():
            if name in self.events:
                self.source.error(head, f"`{name}` is an event, so it cannot have a rule", "rename one of the two")
            elif name in ("epsilon", "ε"):
                self.source.error(head, f"`{name}` is the empty sequence, so it cannot have a rule")
        symbols = dict.fromkeys([*self.events, *heads])
        rules = []
        for production in productions:
            for alternative in nodes(production):
                body = []
                for token in tokens(alternative):
                    if token.type == "NAME":
                        body.append(self.source.known(token, "event or rule", symbols))
                    else:
                        self._reserved(token, "cfg")
                rules.append((first_token(production).value, tuple(body)))
        return Cfg(tuple(rules))

    def _formula(self, node: Node, logic: str, past: Token | None) -> Formula:
        """`past` is the innermost past operator around the node."""
        operator = cast(FormulaOperator, str(node.data))
        if operator == "event":
            return Formula("event", event=self._event(first_token(node)))
        abstract = tokens(node, "ABSTRACT")
        if operator in ("true", "false"):
            self._reserved(first_token(node), logic)
        elif operator in PAST_OPERATORS:
            past = tokens(node)[-1]
            if abstract and logic != "ptcaret":
                self.source.error(
                    abstract[0],
                    f"`abstract` steps over calls, and {logic} knows of none",
                    "name the call and return events with `ptcaret(begin, end) { ... }`",
                )
        elif operator in FUTURE_OPERATORS:
            self._check_future(first_token(node), logic, past)
        operands = tuple(self._formula(operand, logic, past) for operand in nodes(node))
        return Formula(operator, operands, abstract=bool(abstract))

    def _check_future(self, token: Token, logic: str, past: Token | None) -> None:
        if logic != "ltl":
            hint = f"{logic} is judged at every event, so leave it out" if token.type == "ALWAYS" else "use ltl"
            self.source.error(token, f"`{token}` looks ahead, but {logic} has only past operators", hint)
        elif past:
            self.source.error(token, f"`{token}` looks ahead, so it cannot stand inside the past operator `{past}`")
