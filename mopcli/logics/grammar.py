"""A context-free grammar, recast so that a parser can always see which events come next.

This is the left-corner transform (Rosenkrantz and Lewis, 1970), worked out on demand. `Rest(A, B)` stands for whatever
can follow a B at the very start of an A, which turns left recursion into right recursion.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from heapq import heapify, heappop, heappush
from typing import NamedTuple, TypeAlias

from mopcli.logics.search import reachable

Production: TypeAlias = tuple[str, tuple[str, ...]]


class Rest(NamedTuple):
    whole: str
    corner: str


@dataclass(frozen=True, eq=False, slots=True)
class Tail:
    """Symbols that are still to be read; None is none. Equal tails are one object. A `Rest` only ever comes last."""

    symbol: str | Rest
    after: "Tail | None"
    shortest: int  # the fewest events that it can stand for


def shortest_lengths(rules: Sequence[Production]) -> dict[str, int]:
    """The fewest events that each symbol stands for (Knuth, 1977). One whose rules never end is left out."""
    heads = {head for head, _ in rules}
    uses = defaultdict(list)
    for number, (_, body) in enumerate(rules):
        for symbol in body:
            uses[symbol].append(number)
    missing = [len(body) for _, body in rules]
    queue = [(1, symbol) for symbol in uses if symbol not in heads] + [(0, head) for head, body in rules if not body]
    heapify(queue)
    lengths: dict[str, int] = {}
    while queue:
        length, symbol = heappop(queue)
        if symbol not in lengths:
            lengths[symbol] = length
            for number in uses[symbol]:
                missing[number] -= 1
                if not missing[number]:
                    head, body = rules[number]
                    heappush(queue, (sum(lengths[part] for part in body), head))
    return lengths


def _useful_rules(rules: Sequence[Production], lengths: dict[str, int]) -> list[Production]:
    """Drop the rules that never end, and the symbols that stand for nothing but the empty sequence."""
    rules = [(head, body) for head, body in rules if all(symbol in lengths for symbol in body)]
    users = defaultdict(set)
    for head, body in rules:
        for symbol in body:
            users[symbol].add(head)
    visible = set(reachable((symbol for symbol, length in lengths.items() if length), users.__getitem__))
    return [(head, tuple(symbol for symbol in body if symbol in visible)) for head, body in rules]


def length(tail: Tail | None) -> int:
    return tail.shortest if tail else 0


def _plain_symbols(tail: Tail | None) -> list[str] | None:
    """None if the tail ends in a `Rest`."""
    symbols = []
    while tail and isinstance(tail.symbol, str):
        symbols.append(tail.symbol)
        tail = tail.after
    return None if tail else symbols


class Grammar:
    """Answers one question: how can a tail, or a nonterminal, begin?"""

    def __init__(self, rules: Sequence[Production]) -> None:
        self.nonterminals = {head for head, _ in rules}
        self._lengths = shortest_lengths(rules)
        # Each place where a rule can begin, given that the symbols before it can be empty.
        self._by_head: dict[str, list[tuple[str, tuple[str, ...]]]] = defaultdict(list)
        self._by_corner: dict[str, list[tuple[str, tuple[str, ...]]]] = defaultdict(list)
        for head, body in _useful_rules(rules, self._lengths):
            for place, symbol in enumerate(body):
                self._by_head[head].append((symbol, body[place + 1 :]))
                self._by_corner[symbol].append((head, body[place + 1 :]))
                if self._lengths[symbol]:
                    break
        self._tails: dict[tuple[str | Rest, Tail | None], Tail] = {}
        self._corners = cache(self._find_corners)
        self._growths = cache(self._find_growths)
        self.openings = cache(self._find_openings)
        self.first_events = cache(self._find_first_events)
        start = rules[0][0]
        self.start = self._tail(start, None) if start in self._lengths else None
        """None if the grammar has no sentence."""

    def _tail(self, symbol: str | Rest, after: Tail | None) -> Tail:
        # An A followed by more of that A is just an A. This keeps `S -> S S` from piling up ways to go on.
        if after and after.symbol == (symbol, symbol):
            after = None
        if (symbol, after) not in self._tails:
            shortest = self._lengths[symbol] if isinstance(symbol, str) else self._corners(symbol.whole)[symbol.corner]
            self._tails[symbol, after] = Tail(symbol, after, shortest + length(after))
        return self._tails[symbol, after]

    def _finish(self, symbols: Sequence[str], rest: Rest) -> Tail | None:
        """These symbols and then `rest`, which is left out if it can only be empty, so that a last call is a jump."""
        again = Rest(rest.whole, rest.whole)
        if not self._corners(rest.whole)[rest.corner] and self._growths(rest) == self._growths(again):
            rest = again
        tail = self._tail(rest, None) if self._growths(rest) else None
        for symbol in reversed(symbols):
            tail = self._tail(symbol, tail)
        return tail

    def _find_corners(self, whole: str) -> dict[str, int]:
        """Each symbol that `whole` can begin with, and the fewest events that then finish it."""
        corners: dict[str, int] = {}
        queue = [(0, whole)]
        while queue:
            remaining, symbol = heappop(queue)
            if symbol not in corners:
                corners[symbol] = remaining
                for corner, after in self._by_head[symbol]:
                    heappush(queue, (remaining + sum(self._lengths[part] for part in after), corner))
        return corners

    def _find_growths(self, rest: Rest) -> set[Production]:
        """The rules by which a finished corner can grow: the head of each, and the symbols that it still needs."""
        corners = self._corners(rest.whole)
        growths = set()
        finished, seen = [rest.corner], {rest.corner}
        for corner in finished:
            for head, after in self._by_corner[corner]:
                if head in corners:
                    if after:
                        growths.add((head, after))
                    if head not in seen and not any(self._lengths[symbol] for symbol in after):
                        seen.add(head)
                        finished.append(head)
        return growths

    def _find_openings(self, tail: Tail) -> set[tuple[str, Tail | None]]:
        """Each event or nonterminal that can be the first non-empty part of a tail, with what comes after it."""
        openings = set()
        for part in self._leading_parts(tail):
            if isinstance(part.symbol, str):
                openings.add((part.symbol, part.after))
                continue
            for head, symbols in self._growths(part.symbol):
                grown = self._leading_parts(self._finish(symbols, Rest(part.symbol.whole, head)))
                openings.update((inner.symbol, inner.after) for inner in grown if isinstance(inner.symbol, str))
        return {opening for symbol, after in openings for opening in self._opened(symbol, after)}

    def _opened(self, symbol: str, after: Tail | None) -> list[tuple[str, Tail | None]]:
        """Opens the T of `S -> S T` in place, so that a later T gives the same state as the first one did."""
        if symbol in self.nonterminals and after and isinstance(after.symbol, Rest):
            firsts = [(event, _plain_symbols(tail)) for event, tail in self.first_events(symbol)]
            if all(symbols is not None for _, symbols in firsts):
                return [(event, self._finish(symbols or (), after.symbol)) for event, symbols in firsts]
        return [(symbol, after)]

    def _leading_parts(self, tail: Tail | None) -> Iterator[Tail]:
        while tail:
            yield tail
            tail = tail.after if tail.shortest == length(tail.after) else None

    def _find_first_events(self, whole: str) -> set[tuple[str, Tail | None]]:
        """Each event that a nonterminal can begin with, and what then finishes it."""
        return {
            (corner, self._finish(after, Rest(whole, head)))
            for head in self._corners(whole)
            for corner, after in self._by_head[head]
            if corner not in self.nonterminals
        }
