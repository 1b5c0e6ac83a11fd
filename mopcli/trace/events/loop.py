"""Generates the one loop that turns a block of ordinary records into the events of all the properties.

A record costs little for a declaration that it does not concern: those that compare a field to names are looked up by
its value, and those with patterns by their literal text. The loop handles what is common and nothing else. At anything
odd (a missing parameter, a number that may have been rounded, an array to go through) it leaves that record of that
property to `Extractor`.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from mopcli.compiler import NeedsSlowPath
from mopcli.events import Event
from mopcli.expr.codegen import dispatch, indented
from mopcli.expr.syntax import Expression, Line, Path
from mopcli.expr.values import text_of
from mopcli.spec.model import Argument
from mopcli.trace.block import PLAIN, Block
from mopcli.trace.events.literals import candidates_in
from mopcli.trace.events.matchers import EventMatcher, choice_of, is_by_name
from mopcli.trace.events.nearmiss import NearMisses
from mopcli.trace.events.rows import MatcherCode, Shape, give_way
from mopcli.trace.fields import gathered

_LONGEST_CHAIN = 5  # past this many names, a table and a search beat comparing with each
_MOST_LITERALS = 24  # past this many, one pass of RE2 beats looking for each
_MOST_FIELDS = 4  # past this many, one look at a record's keys beats asking which of the fields it lacks


class Sinks(NamedTuple):
    """Where the loop puts what it finds. All the events of a record are at its own position, in any order."""

    events: list[list[Event]]
    """For each property."""
    fall_back: list[tuple[int, int]]
    """The property and position of each record that it gave up on, perhaps after some of its events."""
    suspects: list[int]
    """The positions of the records that may be near misses."""


Loop: TypeAlias = Callable[[Block, Sequence[Sequence[int | None]], Sinks, NearMisses], Sequence[int]]
"""Takes the times of each clock. Gives the number of events of each matcher."""


class Member(NamedTuple):
    matchers: tuple[EventMatcher, ...]
    clock: int | None


class _Case(NamedTuple):
    """A matcher with what is still to be tested at some place in the loop."""

    number: int
    owner: int
    matcher: EventMatcher
    tests: tuple[Expression, ...]
    is_looked_up: bool = False
    """Whether its code serves others too, and finds `owner`, `kind` and `number` in variables."""

    @property
    def kind(self) -> int:
        """Of an event that binds all its parameters."""
        return min(self.matcher.kinds.values())


class _Branch(NamedTuple):
    """The cases for some values of a field."""

    names: list[str]
    cases: list[_Case]
    has_twin: bool
    """Whether the names are nearly those of other events."""


def compile_loop(members: Sequence[Member], shape: Shape, near_misses: NearMisses) -> Loop:
    return _Loop(members, shape, near_misses).compile()


def may_overlap(matchers: Sequence[EventMatcher]) -> bool:
    """False if one record can meet at most one of them, since each wants other names in one field."""
    choices = [_choices(matcher) for matcher in matchers]
    for path in choices[0] if len(choices) > 1 else ():
        names = [name for each in choices if path in each for name in set(each[path][1])]
        if all(path in each for each in choices) and len(set(names)) == len(names):
            return False
    return len(choices) > 1


def _choices(matcher: EventMatcher) -> dict[Path, tuple[Expression, tuple[str, ...]]]:
    """The fields that must hold one of some names, each with its test and those names."""
    found = ((test, choice_of(test)) for test in matcher.tests)
    return {choice[0]: (test, choice[1]) for test, choice in found if choice and matcher.is_own_field(choice[0])}


def _key(value: Any) -> str:
    return give_way() if value is None else text_of(value)


class _Loop(MatcherCode):
    def __init__(self, members: Sequence[Member], shape: Shape, near_misses: NearMisses) -> None:
        owned = [(owner, matcher) for owner, member in enumerate(members) for matcher in member.matchers]
        super().__init__(shape, (matcher for _, matcher in owned))
        self._members, self._near_misses = members, near_misses
        self._cases = [_Case(number, owner, matcher, matcher.tests) for number, (owner, matcher) in enumerate(owned)]
        self._watched = dict(near_misses.names)  # the fields that are yet to be looked at for near misses
        self._counted: set[int] = set()  # the cases that count in a variable, which is quicker than in a list
        # Then a record needs no more thought once it has an event.
        self._one_is_all = len(members) == 1 and not may_overlap([case.matcher for case in self._ordinary])

    @property
    def _ordinary(self) -> list[_Case]:
        return [case for case in self._cases if not case.matcher.declaration.otherwise]

    def compile(self) -> Loop:
        self.column("position", "block.places")
        step = self._sections(self._ordinary)
        self._one_is_all = False
        step += self._watch()
        for owner in range(len(self._members)):
            if rest := [case for case in self._cases if case.owner == owner and case.matcher.declaration.otherwise]:
                step += [f"if {self._has_no_event(owner)}:", *indented(self._each(rest))]
        body = [
            "".join(f"events{owner}, " for owner in range(len(self._members))) + "= events = sinks.events",
            "fall_back, suspects = sinks.fall_back, sinks.suspects",
            "has_harmless_keys = near_misses.harmless_keys.issuperset",
            *(f"harmless{at} = near_misses.harmless_values[{at}]" for at in range(len(self._near_misses.names))),
            f"counts = [0] * {len(self._cases)}",
            *(f"count{number} = 0" for number in sorted(self._counted)),
            *(f"{place} = -1" for _, place in self.memories.values()),
            f"{self.over_columns()}:",
            *indented(step or ["pass"]),
            *(f"counts[{number}] += count{number}" for number in sorted(self._counted)),
            "return counts",
        ]
        return self.function("block, times, sinks, near_misses", body, "events_of_block")

    def _has_no_event(self, owner: int) -> str:
        return f"not events{owner} or events{owner}[-1][0] != position"

    # Finding the cases that a record may concern

    def _sections(self, cases: list[_Case]) -> list[str]:
        """Each case is looked up by the field that tells the most cases apart, if it has any."""
        choices = {case.number: _choices(case.matcher) for case in cases}
        spread = Counter(
            path for path, _ in {(path, each[path][1]): None for each in choices.values() for path in each}
        )
        sections: dict[Path | None, list[_Case]] = {}
        for case in cases:
            sections.setdefault(max(choices[case.number], key=spread.__getitem__, default=None), []).append(case)
        lines = [line for path, section in sections.items() if path for line in self._by_name(path, section)]
        return lines + self._by_literals(sections.get(None, []))

    def _by_name(self, path: Path, cases: list[_Case]) -> list[str]:
        by_name: dict[str, list[int]] = {}
        rest = []
        for at, case in enumerate(cases):
            test, names = _choices(case.matcher)[path]
            rest.append(case._replace(tests=tuple(other for other in case.tests if other is not test)))
            for name in dict.fromkeys(names):
                by_name.setdefault(name, []).append(at)
        branches: dict[tuple[tuple[int, ...], bool], _Branch] = {}
        for name, places in by_name.items():
            has_twin = self._near_misses.has_twin(path, name)
            branch = _Branch([], [rest[at] for at in places], has_twin)
            branches.setdefault((tuple(places), has_twin), branch).names.append(name)
        self.begin(None)
        lines = self.assign(selected := self.temporary(), path)
        self.held[path] = selected
        lines += (self._table if len(by_name) > _LONGEST_CHAIN else self._chain)(selected, list(branches.values()))
        if path not in self._watched:
            return lines
        return [*lines, f"elif {self._may_be_near(path)}:", "    suspects.append(position)"]

    def _chain(self, selected: str, branches: list[_Branch]) -> list[str]:
        lines = []
        for at, branch in enumerate(branches):
            condition = " or ".join(f"{selected} == {self.constant(name)}" for name in branch.names)
            lines += [f"{'elif' if at else 'if'} {condition}:", *indented(self._body(branch))]
        return lines

    def _table(self, selected: str, branches: list[_Branch]) -> list[str]:
        """The events of a book of rules mostly differ only in their names, and those share their code."""
        numbers: dict[object, int] = {}
        bodies: dict[int, list[str]] = {}
        table: dict[str, tuple[int, ...]] = {}
        for at, branch in enumerate(branches):
            (case, *others), matcher = branch.cases, branch.cases[0].matcher
            form = repr((case.tests, matcher.arguments, matcher.declaration.inputs, self._members[case.owner].clock))
            number = numbers.setdefault(at if others else (form, branch.has_twin), len(numbers))
            if number not in bodies:
                bodies[number] = self._body(
                    branch if others else branch._replace(cases=[case._replace(is_looked_up=True)])
                )
            table |= dict.fromkeys(branch.names, (number, case.owner, case.kind, case.number))
        return [
            f"if isinstance({selected}, str) and (entry := {self.constant(table)}.get({selected})) is not None:",
            "    branch, owner, kind, number = entry",
            *indented(dispatch("branch", bodies)),
        ]

    def _body(self, branch: _Branch) -> list[str]:
        return ["suspects.append(position)"] * branch.has_twin + self._by_literals(branch.cases, is_record=True)

    def _by_literals(self, cases: list[_Case], is_record: bool = False) -> list[str]:
        sections: dict[Expression | None, list[_Case]] = {}
        for case in cases:
            subjects: list[Expression] = [Line(), *filter(case.matcher.is_own_field, case.matcher.tested)]
            sections.setdefault(next((each for each in subjects if case.matcher.literals(each)), None), []).append(case)
        lines = []
        for subject, section in sections.items():
            if subject is None or len(section) <= _MOST_LITERALS:
                lines += self._each(section, is_record)
                continue
            candidates = candidates_in([[pieces[0] for pieces in case.matcher.literals(subject)] for case in section])
            self.begin(None)
            value = self.read(subject) if isinstance(subject, Path) else self.text
            bodies = {at: self._each([case], is_record) for at, case in enumerate(section)} | {len(section): ["pass"]}
            lines += [f"for hit in {self.constant(candidates)}({value}):", *indented(dispatch("hit", bodies))]
        return lines

    # One case

    def _each(self, cases: list[_Case], is_record: bool = False) -> list[str]:
        return [line for case in cases for line in self._case(case, is_record)]

    def _case(self, case: _Case, is_record: bool) -> list[str]:
        matcher, clock = case.matcher, self._members[case.owner].clock
        self.begin(matcher)
        self.time = "None" if clock is None else self.column(f"time{clock}", f"times[{clock}]")
        give_up = f"fall_back.append(({'owner' if case.is_looked_up else case.owner}, position))"
        tests = [test for test in case.tests if not matcher.arrays or test in matcher.settled_tests]
        conditions = list(map(self.condition, tests))
        if not (is_record or matcher.takes_text or self.shape.keys):
            conditions.insert(0, f"{self.whole} is not {self.constant(PLAIN)}")
        body = [give_up] if matcher.arrays else list(self._event(case))
        lines = [f"{name} = None" for name in self.unsure_matches()]
        lines += [f"if {' and '.join(conditions)}:", *indented(body)] if conditions else body
        return ["try:", *indented(lines), f"except {self.constant(NeedsSlowPath)}:", f"    {give_up}"]

    def _event(self, case: _Case) -> Iterator[str]:
        matcher = case.matcher
        values = [self.temporary() for _ in matcher.arguments]
        for value, (place, argument) in zip(values, matcher.arguments, strict=True):
            if argument.value:
                yield f"{value} = {self.value(argument.value)}"
            else:
                yield from self.assign(value, argument.path or Path((argument.parameter,)))
            yield f"if type({value}) is not str:"
            # `str` refuses a very long integer. Only a computed one can be that, as decoders give those as text.
            usual = f"str({value}) if type({value}) is int else " * (argument.value is None)
            yield f"    {value} = {usual}{self._unusual(value, place, argument)}"
        inputs = [self.temporary() for _ in matcher.declaration.inputs]
        for value, source in zip(inputs, matcher.declaration.inputs, strict=True):
            yield f"if ({value} := {self.value(source)}) is None: raise {self.constant(NeedsSlowPath)}"
        key = values[0] if len(values) == 1 else f"({', '.join(values)})"
        data = f"({''.join(f'{value}, ' for value in inputs)})" if inputs else "None"
        if case.is_looked_up:
            yield f"events[owner].append((position, kind, {key}, {data}, {self.time}))"
            yield "counts[number] += 1"
        else:
            self._counted.add(case.number)
            yield f"events{case.owner}.append((position, {case.kind}, {key}, {data}, {self.time}))"
            yield f"count{case.number} += 1"
        if self._one_is_all:
            yield "continue"

    def _unusual(self, value: str, place: int, argument: Argument) -> str:
        if is_by_name(argument):
            elsewhere = f"{self.constant(gathered)}({self.whole}, {self.constant(argument.parameter)}, {place})"
            value = f"{elsewhere} if {value} is None else {value}"
        return f"{self.constant(_key)}({self.exact(value)})"

    # Near misses

    def _watch(self) -> list[str]:
        """Looks at the fields that no section has looked at."""
        self.begin(None)
        flat = [path for path, names in self._watched.items() if not names and len(path.steps) == 1]
        tests = []
        if len(flat) > _MOST_FIELDS:
            tests.append(self._has_odd_keys())
            self._watched = {path: names for path, names in self._watched.items() if path not in flat}
        tests += map(self._may_be_near, list(self._watched))
        if not tests:
            return []
        is_ignored = f"({self._has_no_event(0)}) and " * (len(self._members) == 1)
        return [f"if {is_ignored}({' or '.join(tests)}):", "    suspects.append(position)"]

    def _has_odd_keys(self) -> str:
        return "False" if self.shape.has_columns else f"not has_harmless_keys({self.whole})"

    def _may_be_near(self, path: Path) -> str:
        self.begin(None)
        names, value = self._watched.pop(path), self.temporary()
        absent = self._has_odd_keys()
        if len(path.steps) > 1 and not self.shape.has_columns:
            absent += f" or not ({self.lacks_start(path)})"
        present = "False"
        if names:
            at = list(self._near_misses.names).index(path)
            present = f"isinstance({value}, str) and {value} not in harmless{at} and near_misses.is_near({at}, {value})"
        return f"({absent} if ({value} := {self.read(path)}) is None else {present})"
