"""Context-free grammars: any of them, read one event at a time.

Every parse is followed at once on a graph of shared stacks, as in GLL (Scott and Johnstone, 2010). Nothing in a state
says where in the input it is, only what remains to be read, and equal states and stacks are one object. So finished
calls leave no trace, and instances that owe the same events can be moved together.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import Self, TypeAlias
from weakref import WeakValueDictionary

from mopcli.logics.base import Remark, Vocabulary, block
from mopcli.logics.grammar import Grammar, Production, Tail, length, shortest_lengths
from mopcli.logics.languages import Language, LanguageMonitor
from mopcli.logics.phrases import quoted
from mopcli.logics.search import reachable
from mopcli.logics.trees import TreeReader
from mopcli.spec_source import Node, first_token, nodes, tokens

_Edge: TypeAlias = "tuple[Tail | None, _Stacks | None]"
"""Read the tail and go on with the stacks below. With neither, the sentence is complete."""
_Move: TypeAlias = "tuple[str, Tail | None, _Stacks]"
"""An event, and the edge that it leads to."""
_COMPLETE = (None, None)


@dataclass(frozen=True)
class Cfg(Language):
    """One rule for each alternative. The first names the start; a symbol with no rule is an event."""

    rules: tuple[Production, ...]

    noun = "grammar"

    @classmethod
    def from_tree(cls, reader: TreeReader, node: Node) -> Self:
        productions = nodes(node)
        heads = {head.value: head for head in map(first_token, productions)}
        for name, head in heads.items():
            if name in reader.events:
                reader.source.error(head, f"`{name}` is an event, so it cannot have a rule", "rename one of the two")
            elif name in ("epsilon", "ε"):
                reader.source.error(head, f"`{name}` is the empty sequence, so it cannot have a rule")
        symbols = dict.fromkeys([*reader.events, *heads])
        rules = []
        for production in productions:
            for alternative in nodes(production):
                body = []
                for token in tokens(alternative):
                    if token.type == "NAME":
                        body.append(reader.source.known(token, "event or rule", symbols))
                    else:
                        reader.reserved(token, "cfg")
                rules.append((first_token(production).value, tuple(body)))
        return cls(tuple(rules))

    def compile(self, alphabet: tuple[str, ...]) -> "GrammarMonitor":
        return GrammarMonitor(self, alphabet)

    def text(self) -> str:
        lines = (
            f"{head} -> {' | '.join(' '.join(body) or 'epsilon' for _, body in rules)};"
            for head, rules in groupby(self.rules, key=lambda rule: rule[0])
        )
        return block("cfg", lines)

    def vocabulary(self, alphabet: tuple[str, ...]) -> Vocabulary:
        return Vocabulary({symbol for _, body in self.rules for symbol in body})

    def lint(self, alphabet: tuple[str, ...], creation: Sequence[str]) -> Iterator[Remark]:
        uses: dict[str, list[str]] = {}
        for head, body in self.rules:
            uses.setdefault(head, []).extend(body)
        start = self.rules[0][0]
        reached, finished = set(reachable([start], lambda symbol: uses.get(symbol, ()))), shortest_lengths(self.rules)
        if lost := [head for head in uses if head not in reached]:
            message = f"unreachable {'rule' if len(lost) == 1 else 'rules'} {quoted(lost)}"
            yield Remark(message, (f"the grammar starts with its first rule, `{start}`",))
        if endless := [head for head in uses if head in reached and head not in finished]:
            hint = "a rule needs an alternative that does not lead back to it, such as `epsilon`"
            yield Remark(f"{quoted(endless)} can never be finished", (hint,))

    def why_endless(self) -> str:
        return "its cfg keeps a stack"


class _Stacks:
    """A set of stacks, by their tops."""

    __slots__ = ("__weakref__", "edges", "shortest")

    def __init__(self, edges: frozenset[_Edge]) -> None:
        self.edges = edges
        self.shortest: int = min(length(tail) + (below.shortest if below else 0) for tail, below in edges)


class Parse:
    """Every way in which the events so far can go on."""

    __slots__ = ("__weakref__", "category", "moves")

    def __init__(self, moves: frozenset[_Move], complete: bool) -> None:
        self.moves = moves
        self.category = "match" if complete else "pending" if moves else "fail"


class GrammarMonitor(LanguageMonitor[Parse]):
    def __init__(self, logic: Cfg, alphabet: tuple[str, ...]) -> None:
        self.alphabet = alphabet
        self._grammar = Grammar(logic.rules)
        self._stacks: WeakValueDictionary[frozenset[_Edge], _Stacks] = WeakValueDictionary()
        self._parses: WeakValueDictionary[tuple[frozenset[_Move], bool], Parse] = WeakValueDictionary()
        self._recent = lru_cache(maxsize=1 << 10)(self._read)
        start = self._grammar.start
        self.initial = self._expand([(start, self._share([_COMPLETE]))] if start else [])

    def step(self, state: Parse, event: str, /) -> Parse:
        return self._recent(state, event)

    def category(self, state: Parse, /) -> str:
        return state.category

    def possible(self, state: Parse) -> list[str]:
        events = {event for event, _, _ in state.moves}
        return [event for event in self.alphabet if event in events]

    def awaited(self, state: Parse) -> list[str]:
        remaining = [(length(tail) + below.shortest, event) for event, tail, below in state.moves]
        fewest = min(remaining)[0]
        events = {event for count, event in remaining if count == fewest}
        return [event for event in self.alphabet if event in events]

    def _read(self, state: Parse, event: str) -> Parse:
        return self._expand([(tail, below) for first, tail, below in state.moves if first == event])

    def _share(self, edges: Iterable[_Edge]) -> _Stacks:
        key = frozenset(edges)
        return self._stacks.get(key) or self._stacks.setdefault(key, _Stacks(key))

    def _expand(self, waiting: list[_Edge]) -> Parse:
        """Unfold these edges until each begins with an event."""
        grammar = self._grammar
        moves: set[_Move] = set()
        calls: dict[str, set[_Edge]] = defaultdict(set)
        seen, popped = set(waiting), set()
        while waiting:
            tail, below = waiting.pop()
            if below is None:
                continue
            for symbol, after in grammar.openings(tail) if tail else ():
                if symbol not in grammar.nonterminals:
                    moves.add((symbol, after, below))
                else:
                    calls[symbol].update([(after, below)] if after else below.edges)
            if not length(tail) and below not in popped:
                popped.add(below)
                waiting += below.edges - seen
                seen |= below.edges
        # All callers of a nonterminal share one set of stacks, which keeps ambiguous grammars polynomial.
        for nonterminal, callers in calls.items():
            stacks = self._share(callers)
            moves.update((event, after, stacks) for event, after in grammar.first_events(nonterminal))
        key = frozenset(moves), _COMPLETE in seen
        return self._parses.get(key) or self._parses.setdefault(key, Parse(*key))
