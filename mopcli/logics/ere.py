"""Extended regular expressions, compiled to minimal automata."""

from dataclasses import dataclass
from typing import Self

from mopcli.logics.automata import TableMonitor, distances, event_columns, explore, minimise
from mopcli.logics.base import Vocabulary
from mopcli.logics.derivatives import Terms
from mopcli.logics.languages import Language, LanguageMonitor
from mopcli.logics.patterns import Pattern, pattern_text, read_pattern, subpatterns
from mopcli.logics.trees import TreeReader
from mopcli.spec_source import Node, nodes


@dataclass(frozen=True)
class Ere(Language):
    pattern: Pattern

    noun = "pattern"
    late_start = "begin the pattern with `.*`"

    @classmethod
    def from_tree(cls, reader: TreeReader, node: Node) -> Self:
        return cls(read_pattern(reader, nodes(node)[0]))

    def compile(self, alphabet: tuple[str, ...]) -> "PatternMonitor":
        return PatternMonitor(self.pattern, alphabet)

    def text(self) -> str:
        return f"ere {{ {pattern_text(self.pattern)} }}"

    def vocabulary(self, alphabet: tuple[str, ...]) -> Vocabulary:
        parts = list(subpatterns(self.pattern))
        return Vocabulary({part.event for part in parts}, any(part.operator in ("any", "not") for part in parts))


class PatternMonitor(TableMonitor, LanguageMonitor[int]):
    """The minimal automaton of a pattern."""

    def __init__(self, pattern: Pattern, alphabet: tuple[str, ...]) -> None:
        columns, events = event_columns(alphabet, {part.event for part in subpatterns(pattern)})
        terms = Terms(events)
        states, table = explore(terms.build(pattern), terms.derivatives)
        members, table = minimise(table, [state.nullable for state in states])
        self._distance = distances(table, (n for n, old in enumerate(members) if states[old[0]].nullable))
        labels = [
            "fail" if state not in self._distance else "pending" if self._distance[state] else "match"
            for state in range(len(table))
        ]
        super().__init__(alphabet, columns, table, labels)

    def possible(self, state: int) -> list[str]:
        return self._events_avoiding(state, "fail")

    def awaited(self, state: int) -> list[str]:
        return self._events_towards(state, self._distance)
