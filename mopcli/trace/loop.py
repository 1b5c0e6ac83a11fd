"""Generates the loop that turns a block of ordinary records into one property's events.

It handles what is common and nothing else. At anything odd (a missing parameter, a number that may have been rounded,
an array to go through) it raises, and the record goes to `Extractor`, which also does all the complaining.
"""

from collections.abc import Callable
from typing import Any

from mopcli.expr.codegen import Code, dispatch, indented
from mopcli.expr.patterns import compile_pattern
from mopcli.expr.syntax import Expression, Line, Matches, Operation, Path, Variable, walk
from mopcli.expr.values import number_of, text_of
from mopcli.spec.model import Argument, Property
from mopcli.trace.block import PLAIN, attribute_of
from mopcli.trace.extract import search_groups
from mopcli.trace.fields import fold, gathered, keys_of, lookup
from mopcli.trace.formats.exact import may_be_rounded
from mopcli.trace.rules import Rule, choice_of, conjuncts, names_by_field, path_of
from mopcli.trace.ticks import TICK

_LONGEST_CHAIN = 5  # past this many names, a table and a search beat comparing with each
_SIMPLE = frozenset({str, int, bool, type(None)})


class OddError(Exception):
    """The record needs the plain extractor."""


def _exact(value: Any) -> Any:
    if may_be_rounded(value):
        raise OddError
    return value


def _key(value: Any) -> str:
    if value is None:
        raise OddError
    return text_of(_exact(value))


def _input(value: Any, numeric: bool) -> Any:
    if value is None or (numeric and type(value) is not float and number_of(value) is None):
        raise OddError
    return _exact(value)


def compile_loop(rule: Property, rules: tuple[Rule, ...], picked: tuple[str, ...] | None) -> Callable[..., int]:
    """A function of `(block, events, extractor, odd, ignored)` that appends to `events` and counts its ticks.

    It calls `odd(position)` for a record that it gives up on, perhaps after some of its events, and `ignored(position)`
    for one without events that may be a near miss. With the keys that are `picked`, it goes through the block's rows.
    """
    return _Loop(rule, rules, picked).compile()


