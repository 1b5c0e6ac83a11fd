"""An instance's automaton as a table of shared states and cached moves, made minimal where the states are few.

In the minimal table two states are one if no future can tell them apart by its signals. That is what lets a plan see
that an event changes nothing, or that an instance can never be reported (the enable sets of Chen, Meredith, Jin and
Roșu, ASE 2009), whatever the logic.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from math import inf
from typing import TypeAlias

from mopcli.engine.automaton import Control, InstanceAutomaton, Signal
from mopcli.logics.automata import equivalence_classes
from mopcli.logics.search import search

MOST_CONDITIONS = 4
MOST_CACHED_STATES = 50_000
MOVES_TO_EXPLORE = {True: 40_000, False: 2_000}  # by whether the logic is known to be finite
STATES_TO_SEARCH = 64
KINDS_TO_SEARCH = 64


class State:
    """A control state. There is one object for each, so that it hashes and compares by identity."""

    __slots__ = ("active", "control", "end", "is_idle", "moves")

    def __init__(self, control: Control, is_idle: bool) -> None:
        self.control, self.is_idle = control, is_idle
        self.moves: dict[int, Move] = {}
        self.end: tuple[Signal, ...] | None = None
        self.active: int | None = None


Move: TypeAlias = tuple[State, tuple[Signal, ...]]


class Table:
    """A symbol is a kind of event together with the truth of the reports' conditions after it."""

    def __init__(self, automaton: InstanceAutomaton) -> None:
        self.automaton = automaton
        self.width = len(automaton.prop.kinds)
        self.is_opaque = len(automaton.conditions) > MOST_CONDITIONS
        """True if there are too many symbols to try them all."""
        self.states: list[State] | None = None
        """Every state, once the table is minimal."""
        self._interned: dict[Control, State] = {}
        self._silent: dict[tuple[State, int], bool] = {}
        self.initial = self.intern(automaton.initial)

    def intern(self, control: Control) -> State:
        state = self._interned.get(control)
        if state is None:
            if len(self._interned) >= MOST_CACHED_STATES:
                self._forget()
            state = self._interned[control] = State(control, self.automaton.is_idle(control))
        return state

    def _forget(self) -> None:
        """Keeps memory flat when states never repeat. A state still in use gets a twin, which is harmless."""
        forgotten, self._interned = self._interned, {self.initial.control: self.initial}
        for state in list(forgotten.values()):  # a copy, as checks in several threads may share the table
            state.moves.clear()
        self._silent.clear()

    def move(self, state: State, symbol: int) -> Move:
        move = state.moves.get(symbol)
        if move is None:
            truth, kind = divmod(symbol, self.width)
            control, signals = self.automaton.step(state.control, kind, truth)
            move = state.moves[symbol] = self.intern(control), signals
        return move

    def moves(self, state: State, kind: int) -> Iterator[Move]:
        """Every move that an event of this kind might make. Not for an opaque table."""
        return (self.move(state, kind + truth * self.width) for truth in range(1 << len(self.automaton.conditions)))

    def end(self, state: State) -> tuple[Signal, ...]:
        if state.end is None:
            state.end = self.automaton.at_end(state.control)
        return state.end

    def stays_silent(self, state: State, without: int = 0) -> bool:
        """True only if no signal can come, given that no later event binds any of the parameters `without`."""
        silent = self._silent.get((state, without))
        if silent is None:
            silent = self._silent[state, without] = self._search_silence(state, without)
        return silent

    def _search_silence(self, start: State, without: int) -> bool:
        if self.states is None and len(self.automaton.masks) > KINDS_TO_SEARCH:
            return False
        kinds = [kind for kind, mask in self.automaton.masks.items() if not mask & without]
        if self.is_opaque and kinds:
            return False

        def signals(state: State) -> bool:
            return bool(self.end(state)) or any(move[1] for kind in kinds for move in self.moves(state, kind))

        return self.reach([start], kinds, STATES_TO_SEARCH if self.states is None else inf, signals) is not None

    def is_dead(self, state: State) -> bool:
        """True only if no signal can ever come."""
        monitor, logic = self.automaton.monitor, state.control.logic
        if self.states is None and monitor and any(monitor.step(logic, event) != logic for event in monitor.alphabet):
            return False  # not worth a search for each of endless states
        return self.stays_silent(state)

    def reach(
        self,
        starts: Iterable[State],
        kinds: Collection[int],
        most: float = inf,
        unless: Callable[[State], bool] = lambda state: False,
    ) -> list[State] | None:
        """The states that events of these kinds can lead to. See `search`."""
        return search(starts, lambda state: [move[0] for k in kinds for move in self.moves(state, k)], most, unless)

    def minimise(self, effort: float) -> None:
        """Merges the states that mean the same, unless they are too many to list with that share of the budget."""
        automaton = self.automaton
        if self.is_opaque:
            return
        symbols = [
            kind + truth * self.width for kind in automaton.masks for truth in range(1 << len(automaton.conditions))
        ]
        budget = effort * MOVES_TO_EXPLORE[automaton.monitor is None or automaton.monitor.finite]
        states = self.reach(
            [self.initial], automaton.masks, min(budget // (len(symbols) or 1), MOST_CACHED_STATES // 2)
        )
        if states is None:
            return
        number = {state: index for index, state in enumerate(states)}
        rows = [[self.move(state, symbol) for symbol in symbols] for state in states]
        # An idle instance tests no guards and runs no actions, which the signals do not show.
        tell_idle = any(declaration.guard or declaration.actions for declaration in automaton.prop.declarations)
        labels = [
            (self.end(state), tuple(signals for _, signals in row), tell_idle and state.is_idle)
            for state, row in zip(states, rows, strict=True)
        ]
        classes = equivalence_classes([[number[after] for after, _ in row] for row in rows], labels)
        chosen: dict[int, State] = {}
        for state, group in zip(states, classes, strict=True):
            chosen.setdefault(group, state)
        for state in chosen.values():
            state.moves = {
                symbol: (chosen[classes[number[after]]], signals) for symbol, (after, signals) in state.moves.items()
            }
            state.is_idle &= tell_idle
        self.states = list(chosen.values())
