"""Context-free grammars: any of them, read one event at a time.

Every parse is followed at once on a graph of shared stacks, as in GLL (Scott and Johnstone, 2010). Nothing in a state
says where in the input it is, only what remains to be read, and equal states and stacks are one object. So finished
calls leave no trace, and instances that owe the same events can be moved together.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import TypeAlias
from weakref import WeakValueDictionary

from mopcli.logics.grammar import Grammar, Tail, length
from mopcli.logics.phrases import LanguageMonitor
from mopcli.logics.syntax import Cfg

_Edge: TypeAlias = "tuple[Tail | None, _Stacks | None]"
"""Read the tail and go on with the stacks below. With neither, the sentence is complete."""
_Move: TypeAlias = "tuple[str, Tail | None, _Stacks]"
"""An event, and the edge that it leads to."""
_COMPLETE = (None, None)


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
        self._grammar = Grammar(logic)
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