class _Loop(Code):
    def __init__(self, rule: Property, rules: tuple[Rule, ...], picked: tuple[str, ...] | None) -> None:
        super().__init__(self._checked)
        self._picked = picked or ()
        self._whole = "block.records[block.index(position)]" if picked else "record"
        self._time_field = rule.settings.time_field
        self._rules = rules
        self._rule: Rule | None = None  # the one whose groups are in scope
        self._patterns: dict[str, int] = {}  # those that `line` is matched against
        self._held: dict[Path, str] = {}
        self._selector = _selector_of(rules)

    def compile(self) -> Callable[..., int]:
        step = []
        if self._selector:
            step += self._assign("selected", self._selector)
            self._held[self._selector] = "selected"
        step += [*self._group_searches(), *self._tick(), *self._dispatch(), *self._near_misses()]
        if self._patterns:
            search = self.constant(_search_all(tuple(self._patterns)))
            step[:0] = ["raw = text.encode('utf-8', 'replace')", f"hits = {search}(raw) or ()"]
        reads_text = any(rule.tests_line or Line() in rule.declaration.inputs for rule in self._rules)
        records = "block.picked.rows" if self._picked else "block.records"
        body = [
            "ticks, stamp_before = 0, None",
            "read_time, harmless_keys = extractor.times.read, extractor.near_misses.harmless_keys.issuperset",
            *(f"harmless{at} = extractor.near_misses.harmless_values[{at}]" for at in self._named_fields()),
            f"for position, record{', text' * reads_text} in zip(block.places, {records}"
            f"{', block.texts' * reads_text}):",
            "    try:",
            *indented(indented(step or ["pass"])),
            f"    except {self.constant((OddError, TypeError, ValueError))}:",
            "        odd(position)",
            "return ticks",
        ]
        return self.function("block, events, extractor, odd, ignored", body)

    def _named_fields(self) -> list[int]:
        return [at for at, names in enumerate(names_by_field(self._rules).values()) if names]

    # Reading fields

    def _get(self, key: str) -> str:
        """Source for the value of one of the record's own keys, or None."""
        if key in self._picked:
            return f"record.{attribute_of(self._picked, key)}"
        return f"{self._whole}.get({self.constant(key)})"

    def _part_for(self, path: Path) -> str:
        """Source for as much of the record as a path can lead into."""
        keys = keys_of(path.steps)
        if not keys or not self._picked:
            return self._whole
        return "{" + ", ".join(f"{self.constant(key)}: {self._get(key)}" for key in keys) + "}"

    def _read(self, path: Path) -> str:
        """Source for a field's value, perhaps rounded."""
        if self._rule and self._rule.is_group(path):
            # A group that took no part leaves the name to the record, which is the extractor's business.
            group = f"groups{self._rules.index(self._rule)}.get({self.constant(path.steps[0])})"
            return f"({group} or {self.constant(_key)}({group}))"
        if path in self._held:
            return self._held[path]
        general = f"{self.constant(lookup)}({self._part_for(path)}, {self.constant(path.steps)})"
        if not path.steps or not all(isinstance(step, str) for step in path.steps):
            return general
        value, tests = self._get(str(path.steps[0])), []
        for step in path.steps[1:]:
            holder = self.temporary()
            tests.append(f"type({holder} := {value}) is dict")
            value = f"{holder}.get({self.constant(step)})"
        if not tests:
            return value
        found = self.temporary()
        nested = " and ".join([*tests, f"({found} := {value}) is not None"])
        return f"({found} if {nested} else None if {self._lacks_start(path)} else {general})"

    def _assign(self, name: str, path: Path) -> list[str]:
        """Reads a field that is nearly always there, which is quicker without `get`."""
        key, *rest = path.steps or [None]
        if rest or self._picked or not isinstance(key, str) or (self._rule and self._rule.is_group(path)):
            return [f"{name} = {self._read(path)}"]
        return [f"try: {name} = record[{self.constant(key)}]", f"except KeyError: {name} = None"]

    def _lacks_start(self, path: Path) -> str:
        return " and ".join(f"{self._get(key)} is None" for key in keys_of(path.steps)) or "True"

    def _checked(self, leaf: Path | Line | Variable) -> str:
        if not isinstance(leaf, Path):
            return "text"
        value = self.temporary()
        simple = f"type({value} := {self._read(leaf)}) in {self.constant(_SIMPLE)}"
        return f"({value} if {simple} else {self.constant(_exact)}({value}))"

    def test(self, expression: Expression) -> str:
        # Rounding changes the answer to neither of these tests.
        if choice := choice_of(expression):
            path, names = choice
            operator, other = ("==", names[0]) if len(names) == 1 else ("in", names)
            return f"({self._read(path)} {operator} {self.constant(other)})"
        match expression:
            case Operation("exists", (Path() as path,)):
                return f"({self._read(path)} is not None)"
        return super().test(expression)

    def matches(self, expression: Matches) -> str:
        if expression.subject != Line():
            return super().matches(expression)
        return f"({self._patterns.setdefault(expression.pattern, len(self._patterns))} in hits)"

    # The parts of one step

    def _group_searches(self) -> list[str]:
        lines = []
        for number, rule in enumerate(self._rules):
            if first := _leading_search(rule):
                subject = self.temporary()
                if first.subject == Line():
                    text, possible = "raw", self.matches(first)
                else:
                    text = f"{self.constant(text_of)}({subject}).encode('utf-8', 'replace')"
                    possible = f"({subject} := {self.value(first.subject)}) is not None"
                search = self.constant(search_groups(first.pattern))
                lines.append(f"groups{number} = {search}({text}) if {possible} else None")
        return lines

    def _tick(self) -> list[str]:
        path = self._time_field
        if path is None:
            return []
        timers = [(number, rule) for number, rule in enumerate(self._rules) if rule.is_group(path)]
        if not all(_leading_search(rule) for _, rule in timers):
            return [f"raise {self.constant(OddError)}"]
        name = self.constant(path.steps[0]) if timers else ""
        from_groups = "".join(f"groups{at}[{name}] if groups{at} and {name} in groups{at} else " for at, _ in timers)
        return [
            f"stamp = {from_groups}{self._checked(path)}",
            "if stamp is not None:",
            "    extractor.clock = read_time(stamp)",
            f"    events.append((position, {TICK}, extractor.clock, None))",
            "    ticks += 1",
        ]

    def _dispatch(self) -> list[str]:
        """Ends the step for a record that has events."""
        if self._selector is None:
            return self._each([(rule, list(conjuncts(rule.condition))) for rule in self._rules])
        by_name: dict[str, list[int]] = {}
        others: list[list[Expression]] = []
        for number, rule in enumerate(self._rules):
            selecting = _selecting(rule)[self._selector]
            others.append([part for part in conjuncts(rule.condition) if part is not selecting[0]])
            for name in dict.fromkeys(selecting[1]):
                by_name.setdefault(name, []).append(number)
        branches: dict[tuple[int, ...], list[str]] = {}
        for name, numbers in by_name.items():
            branches.setdefault(tuple(numbers), []).append(name)
        bodies = [self._each([(self._rules[at], others[at]) for at in numbers]) for numbers in branches]
        if len(by_name) > _LONGEST_CHAIN:
            table = {name: at for at, names in enumerate(branches.values()) for name in names}
            chosen = dispatch("branch", dict(enumerate(bodies)))
            return [f"if (branch := {self.constant(table)}.get(selected)) is not None:", *indented(chosen)]
        lines: list[str] = []
        for names, body in zip(branches.values(), bodies, strict=True):
            test = " or ".join(f"selected == {self.constant(name)}" for name in names)
            lines += [f"{'elif' if lines else 'if'} {test}:", *indented(body)]
        return lines

    def _each(self, candidates: list[tuple[Rule, list[Expression]]]) -> list[str]:
        alone = len(candidates) == 1
        lines = [] if alone else ["at = position"]
        for rule, tests in candidates:
            if rule.arrays or (rule.groups and not _leading_search(rule)):
                condition, body = self._may_hold(rule, tests), [f"raise {self.constant(OddError)}"]
            else:
                self._rule = rule
                condition = [self.test(test) for test in (tests[1:] if rule.groups else tests)]
                if rule.groups:
                    condition.insert(0, f"groups{self._rules.index(rule)} is not None")
                body = [*self._event(rule, "position" if alone else "at"), "continue" if alone else "at += 1"]
                self._rule = None
            if not rule.tests_line and not self._selector and not self._picked:
                condition.insert(0, f"record is not {self.constant(PLAIN)}")
            lines += [f"if {' and '.join(condition)}:", *indented(body)] if condition else body
        return lines if alone else [*lines, "if at != position:", "    continue"]

    def _may_hold(self, rule: Rule, tests: list[Expression]) -> list[str]:
        """Those of a rule's tests that depend on no element and no group."""

        def settled(test: Expression) -> bool:
            return not any(
                isinstance(part, Path) and (None in part.steps or rule.is_group(part)) for part in walk(test)
            )

        return [self.test(test) for test in tests if settled(test)]

    def _event(self, rule: Rule, position: str) -> list[str]:
        lines = [f"if stamp is None and extractor.ticks: raise {self.constant(OddError)}"] if self._time_field else []
        values = [self.temporary() for _ in rule.arguments]
        for value, (place, argument) in zip(values, rule.arguments, strict=True):
            lines += [
                *self._assign(value, path_of(argument)),
                f"if type({value}) is not str:",
                f"    {value} = str({value}) if type({value}) is int else {self._unusual(value, place, argument)}",
            ]
        key = values[0] if len(values) == 1 else f"({', '.join(values)})"
        inputs = []
        for source in rule.declaration.inputs:
            value, numeric = self.temporary(), source in rule.numeric_inputs
            usual = f"type({value} := {self._read(source) if isinstance(source, Path) else 'text'}) is int"
            inputs.append(f"({value} if {usual} else {self.constant(_input)}({value}, {numeric})),")
        data = f"({' '.join(inputs)})" if inputs else "None"
        return [*lines, f"events.append(({position}, {min(rule.kinds.values())}, {key}, {data}))"]

    def _unusual(self, value: str, place: int, argument: Argument) -> str:
        if argument.path is None:
            elsewhere = f"{self.constant(gathered)}({self._whole}, {self.constant(argument.parameter)}, {place})"
            value = f"{elsewhere} if {value} is None else {value}"
        return f"{self.constant(_key)}({value})"

    def _near_misses(self) -> list[str]:
        proofs = []
        for number, (path, names) in enumerate(names_by_field(self._rules).items()):
            value = self.temporary()
            absent = f"harmless_keys({self._whole})"
            if len(path.steps) > 1:
                absent += f" and {self._lacks_start(path)}"
            present = "True"
            if names:
                # Names that never repeat would only churn the set, so the test that fills it is repeated here.
                unlike = f"{self.constant(fold)}({value}) not in {self.constant(frozenset(map(fold, names)))}"
                present = f"type({value}) is not str or {value} in harmless{number}"
                present += f" or len(harmless{number}) > 1000 and {unlike}"
            proofs.append(f"({absent} if ({value} := {self._read(path)}) is None else {present})")
        return [f"if not ({' and '.join(proofs)}):", "    ignored(position)"] if proofs else []


