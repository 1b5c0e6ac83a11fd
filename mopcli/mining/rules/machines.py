"""State machines that accept the usual lives."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

from mopcli.logics.automata import equivalence_classes
from mopcli.mining.rules.corpus import END, Corpus, Variant, size_of, without

Step: TypeAlias = tuple[int, str]
"""A state and the letter that leaves it, which may be `END`."""

_GAP = 5  # a step is an exception if the next rarest from its state is taken this many times as often


@dataclass(frozen=True)
class Machine:
    """State 0 is the initial one. A life may end in a state that has a move for `END`."""

    moves: tuple[dict[str, int], ...]

    @property
    def letters(self) -> list[str]:
        return sorted({letter for moves in self.moves for letter in moves} - {END})

    @property
    def size(self) -> int:
        return sum(len(moves) - (END in moves) for moves in self.moves)

    def breaks(self, variant: Variant) -> bool:
        state, moves = 0, self.moves
        try:
            for letter in variant.word:
                state = moves[state][letter]
        except KeyError:
            return True
        return variant.is_whole and END not in moves[state]

    def steps(self, variant: Variant) -> Iterator[Step]:
        """As far as the machine follows the life, and the one step that it refuses."""
        state: int | None = 0
        for letter in variant.word + END * variant.is_whole:
            if state is None:
                return
            yield state, letter
            state = self.moves[state].get(letter)

    def users(self, corpus: Corpus) -> dict[Step, set[Variant]]:
        found: dict[Step, set[Variant]] = defaultdict(set)
        for variant in corpus:
            for step in dict.fromkeys(self.steps(variant)):
                found[step].add(variant)
        return found

    def restricted(self, corpus: Corpus) -> "Machine":
        """With only the steps that these lives take. It must accept them all."""
        moves: tuple[dict[str, int], ...] = tuple({} for _ in self.moves)
        for state, letter in self.users(corpus):
            moves[state][letter] = self.moves[state].get(letter, state)
        finishing: set[int] = set()
        while (
            more := {n for n, exits in enumerate(moves) if END in exits or finishing & set(exits.values())} - finishing
        ):
            finishing |= more
        for state, exits in enumerate(moves):
            if state not in finishing:  # only lives that the log cuts off came here
                exits[END] = state
        return Machine(moves)

    def minimal(self) -> "Machine":
        """With its states in the order in which a life meets them."""
        letters, nowhere = self.letters, len(self.moves)
        table = [[moves.get(letter, nowhere) for letter in letters] for moves in (*self.moves, {})]
        classes = equivalence_classes(table, [*(END in moves for moves in self.moves), None])
        numbers, states = {classes[0]: 0}, [0]
        for state in states:
            for letter, target in sorted(self.moves[state].items()):
                if letter != END and classes[target] not in numbers:
                    numbers[classes[target]] = len(states)
                    states.append(target)
        return Machine(
            tuple(
                {
                    letter: numbers[classes[state if letter == END else target]]
                    for letter, target in sorted(self.moves[state].items())
                }
                for state in states
            )
        )


def directly_follows(corpus: Corpus) -> Machine:
    """The machine that remembers only the last event."""
    pairs = {pair for word, whole in corpus for pair in zip(END + word, word + END * whole, strict=False)}
    states = {letter: number for number, letter in enumerate(sorted({END, *(second for _, second in pairs)}))}
    moves: tuple[dict[str, int], ...] = tuple({} for _ in states)
    for first, second in sorted(pairs):
        moves[states[first]][second] = states[second]
    return Machine(moves)


def exceptions_to(machine: Machine, corpus: Corpus, allowed: int) -> set[Variant]:
    """The lives, `allowed` at most, that take a step which is far rarer than the others from its state."""
    users = machine.users(corpus)
    support = {step: size_of(corpus, variants) for step, variants in users.items()}
    by_state: dict[int, list[int]] = defaultdict(list)
    for (state, _), count in support.items():
        by_state[state].append(count)
    limits = {state: _rare_up_to(sorted(counts), allowed) for state, counts in by_state.items()}
    exceptions: set[Variant] = set()
    for step in sorted(support, key=lambda step: (support[step], step)):
        if support[step] <= limits[step[0]] and (cost := size_of(corpus, users[step] - exceptions)) <= allowed:
            exceptions |= users[step]
            allowed -= cost
    return exceptions


def _rare_up_to(counts: list[int], allowed: int) -> int:
    """Where the counts thin out with no gap, as among steps that run side by side, only the very rarest are faults."""
    below_gaps = [count for count, above in pairwise(counts) if count <= min(allowed, above / _GAP)]
    return max([*below_gaps, min(allowed // 20, counts[-1] // 100)])


def pruned(machine: Machine, corpus: Corpus, allowed: int) -> Machine:
    return machine.restricted(without(corpus, exceptions_to(machine, corpus, allowed)))


def loners(machine: Machine, corpus: Corpus) -> set[Variant]:
    """The lives that alone take some step. About as many new ones will take a step that none has (Good and Turing)."""
    kept = Counter({variant: count for variant, count in corpus.items() if not machine.breaks(variant)})
    return {next(iter(variants)) for variants in machine.users(kept).values() if size_of(kept, variants) == 1}
