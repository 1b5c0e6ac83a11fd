"""Finite state machines, run as they are written: each state is a category."""

from mopcli.logics.automata import MAX_STATES, TableMonitor, too_large
from mopcli.logics.phrases import expected, only, too_late
from mopcli.logics.syntax import Fsm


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
        self.names = (*labels[:-1], *(alias for alias, _ in machine.aliases), "fail")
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