def _selecting(rule: Rule) -> dict[Path, tuple[Expression, tuple[str, ...]]]:
    """The fields that must hold one of some names for a rule to be met, each with its test and those names."""
    choices = ((test, choice_of(test)) for test in conjuncts(rule.condition))
    return {choice[0]: (test, choice[1]) for test, choice in choices if choice and not rule.is_group(choice[0])}


def _selector_of(rules: tuple[Rule, ...]) -> Path | None:
    """The field by which every rule selects records, and which tells the most of them apart."""
    selecting = list(map(_selecting, rules))
    shared = [path for first in selecting[:1] for path in first if all(path in other for other in selecting)]
    return max(shared, key=lambda path: len({each[path][1] for each in selecting}), default=None)


def _leading_search(rule: Rule) -> Matches | None:
    """The test that gives all of a rule's groups, if it is made before any other, on every record."""
    first, *rest = conjuncts(rule.condition)
    if not rule.groups or rule.arrays or not isinstance(first, Matches):
        return None
    if not (first.subject == Line() or (isinstance(first.subject, Path) and not rule.is_group(first.subject))):
        return None
    later = (part for test in rest for part in walk(test) if isinstance(part, Matches))
    return None if any(compile_pattern(part.pattern).groupindex for part in later) else first


def _search_all(patterns: tuple[str, ...]) -> Callable[[bytes], list[int] | None]:
    """A function that gives the numbers of the patterns that match. One call of RE2 tries them all."""
    import re2

    options = re2.Options()
    options.log_errors = False
    together = re2.Set.SearchSet(options)
    try:
        for pattern in patterns:
            together.Add(compile_pattern(pattern).pattern)
        together.Compile()
    except re2.error:  # too large together
        return lambda text: [at for at, pattern in enumerate(patterns) if compile_pattern(pattern).search(text)]
    search: Callable[[bytes], list[int] | None] = together.Match
    return search
