"""What a property asks of a record, worked out once from its declarations."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from mopcli.expr.codegen import is_plain_text
from mopcli.expr.patterns import pattern_for
from mopcli.expr.syntax import Call, Constant, Expression, Line, Matches, Operation, Path, Time, walk
from mopcli.spec.model import Argument, Declaration, Property
from mopcli.trace.fields import HOLDERS, Steps
from mopcli.trace.needs import FieldsNeeded
from mopcli.trace.options import ReadOptions

Literals = tuple[tuple[str, ...], ...]
"""Alternatives. A text that passes a test has all the pieces of one of them."""


@dataclass(frozen=True, eq=False)
class EventMatcher:
    """A declaration that records can meet."""

    declaration: Declaration
    condition: Expression
    """Its `when`, or else the test of the event's name, or for `otherwise` that of its parameters."""
    arguments: tuple[tuple[int, Argument], ...]
    """In the order of the property's parameters, each with its position in the declaration."""
    kinds: dict[tuple[str, ...], int]
    """The event's kind, by the parameters that it binds."""
    takes_text: bool
    """Whether a line of plain text can meet it."""

    @property
    def takes_what_is_left(self) -> bool:
        """Whether a record without its parameters is simply not this event."""
        return self.declaration.otherwise and self.declaration.when is None

    @cached_property
    def tests(self) -> tuple[Expression, ...]:
        """All of which must hold."""
        return tuple(conjuncts(self.condition))

    @cached_property
    def tested(self) -> tuple[Path, ...]:
        """The fields by which the spec tells its records."""
        paths = () if self.takes_what_is_left else paths_in(self.condition)
        return tuple(path for path in paths if not self.is_group(path))

    @cached_property
    def reads(self) -> tuple[Expression, ...]:
        """Its condition, its parameters and its inputs."""
        return self.condition, *(source_of(argument) for _, argument in self.arguments), *self.declaration.inputs

    @cached_property
    def arrays(self) -> tuple[Steps, ...]:
        return arrays_in(*map(source_of, self.declaration.arguments), *self.reads)

    @cached_property
    def groups(self) -> frozenset[str]:
        """The names of its patterns' groups."""
        return frozenset(name for search in self.searches for name in pattern_for(search.pattern).names)

    @cached_property
    def searches(self) -> tuple[Matches, ...]:
        return tuple(part for part in walk(self.condition) if isinstance(part, Matches))

    @cached_property
    def settled_tests(self) -> tuple[Expression, ...]:
        """Those that depend on no element and no group."""
        return tuple(test for test in self.tests if all(map(self.is_own_field, paths_in(test))))

    @cached_property
    def optional_inputs(self) -> frozenset[Expression]:
        """The inputs that the spec expects to be missing at times: it asks whether they exist, or has a stand-in."""
        expected: set[Expression] = set()
        for part in (part for whole in self.declaration.expressions for part in walk(whole)):
            match part:
                case Operation("exists", _) | Call("coalesce", _):
                    expected.update(walk(part))
        return frozenset(expected)

    def is_group(self, path: Path) -> bool:
        return len(path.steps) == 1 and path.steps[0] in self.groups

    def is_own_field(self, path: Path) -> bool:
        """Whether it has one value for the record, whatever the patterns found."""
        return None not in path.steps and not self.is_group(path)

    def literals(self, subject: Expression) -> Literals:
        """What the subject's text must have for the condition to hold. Empty if nothing is known."""
        found = [each for test in self.tests if (each := _literals(test, subject))]
        return max(found, key=lambda each: min(len(pieces[0]) for pieces in each), default=())


def matchers_of(prop: Property, options: ReadOptions) -> tuple[EventMatcher, ...]:
    key = "matchers", options.event_field
    if key not in prop.answers:
        prop.answers[key] = tuple(_matchers(prop, options.event_path(prop.settings)))
    matchers: tuple[EventMatcher, ...] = prop.answers[key]
    return matchers


def _matchers(prop: Property, event_path: Path) -> Iterator[EventMatcher]:
    is_for_text = any(each.when and Line() in walk(each.when) for each in prop.declarations if not each.source)
    kind = 0
    for declaration in prop.declarations:
        count = 1 << sum(argument.optional for argument in declaration.arguments)
        kinds = {prop.kinds[at].parameters: at for at in range(kind, kind + count)}
        kind += count
        if declaration.at_end or declaration.source:
            continue
        condition = declaration.when or Operation("==", (event_path, Constant(declaration.name)))
        takes_text = False
        if declaration.otherwise and declaration.when is None:
            needed = [_presence(argument) for argument in declaration.arguments if not argument.optional]
            condition = Operation("and", tuple(needed)) if needed else Constant(True)
            takes_text = is_for_text and not needed
        arguments = sorted(enumerate(declaration.arguments), key=lambda at: prop.parameters.index(at[1].parameter))
        yield EventMatcher(declaration, condition, tuple(arguments), kinds, takes_text or Line() in walk(condition))


