"""Finite state machines, run as they are written: each state is a category."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from mopcli.logics.automata import MAX_STATES, TableMonitor, too_large
from mopcli.logics.base import ParsedLogic, Remark, Vocabulary, block
from mopcli.logics.phrases import expected, only, quoted, too_late
from mopcli.logics.search import reachable
from mopcli.logics.trees import TreeReader
from mopcli.spec_source import Node, first_token, nodes, tokens

FAIL = "fail"


@dataclass(frozen=True)
class FsmState:
    name: str
    transitions: tuple[tuple[str, str], ...]  # event, target; a target may be `fail`
    default: str | None = None


@dataclass(frozen=True)
class Fsm(ParsedLogic):
    states: tuple[FsmState, ...]
    aliases: tuple[tuple[str, tuple[str, ...]], ...] = ()

    dead_category = FAIL
    has_own_names = True

    @classmethod
    def from_tree(cls, reader: TreeReader, node: Node) -> Self:
        states, aliases = nodes(node, "state"), nodes(node, "alias")
        reader.source.distinct(map(first_token, nodes(node)), "there are two states or aliases named {}")
        targets = dict.fromkeys([*(first_token(state).value for state in states), FAIL])
        read = [_state(reader, state, targets) for state in states]
        for index, (state, written) in enumerate(zip(read, states, strict=True)):
            exits = {state.default or FAIL, *(target for _, target in state.transitions)} - {FAIL}
            if state.name == FAIL and (exits or index == 0):
                reader.source.error(
                    first_token(written),
                    "`fail` is the state that no event leaves, so it can't come first or lead to another",
                    "give this state another name",
                )
        if not states:
            reader.source.error(first_token(node), "an fsm needs at least one state")
        groups = []
        for name, *members in map(tokens, aliases):
            if name.value == FAIL:
                reader.source.error(name, "`fail` is already a category of every fsm", "give the alias another name")
            groups.append((name.value, tuple({reader.source.known(one, "state", targets): None for one in members})))
        return cls(tuple(state for state in read if state.name != FAIL), tuple(groups))

    def compile(self, alphabet: tuple[str, ...]) -> "MachineMonitor":
        return MachineMonitor(self, alphabet)

    def text(self) -> str:
        lines = []
        for state in self.states:
            moves = [f"{event} -> {target}" for event, target in state.transitions]
            moves += [f"default {state.default}"] if state.default else []
            lines.append(f"{state.name} [ {', '.join(moves)} ]" if moves else f"{state.name} []")
        return block("fsm", lines + [f"alias {name} = {', '.join(states)}" for name, states in self.aliases])

    def categories(self, alphabet: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*(state.name for state in self.states), *(name for name, _ in self.aliases), FAIL]))

    def meanings(self) -> Mapping[str, str]:
        return {FAIL: "an event came that the state before it does not allow"}

    def vocabulary(self, alphabet: tuple[str, ...]) -> Vocabulary:
        first = self.states[0]
        return Vocabulary(
            named={event for state in self.states for event, _ in state.transitions},
            has_wildcard=all(state.default for state in self.states if state.transitions or state is first),
            placed_first={event for event, _ in first.transitions},
        )

    def lint(self, alphabet: tuple[str, ...], creation: Sequence[str]) -> Iterator[Remark]:
        states = {state.name: state for state in self.states}

        def targets(name: str, events: Iterable[str] = alphabet) -> set[str]:
            transitions = dict(states[name].transitions)
            return {to for event in events if (to := transitions.get(event, states[name].default)) and to in states}

        first = self.states[0].name
        reached = {first, *reachable(targets(first, creation or alphabet), targets)}
        if lost := [name for name in states if name not in reached]:
            start = f"an instance starts in `{first}`" + (f", with {quoted(creation, 'or')}" if creation else "")
            message = f"unreachable {'state' if len(lost) == 1 else 'states'} {quoted(lost)}"
            yield Remark(message, (f"{start}, and no transitions lead from there",))


def _state(reader: TreeReader, node: Node, targets: Collection[str]) -> FsmState:
    name = first_token(node).value
    pairs = [tokens(transition) for transition in nodes(node, "transition")]
    reader.source.distinct((event for event, _ in pairs), f"state `{name}` has two transitions for {{}}")
    defaults = [first_token(default) for default in nodes(node, "default")]
    for extra in defaults[1:]:
        reader.source.error(extra, f"state `{name}` has two defaults")
    transitions = []
    for event, target in pairs:
        hint = f"a default has no arrow: `default {target.value}`" if event.value == "default" else ""
        transitions.append(
            (reader.source.known(event, "event", reader.events, hint), reader.source.known(target, "state", targets))
        )
    default = reader.source.known(defaults[0], "state", targets) if defaults else None
    return FsmState(name, tuple(transitions), default)


class MachineMonitor(TableMonitor):
    """States are numbered as declared, with `fail` last."""

    final = frozenset({"fail"})

    def __init__(self, machine: Fsm, alphabet: tuple[str, ...]) -> None:
        if len(machine.states) > MAX_STATES:
            raise too_large()
        labels = [*(state.name for state in machine.states), "fail"]
        numbers = {name: number for number, name in enumerate(labels)}
        table = []
        for state in machine.states:
            targets = dict(state.transitions)
            table.append([numbers[targets.get(event, state.default or "fail")] for event in alphabet])
        table.append([numbers["fail"]] * len(alphabet))
        super().__init__(alphabet, {event: column for column, event in enumerate(alphabet)}, table, labels)

        self._categories = [frozenset({label}) for label in labels]
        for alias, members in machine.aliases:
            for member in members:
                self._categories[numbers[member]] |= {alias}
        self.names = machine.categories(alphabet)
        self._bad = ("error", "fail") if "error" in numbers else ("fail",)
        self.default_reports = ((self._bad, False),)

    def categories(self, state: int, /) -> frozenset[str]:
        return self._categories[state]

    def explain(self, before: int, event: str, category: str, /) -> str:
        source, target = self.category(before), self.category(self.step(before, event))
        if source == "fail":
            return too_late(event)
        if source == target:
            return f"{event} came in state {_named(source, category)}"
        if target in self._bad:
            return f"{event} came in state {source}, but {only(self._events_avoiding(before, *self._bad))}"
        return f"{event} led from state {source} to {_named(target, category)}"

    def describe(self, state: int, category: str, /) -> str:
        name = self.category(state)
        if name == "fail":
            return "an event had come that its state did not allow"
        onward = self._events_avoiding(state, name, *self._bad)
        leaving = [event for event in onward if category not in self.categories(self.step(state, event))]
        return f"it was in state {_named(name, category)}" + (f" and {expected(leaving or onward)}" if onward else "")


def _named(state: str, category: str) -> str:
    """A state, with the alias under which it is reported."""
    return state if state == category else f"{state} (part of {category})"
