"""Source that reads the fields of a block's records and tests them, for the generated loop."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple, NoReturn

from mopcli.compiler import NeedsSlowPath
from mopcli.expr.codegen import BLANKS, Code, Leaf
from mopcli.expr.patterns import pattern_for
from mopcli.expr.syntax import Expression, Line, Matches, Operation, Path, Time, walk
from mopcli.expr.values import seconds_of
from mopcli.trace.block import Block, attribute_of
from mopcli.trace.events.matchers import EventMatcher, choice_of, paths_in
from mopcli.trace.fields import keys_of, lookup

_NEVER_ROUNDED = frozenset({str, int, bool, type(None)})


class Shape(NamedTuple):
    """How a block holds its records. Each shape has its own code."""

    keys: tuple[str, ...] = ()
    """Those that were picked. Without any, the loop goes through whole records."""
    has_columns: bool = False
    may_round: bool = False

    @classmethod
    def of(cls, block: Block) -> "Shape":
        if block.picked:
            return cls(block.picked.keys, block.picked.columns is not None)
        return cls(may_round=block.rounding is not None)


def give_way() -> NoReturn:
    raise NeedsSlowPath


def _exact(value: Any, block: Block) -> Any:
    return give_way() if block.may_be_rounded else value


class FieldCode(Code):
    """Reads from `record`, `text` and the columns, and notes in `columns` which of them the loop must supply."""

    def __init__(self, shape: Shape) -> None:
        super().__init__(self._leaf)
        self.shape = shape
        self.columns: dict[str, str] = {}
        """Each variable of the loop, with the source of its values."""
        self.held: dict[Path, str] = {}
        """The fields that are in variables by now."""

    def column(self, name: str, values: str) -> str:
        self.columns[name] = values
        return name

    def over_columns(self) -> str:
        """Source for a `for` clause."""
        values = ", ".join(self.columns.values())
        return f"for {', '.join(self.columns)} in {f'zip({values})' if len(self.columns) > 1 else values}"

    @property
    def text(self) -> str:
        return self.column("text", "block.texts")

    @property
    def position(self) -> str:
        return self.column("position", "block.places")

    @property
    def whole(self) -> str:
        """Source for the whole record, which is costly if keys were picked."""
        if self.shape.keys:
            return f"block.records[block.index({self.position})]"
        return self.column("record", "block.records")

    def get(self, key: str) -> str:
        """Source for the value of one of the record's own keys, or None."""
        keys = self.shape.keys
        if key not in keys:
            return f"{self.whole}.get({self.constant(key)})"
        if self.shape.has_columns:
            return self.column(attribute_of(keys, key), f"block.picked.columns[{keys.index(key)}]")
        return f"{self.column('row', 'block.picked.rows')}.{attribute_of(keys, key)}"

    def read(self, path: Path) -> str:
        """Source for a field's value, perhaps rounded."""
        if path in self.held:
            return self.held[path]
        keys = keys_of(path.steps)
        is_by_keys = len(keys) == len(path.steps) > 0
        if is_by_keys and (len(keys) == 1 or self.shape.has_columns):  # a cell holds no object
            return self.get(keys[-1])
        if keys and self.shape.keys:
            part = "{" + ", ".join(f"{self.constant(key)}: {self.get(key)}" for key in keys) + "}"
        else:
            part = self.whole
        general = f"{self.constant(lookup)}({part}, {self.constant(path.steps)})"
        if not is_by_keys:
            return general
        value, tests = self.get(keys[0]), []
        for step in path.steps[1:]:
            holder = self.temporary()
            tests.append(f"type({holder} := {value}) is dict")
            value = f"{holder}.get({self.constant(step)})"
        found = self.temporary()
        nested = " and ".join([*tests, f"({found} := {value}) is not None"])
        return f"({found} if {nested} else None if {self.lacks_start(path)} else {general})"

    def assign(self, name: str, path: Path) -> list[str]:
        """Reads a field that is nearly always there, which is quicker without `get`."""
        if self.shape.keys or len(path.steps) != 1 or not isinstance(path.steps[0], str) or path in self.held:
            return [f"{name} = {self.read(path)}"]
        return [f"try: {name} = {self.whole}[{self.constant(path.steps[0])}]", f"except KeyError: {name} = None"]

    def lacks_start(self, path: Path) -> str:
        return " and ".join(f"{self.get(key)} is None" for key in keys_of(path.steps)) or "True"

    def exact(self, source: str) -> str:
        """Source for the same value, which gives way if it may have been rounded."""
        if not self.shape.may_round:
            return source
        value = self.temporary()
        is_sure = f"type({value} := {source}) in {self.constant(_NEVER_ROUNDED)}"
        return f"({value} if {is_sure} else {self.constant(_exact)}({value}, block))"

    def _leaf(self, leaf: Leaf) -> str:
        return self.exact(self.read(leaf)) if isinstance(leaf, Path) else self.text