def _presence(argument: Argument) -> Expression:
    """A test that holds at least where the record has the parameter."""
    holders = [Path((holder,)) for holder in HOLDERS if is_by_name(argument)]
    return Operation("or", tuple(Operation("exists", (each,)) for each in (source_of(argument), *holders)))


def needs_of(prop: Property, options: ReadOptions) -> FieldsNeeded:
    """Of the records that its events are made from."""
    key = "needs", options.event_field
    if key not in prop.answers:
        matchers, event_path = matchers_of(prop, options), options.event_path(prop.settings)
        parts = [_needs(matcher, event_path) for matcher in matchers]
        if time := prop.settings.time_field:
            paths = frozenset([time])
            is_group = any(matcher.is_group(time) for matcher in matchers)
            parts.append(FieldsNeeded(spare=paths) if is_group else FieldsNeeded(paths, calculated=paths))
        prop.answers[key] = FieldsNeeded.union([*parts, FieldsNeeded(event_paths=frozenset([event_path]))])
    needs: FieldsNeeded = prop.answers[key]
    return needs


def _needs(matcher: EventMatcher, event_path: Path) -> FieldsNeeded:
    everything = frozenset(paths_in(*matcher.reads))
    read = paths_in(*matcher.reads[matcher.takes_what_is_left :])
    paths = frozenset(path for path in read if not matcher.is_group(path))
    computed = [argument.value for _, argument in matcher.arguments if argument.value]
    calculations = [test for test in matcher.tests if not choice_of(test)]
    return FieldsNeeded(
        paths=paths,
        tested=frozenset(matcher.tested),
        spare=everything - paths,
        calculated=frozenset(paths_in(*calculations, *computed, *matcher.declaration.inputs)),
        names=frozenset((name, len(matcher.arguments)) for name in names_by_field([matcher]).get(event_path, ())),
        reads_line=matcher.takes_text,
        takes_records=not matcher.takes_text,
    )


def uses_times(prop: Property) -> bool:
    """Whether an event's lack of a time can change what is found."""
    wholes = (whole for each in prop.declarations for whole in (each.when, *each.expressions) if whole)
    computed = (argument.value for each in prop.declarations for argument in each.arguments if argument.value)
    return prop.has_deadline or bool(prop.windows) or any(Time() in walk(whole) for whole in (*wholes, *computed))


def source_of(argument: Argument) -> Expression:
    return argument.value or argument.path or Path((argument.parameter,))


def is_by_name(argument: Argument) -> bool:
    """Whether it may also come from `params` or `args`."""
    return argument.path is None and argument.value is None


def paths_in(*expressions: Expression) -> tuple[Path, ...]:
    return tuple({part: None for whole in expressions for part in walk(whole) if isinstance(part, Path)})


def arrays_in(*expressions: Expression) -> tuple[Steps, ...]:
    """The starts of paths up to each `[]`, an outer one before those inside it."""
    paths = paths_in(*expressions)
    return tuple({path.steps[: at + 1]: None for path in paths for at, step in enumerate(path.steps) if step is None})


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


def names_by_field(matchers: Iterable[EventMatcher]) -> dict[Path, list[str]]:
    """Each field that the conditions read, with the names that they compare it to."""
    names: dict[Path, list[str]] = {}
    for matcher in matchers:
        for path in matcher.tested:
            names.setdefault(path, [])
        for choice in filter(None, map(choice_of, walk(matcher.condition))):
            if choice[0] in matcher.tested:
                names[choice[0]].extend(choice[1])
    return names


def _literals(test: Expression, subject: Expression) -> Literals:
    match test:
        case Matches(searched, pattern) if searched == subject and (pieces := pattern_for(pattern).literals):
            return (pieces,)
        case Operation("contains", (Line() as searched, Constant(str(piece)))) if searched == subject and piece:
            return ((piece,),)
        case Operation("and", operands):
            return next(filter(None, (_literals(operand, subject) for operand in operands)), ())
        case Operation("or", operands) if all(each := [_literals(operand, subject) for operand in operands]):
            return tuple(pieces for alternatives in each for pieces in alternatives)
    return ()
