"""What a property asks of a record, worked out once from its declarations."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from mopcli.expr.codegen import is_plain_text
from mopcli.expr.patterns import compile_pattern
from mopcli.expr.syntax import Constant, Expression, Line, Matches, Operation, Path, walk
from mopcli.spec.model import Argument, Declaration, Property
from mopcli.trace.fields import Steps, keys_of
from mopcli.trace.options import ReadOptions

_ARITHMETIC = frozenset({"+", "-", "*", "/", "%", "negate"})


@dataclass(frozen=True)
class Rule:
    """A declaration that records can meet."""

    declaration: Declaration
    condition: Expression
    """Its `when`, or else the test of the event's name."""
    arguments: tuple[tuple[int, Argument], ...]
    """In the order of the property's parameters, each with its position in the declaration."""
    kinds: dict[tuple[str, ...], int]
    """The event's kind, by the parameters that it binds."""

    @cached_property
    def tested(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(part for part in walk(self.condition) if isinstance(part, Path)))

    @cached_property
    def paths(self) -> tuple[Path, ...]:
        """Every field that it may read."""
        inputs = (part for part in self.declaration.inputs if isinstance(part, Path))
        return (*(path_of(argument) for argument in self.declaration.arguments), *self.tested, *inputs)

    @cached_property
    def arrays(self) -> tuple[Steps, ...]:
        """The starts of paths up to each `[]`, an outer one before those inside it."""
        starts = (path.steps[: at + 1] for path in self.paths for at, step in enumerate(path.steps) if step is None)
        return tuple(dict.fromkeys(starts))

    @cached_property
    def tests_line(self) -> bool:
        return Line() in walk(self.condition)

    @cached_property
    def groups(self) -> frozenset[str]:
        """The names of its patterns' groups."""
        patterns = (part.pattern for part in walk(self.condition) if isinstance(part, Matches))
        return frozenset(name for pattern in patterns for name in group_numbers(pattern))

    @cached_property
    def _operations(self) -> list[Operation]:
        return [part for whole in self.declaration.expressions for part in walk(whole) if isinstance(part, Operation)]

    @cached_property
    def optional_inputs(self) -> frozenset[Expression]:
        """The inputs that the spec expects to be missing at times: it asks whether they exist."""
        return frozenset(part.operands[0] for part in self._operations if part.operator == "exists")

    @cached_property
    def numeric_inputs(self) -> frozenset[Expression]:
        def needs_numbers(part: Operation) -> bool:
            numeral = any(isinstance(side, Constant) and not isinstance(side.value, str) for side in part.operands)
            return part.operator in _ARITHMETIC or (part.operator in ("<", "<=", ">", ">=") and numeral)

        return frozenset(operand for part in self._operations if needs_numbers(part) for operand in part.operands)

    def is_group(self, path: Path) -> bool:
        return len(path.steps) == 1 and path.steps[0] in self.groups


def rules_of(rule: Property, options: ReadOptions) -> tuple[Rule, ...]:
    event_path = options.event_path(rule.settings)
    rules, kind = [], 0
    for declaration in rule.declarations:
        count = 1 << sum(argument.optional for argument in declaration.arguments)
        kinds = {rule.kinds[at].parameters: at for at in range(kind, kind + count)}
        kind += count
        if not declaration.at_end:
            condition = declaration.when or Operation("==", (event_path, Constant(declaration.name)))
            arguments = sorted(enumerate(declaration.arguments), key=lambda at: rule.parameters.index(at[1].parameter))
            rules.append(Rule(declaration, condition, tuple(arguments), kinds))
    return tuple(rules)


def path_of(argument: Argument) -> Path:
    return argument.path or Path((argument.parameter,))


def flat_key(path: Path) -> str:
    """The one key by which a flat record can hold the field."""
    return (keys_of(path.steps) or [""])[-1]


def group_numbers(pattern: str) -> dict[str, int]:
    return {name.decode(): number for name, number in compile_pattern(pattern).groupindex.items()}


def conjuncts(expression: Expression) -> Iterator[Expression]:
    """The tests that must all hold."""
    if isinstance(expression, Operation) and expression.operator == "and":
        for operand in expression.operands:
            yield from conjuncts(operand)
    else:
        yield expression


def choice_of(expression: Expression) -> tuple[Path, tuple[str, ...]] | None:
    """The field and the names, if this tests that a field is one of some names."""
    match expression:
        case Operation("==" | "in", (Path() as path, *names)) | Operation("==", (*names, Path() as path)):
            texts = tuple(str(name.value) for name in names if isinstance(name, Constant) and is_plain_text(name))
            if len(texts) == len(names) and None not in path.steps:
                return path, texts
    return None


def names_by_field(rules: tuple[Rule, ...]) -> dict[Path, list[str]]:
    """Each field that the conditions read, with the names that they compare it to."""
    names: dict[Path, list[str]] = {}
    for rule in rules:
        for path in rule.tested:
            if not rule.is_group(path):
                names.setdefault(path, [])
        for choice in filter(None, map(choice_of, walk(rule.condition))):
            if not rule.is_group(choice[0]):
                names[choice[0]].extend(choice[1])
    return names