class MatcherCode(FieldCode):
    """Adds the groups and the time of one matcher after another. A test that several have is made once a record."""

    def __init__(self, shape: Shape, matchers: Iterable[EventMatcher]) -> None:
        super().__init__(shape)
        self.on_doubt, self.blanks = lambda doubt: f"{self.constant(give_way)}()", BLANKS
        self.time = "None"
        self.memories: dict[str, tuple[str, str]] = {}
        """For a shared test: the variables with its last result, and with the position that it is for."""
        counts = Counter(repr(test) for matcher in matchers for test in {*matcher.tests, *matcher.searches})
        self._shared = {test for test, count in counts.items() if count > 1}
        self._matcher: EventMatcher | None = None
        self._found: list[tuple[Matches, str]] = []

    def begin(self, matcher: EventMatcher | None) -> None:
        """What is made from now on is for this matcher, in the order in which it is worked out."""
        self._matcher, self._found = matcher, []

    def unsure_matches(self) -> list[str]:
        """The variables for matches that the condition may not come to, and which must start as None."""
        return [name for search, name in self._found if not self._is_sure(search)]

    def _is_sure(self, search: Matches) -> bool:
        return self._matcher is not None and any(search is test for test in self._matcher.tests)

    def read(self, path: Path) -> str:
        source = super().read(path)
        for search, found in self._found:
            if len(path.steps) == 1 and path.steps[0] in pattern_for(search.pattern).names:
                group = self.temporary()
                took_part = f"({group} := {found}[{self.constant(path.steps[0])}]) is not None"
                source = (
                    f"({group} if {f'{found} is not None and ' * (not self._is_sure(search))}{took_part} else {source})"
                )
        return source

    def assign(self, name: str, path: Path) -> list[str]:
        is_group = self._matcher is not None and self._matcher.is_group(path)
        return [f"{name} = {self.read(path)}"] if is_group else super().assign(name, path)

    def _leaf(self, leaf: Leaf) -> str:
        return f"{self.constant(seconds_of)}({self.time})" if isinstance(leaf, Time) else super()._leaf(leaf)

    def condition(self, test: Expression) -> str:
        """For one of the matcher's tests."""
        source = self.test(test)
        is_cheap = choice_of(test) or (isinstance(test, Operation) and test.operator == "exists")
        keeps_groups = any(isinstance(part, Matches) for part in walk(test))
        return source if is_cheap or keeps_groups else self._once(test, source)

    def test(self, expression: Expression) -> str:
        # Rounding changes the answer to neither of these tests.
        if choice := choice_of(expression):
            path, names = choice
            operator, other = ("==", names[0]) if len(names) == 1 else ("in", names)
            return f"({self.read(path)} {operator} {self.constant(other)})"
        match expression:
            case Operation("exists", (Path() as path,)):
                return f"({self.read(path)} is not None)"
        return super().test(expression)

    def matches(self, expression: Matches) -> str:
        """A text that lacks the pattern's longest literal never reaches the pattern engine."""
        pattern, is_text = pattern_for(expression.pattern), expression.subject == Line()
        subject, first = self.value(expression.subject), ""
        if not subject.isidentifier():
            first, subject = subject, self.temporary()
        search = self.search(pattern, subject, is_text=is_text)
        held = f"({subject} := {first})" if first else subject
        if pattern.literals:
            has_piece = f"{self.constant(pattern.literals[0])} in {subject}"
            gate = has_piece if is_text else f"type({held}) is not str or {has_piece}"
        else:
            gate = "True" if is_text else f"{held} is not None"
        remembered = self._once(expression, search)
        if not pattern.names:
            return f"(({gate}) and {remembered} is not None)"
        self._found.append((expression, found := self.temporary()))
        return f"(({gate}) and ({found} := {remembered}) is not None)"

    def _once(self, test: Expression, source: str) -> str:
        assert self._matcher is not None
        # `repr` tells `1` from `true`, which Python finds equal.
        if repr(test) not in self._shared or Time() in walk(test) or any(map(self._matcher.is_group, paths_in(test))):
            return source
        if repr(test) not in self.memories:
            self.memories[repr(test)] = self.temporary(), self.temporary()
        result, place = self.memories[repr(test)]
        return f"({result} if {place} == {self.position} else (({result} := {source}), ({place} := position))[0])"
