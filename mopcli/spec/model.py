"""Checked, immutable properties: what every spec reader produces and everything else consumes."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Any, Literal, TypeAlias

from mopcli.errors import Diagnostic, Location
from mopcli.expr.syntax import EventCount, Expression, Line, Path, walk
from mopcli.logics import Logic, LogicMonitor, compile_logic

NOWHERE = Location("<spec>")

SETTINGS = ("event_field", "time_field", "records", "line_format", "line_field", "columns")
LINE_FORMATS = ("logfmt", "syslog", "combined")


@dataclass(frozen=True)
class Settings:
    """How the properties of one file read records."""

    event_field: Path | None = None  # None is `.event`
    records: Path | None = None
    time_field: Path | None = None
    time_format: str | None = None  # a unit (s, ms, us, ns) or a strptime format
    time_zone: str | None = None  # of the times that name none
    records_when: Expression | None = None  # which outer records hold the nested ones
    line_format: str | None = None  # the name of a format
    line_pattern: str | None = None  # a `line_format` that is a pattern
    line_field: Path | None = None
    columns: tuple[str, ...] | None = None  # `_` passes one over


@dataclass(frozen=True)
class Argument:
    parameter: str
    path: Path | None = None
    optional: bool = False
    value: Expression | None = None  # of a computed parameter, which has no `path`


@dataclass(frozen=True)
class Action:
    """`variable = value`. `+=` and `-=` are spelled out in `value`."""

    variable: str
    value: Expression


@dataclass(frozen=True)
class ListAction:
    """`+=`, `-=` or `= []` on a list."""

    variable: str
    operation: Literal["add", "remove", "clear"]
    value: Expression | None = None


Placeholders: TypeAlias = tuple[tuple[str, Expression], ...]
"""Each `{...}` of a message that is not just a parameter or variable: its text between the braces, and its meaning."""


@dataclass(frozen=True)
class Assertion:
    """An `assert` among an event's actions."""

    value: Expression
    severity: str = "error"
    message: str | None = None
    placeholders: Placeholders = ()
    location: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class ListVariable:
    name: str
    window: int | None = None  # nanoseconds


@dataclass(frozen=True)
class Declaration:
    """One `event` clause. Several may share a name."""

    name: str
    arguments: tuple[Argument, ...] = ()
    creation: bool = False
    when: Expression | None = None
    guard: Expression | None = None
    retires: tuple[str, ...] = ()
    actions: tuple[Action | ListAction | Assertion, ...] = ()
    at_end: bool = False  # no record gives it: it happens once, when the trace ends, and has no arguments
    required: bool = False
    otherwise: bool = False
    source: str | None = None  # the property whose derived records it takes, in place of the log's
    location: Location = field(default=NOWHERE, compare=False)

    @cached_property
    def inputs(self) -> tuple[Path | Line, ...]:
        """What the guard and the actions read from the record."""
        parts = (part for whole in self.expressions for part in walk(whole))
        return tuple({part: None for part in parts if isinstance(part, Path | Line)})

    @cached_property
    def expressions(self) -> tuple[Expression, ...]:
        """All that is worked out for an instance: the guard, the actions, and the messages of assertions."""
        found = [self.guard, *(action.value for action in self.actions)]
        found += [part for each in self.actions if isinstance(each, Assertion) for _, part in each.placeholders]
        return tuple(part for part in found if part is not None)


@dataclass(frozen=True)
class Kind:
    """A declaration together with the parameters that an event of it binds, which vary if some are optional."""

    declaration: Declaration
    parameters: tuple[str, ...]  # in the property's order
    mask: int  # bit n stands for the property's parameter n


@dataclass(frozen=True)
class Report:
    categories: tuple[str, ...] = ()
    condition: Expression | None = None
    at_end: bool = False
    deadline: int | None = None  # nanoseconds
    reset: bool = False
    severity: str = "error"
    message: str | None = None  # as written, with `{name}` and `{{`
    default: bool = False  # the logic supplied it, the spec has none
    placeholders: Placeholders = ()
    event: str | None = None  # `as event NAME`: it gives a derived record, and no finding
    location: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class Stretch:
    """The first or last part of a log."""

    size: int  # nanoseconds, or lines
    in_lines: bool = False


@dataclass(frozen=True)
class Property:
    """A rule about the order of events, to be checked for each combination of its parameters' values."""

    name: str
    parameters: tuple[str, ...]
    declarations: tuple[Declaration, ...]
    logic: Logic | None
    reports: tuple[Report, ...]  # with the defaults filled in
    variables: tuple[tuple[str, Expression], ...] = ()  # each start value may read the variables before it
    instances: Literal["full", "connected", "any"] = "full"
    verdict: Expression | None = None
    description: str = ""
    settings: Settings = Settings()
    lists: tuple[ListVariable, ...] = ()
    within: int | None = None  # nanoseconds, of `ere { ... } within D`, whose logic is `suffix ere`
    excuse_start: Stretch | None = None
    excuse_end: Stretch | None = None
    location: Location = field(default=NOWHERE, compare=False)

    @cached_property
    def alphabet(self) -> tuple[str, ...]:
        """The names of the events."""
        return tuple({declaration.name: None for declaration in self.declarations})

    @cached_property
    def monitor(self) -> LogicMonitor[Any] | None:
        """The compiled logic."""
        creation = frozenset(declaration.name for declaration in self.declarations if declaration.creation)
        return compile_logic(self.logic, self.alphabet, creation) if self.logic else None

    @cached_property
    def kinds(self) -> tuple[Kind, ...]:
        """The kinds of each declaration in turn, the one that binds the most first."""
        kinds = []
        for declaration in self.declarations:
            named = {argument.parameter for argument in declaration.arguments}
            optional = [argument.parameter for argument in declaration.arguments if argument.optional]
            for count in range(len(optional) + 1):
                for absent in combinations(optional, count):
                    bound = tuple(name for name in self.parameters if name in named and name not in absent)
                    kinds.append(Kind(declaration, bound, sum(1 << self.parameters.index(name) for name in bound)))
        return tuple(kinds)

    @cached_property
    def assertions(self) -> tuple[Assertion, ...]:
        """In the order written."""
        actions = (action for declaration in self.declarations for action in declaration.actions)
        return tuple(action for action in actions if isinstance(action, Assertion))

    @cached_property
    def windows(self) -> tuple[int, ...]:
        """The durations of its lists, its counts and its `within`, the shortest first."""
        wholes = [self.verdict, *(part for declaration in self.declarations for part in declaration.expressions)]
        for report in self.reports:
            wholes += [report.condition, *(part for _, part in report.placeholders)]
        counts = [part for whole in wholes if whole for part in walk(whole) if isinstance(part, EventCount)]
        spans = {self.within, *(each.window for each in self.lists), *(each.window for each in counts)}
        return tuple(sorted(span for span in spans if span is not None))

    @cached_property
    def has_deadline(self) -> bool:
        return any(report.deadline is not None for report in self.reports)

    @cached_property
    def answers(self) -> dict[Hashable, Any]:
        """What has been worked out about this property, kept for its later traces."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        # Another process compiles its own monitor: states may be told apart by identity.
        return {name: value for name, value in vars(self).items() if name not in ("monitor", "answers")}


@dataclass(frozen=True)
class Spec:
    """The properties of a file, or of a folder of files."""

    name: str
    properties: tuple[Property, ...]
    diagnostics: tuple[Diagnostic, ...] = ()
    """What reading it had to say. A check repeats the warnings; only `lint` shows the notes."""
