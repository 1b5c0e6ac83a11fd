"""Learns a machine with a longer memory than the last event, by merging the states of the tree of all lives.

It is the red-blue order of Lang, Pearlmutter and Price (1998). Two states stay apart only on clear evidence that one
allows what the other does not.
"""

from math import lgamma, log

from mopcli.mining.rules.corpus import END, Corpus
from mopcli.mining.rules.machines import Machine

_MOST_LETTERS = 20_000
_MOST_STATES = 200
_UNLIKELY = log(1e-4)


class _Node:
    __slots__ = ("counts", "letter", "next", "visits")

    def __init__(self, letter: str) -> None:
        self.letter = letter
        self.visits = 0
        self.counts: dict[str, int] = {}
        self.next: dict[str, _Node] = {}


def merged_machine(corpus: Corpus) -> Machine | None:
    """None if it would be too large. It may refuse the lives that were too many to learn from."""
    kept = [_tree(corpus)]
    known = set(kept)
    while fringe := [(node, child) for node in kept for child in node.next.values() if child not in known]:
        parent, child = max(fringe, key=lambda pair: pair[1].visits)
        agreements = [(_agreement(node, child), node) for node in kept if node.letter == child.letter]
        agreement, best = max(agreements, key=lambda pair: (pair[0], pair[1].visits), default=(-1, child))
        if agreement >= 0:
            parent.next[child.letter] = best
            _fold(child, best)
        elif len(kept) < _MOST_STATES:
            known.add(child)
            kept.append(child)
        else:
            return None
    return _machine(kept)


def exact_machine(corpus: Corpus) -> Machine:
    """It accepts just these lives."""
    nodes = [_tree(corpus)]
    for node in nodes:
        nodes += node.next.values()
    return _machine(nodes)


def _machine(nodes: list[_Node]) -> Machine:
    numbers = {node: number for number, node in enumerate(nodes)}
    return Machine(tuple({letter: numbers[node.next.get(letter, node)] for letter in node.counts} for node in nodes))


def _tree(corpus: Corpus) -> _Node:
    root, room = _Node(END), _MOST_LETTERS
    for (word, is_whole), count in corpus.most_common():
        node = root
        for letter in word + END * is_whole:
            node.visits += count
            node.counts[letter] = node.counts.get(letter, 0) + count
            if letter != END:
                if letter not in node.next:
                    node.next[letter] = _Node(letter)
                    room -= 1
                node = node.next[letter]
        if room < 0:
            break
    return root


def _agreement(kept: _Node, new: _Node) -> int:
    """How many of the steps below the new state the kept one knows, or -1 if the two differ."""
    pairs, agreed = [(kept, new)], 0
    while pairs:
        first, second = pairs.pop()
        if _lacks(first, second) or _lacks(second, first):
            return -1
        for letter, count in second.counts.items():
            if letter in first.counts:
                agreed += count
                if letter != END:
                    pairs.append((first.next[letter], second.next[letter]))
    return agreed


def _lacks(one: _Node, other: _Node) -> bool:
    """Whether `one` takes a step of `other` too seldom for chance (Fisher's test)."""
    visits = one.visits + other.visits
    for letter, count in other.counts.items():
        taken = one.counts.get(letter, 0)
        if 20 * taken * other.visits <= count * one.visits:
            ways = _log_choose(one.visits, taken) + _log_choose(other.visits, count)
            if ways - _log_choose(visits, taken + count) < _UNLIKELY:
                return True
    return False


def _log_choose(among: int, taken: int) -> float:
    return lgamma(among + 1) - lgamma(taken + 1) - lgamma(among - taken + 1)


def _fold(new: _Node, kept: _Node) -> None:
    pairs = [(new, kept)]
    while pairs:
        source, target = pairs.pop()
        target.visits += source.visits
        for letter, count in source.counts.items():
            target.counts[letter] = target.counts.get(letter, 0) + count
        for letter, child in source.next.items():
            if letter in target.next:
                pairs.append((child, target.next[letter]))
            else:
                target.next[letter] = child
