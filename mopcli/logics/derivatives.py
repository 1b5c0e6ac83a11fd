"""The derivatives of patterns (Brzozowski, 1964; Antimirov, 1996).

The derivative of a term by an event is what must follow that event. Terms are simplified as they are built and equal
ones are one object, so a pattern has finitely many derivatives, and they are the states of its automaton.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from math import inf
from typing import Any

from mopcli.logics.automata import too_large
from mopcli.logics.patterns import Pattern

_MAX_WORK = 2_000_000  # alternatives handled; a few states can be as costly as very many


class _Term:
    """`parts` is an event, a set of operands, a head and a tail, a body and its bounds, or the negated term."""

    __slots__ = ("derivatives", "nullable", "operator", "parts")

    def __init__(self, operator: str, parts: Any, nullable: bool) -> None:
        self.operator = operator
        self.parts = parts
        self.nullable = nullable
        self.derivatives: tuple[_Term, ...] | None = None

    def alternatives(self) -> Iterable["_Term"]:
        return self.parts if self.operator == "or" else (self,)


class Terms:
    """Builds the terms of one pattern."""

    def __init__(self, events: Sequence[str]) -> None:
        self._events = events
        self._known: dict[tuple[str, Any], _Term] = {}
        self._work = 0
        self._empty = self._term("or", frozenset(), False)
        self._epsilon = self._term("epsilon", None, True)
        self._any = self._term("any", None, False)
        self._everything = self._repeat(self._any, 0, inf)

    def build(self, pattern: Pattern) -> _Term:
        operands = [self.build(operand) for operand in pattern.operands]
        match pattern.operator:
            case "event":
                return self._term("event", pattern.event, False)
            case "any":
                return self._any
            case "epsilon":
                return self._epsilon
            case "or" | "empty":
                return self._union(operands)
            case "and":
                return self._intersection(operands)
            case "sequence":
                return reduce(lambda tail, head: self._sequence(head, tail), reversed(operands), self._epsilon)
            case "not":
                return self._complement(operands[0])
            case "repeat":
                return self._repeat(operands[0], pattern.least, inf if pattern.most is None else pattern.most)

    def derivatives(self, term: _Term) -> tuple[_Term, ...]:
        """The derivative by each event."""
        if term.derivatives is None:
            # A sequence can be far longer than Python's stack is deep, so its tails are done first, from the end.
            tails = [term]
            while tails[-1].operator == "sequence" and tails[-1].parts[0].nullable and not tails[-1].derivatives:
                tails.append(tails[-1].parts[1])
            for tail in reversed(tails):
                tail.derivatives = tail.derivatives or tuple(self._derive(tail))
        return term.derivatives or ()

    def _derive(self, term: _Term) -> Iterable[_Term]:
        match term.operator:
            case "event":
                return (self._epsilon if event == term.parts else self._empty for event in self._events)
            case "or" | "and" if term.parts:
                combine = self._union if term.operator == "or" else self._intersection
                return map(combine, zip(*map(self.derivatives, term.parts), strict=True))
            case "not":
                return map(self._complement, self.derivatives(term.parts))
            case "repeat":
                body, least, most = term.parts
                return self._derive_before(body, self._repeat(body, max(least - 1, 0), most - 1))
            case "sequence":
                head, tail = term.parts
                inside = self._derive_before(head, tail)
                return map(self._union, zip(inside, self.derivatives(tail), strict=True)) if head.nullable else inside
        return [self._epsilon if term is self._any else self._empty] * len(self._events)

    def _derive_before(self, head: _Term, tail: _Term) -> list[_Term]:
        return [self._union([self._sequence(a, tail) for a in rest.alternatives()]) for rest in self.derivatives(head)]

    def _term(self, operator: str, parts: Any, nullable: bool) -> _Term:
        key = operator, parts
        return self._known.get(key) or self._known.setdefault(key, _Term(operator, parts, nullable))

    def _repeat(self, body: _Term, least: int, most: float) -> _Term:
        if body.nullable:
            least = 0
        if most == 0 or body is self._epsilon:
            return self._epsilon
        if body is self._empty:
            return body if least else self._epsilon
        if (most == 1 and (least == 1 or body.nullable)) or (body.operator == "repeat" and body.parts[1:] == (0, inf)):
            return body
        return self._term("repeat", (body, least, most), least == 0)

    def _leading_run(self, term: _Term) -> tuple[_Term, int, float, _Term]:
        """Any term as `body{least,most} tail`."""
        head, tail = term.parts if term.operator == "sequence" else (term, self._epsilon)
        body, least, most = head.parts if head.operator == "repeat" else (head, 1, 1)
        return body, least, most, tail

    def _sequence(self, first: _Term, tail: _Term) -> _Term:
        if first is self._empty or tail is self._empty:
            return self._empty
        heads = []
        while first.operator == "sequence":
            head, first = first.parts
            heads.append(head)
        for head in (first, *reversed(heads)):
            body, least, most, _ = self._leading_run(head)
            next_body, next_least, next_most, rest = self._leading_run(tail)
            if body is next_body:
                head, tail = self._repeat(body, least + next_least, most + next_most), rest
            if tail is self._epsilon:
                tail = head
            elif head is not self._epsilon:
                tail = self._term("sequence", (head, tail), head.nullable and tail.nullable)
        return tail

    def _union(self, operands: Iterable[_Term]) -> _Term:
        members: set[_Term] = set()
        for operand in operands:
            members.update(operand.alternatives())
        if self._everything in members:
            return self._everything
        if len(members) > 1:
            members = self._join_runs(members)
        if len(members) == 1:
            return members.pop()
        return self._term("or", frozenset(members), any(member.nullable for member in members))

    def _join_runs(self, members: set[_Term]) -> set[_Term]:
        """Turn `a{1,2} b | a{3} b` into `a{1,3} b`, without which `.* a .{0,30}` has 2^30 derivatives."""
        self._work += len(members)
        if self._work > _MAX_WORK:
            raise too_large(certain=False)
        groups = defaultdict(list)
        for member in members:
            body, least, most, tail = self._leading_run(member)
            groups[body, tail].append((least, most, member))
        joined: set[_Term] = set()
        for (body, tail), runs in groups.items():
            runs.sort(key=lambda run: run[0])
            least, most, term = runs[0]
            for next_least, next_most, member in runs[1:]:
                if next_least > most + 1:
                    joined.add(term)
                    least, most, term = next_least, next_most, member
                elif next_most > most:
                    most = next_most
                    term = self._sequence(self._repeat(body, least, most), tail)
            joined.update(term.alternatives())
        return joined

    def _intersection(self, operands: Iterable[_Term]) -> _Term:
        members = {part for term in operands for part in (term.parts if term.operator == "and" else (term,))}
        members.discard(self._everything)
        if self._empty in members:
            return self._empty
        if len(members) <= 1:
            return members.pop() if members else self._everything
        return self._term("and", frozenset(members), all(member.nullable for member in members))

    def _complement(self, term: _Term) -> _Term:
        if term is self._empty:
            return self._everything
        if term is self._everything:
            return self._empty
        return term.parts if term.operator == "not" else self._term("not", term, not term.nullable)
