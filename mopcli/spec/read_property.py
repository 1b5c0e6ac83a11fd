"""Turns the parse tree of one property into the model, and refuses what would otherwise check nothing."""

from dataclasses import replace
from typing import Literal, cast

from mopcli.errors import LimitError
from mopcli.expr.syntax import Expression
from mopcli.logics import Logic, from_every_event
from mopcli.logics.registry import read_logic
from mopcli.spec.compiling import check_parameter_count, compiled, too_large, warn_of_no_instances
from mopcli.spec.model import ListVariable, Property, Settings, Stretch
from mopcli.spec.read_event import EventReader
from mopcli.spec.read_expression import ExpressionReader
from mopcli.spec.read_literals import read_duration, read_string
from mopcli.spec.read_report import ReportReader
from mopcli.spec.scope import Place, Scope
from mopcli.spec_source import Node, Source, first_token, nodes, part, tokens

_START = Place("a start value", sees_state=True, is_start=True)
_NO_DEADLINE = "for a deadline, leave out `within` and write `report pending for {}`"


class PropertyReader:
    def __init__(self, source: Source, node: Node, settings: Settings) -> None:
        self.source = source
        self.node = node
        self.errors_before = source.error_count
        self.name = first_token(node)
        parameters = tokens(nodes(node, "parameters")[0])
        check_parameter_count(source, parameters)
        self.parameters = source.distinct(parameters, "the parameter {} is named twice")
        variables = source.distinct(map(first_token, nodes(node, "variable")), "there are two variables named {}")
        lists = {first_token(each).value: None for each in nodes(node, "variable") if part(each, "empty_list")}
        self.scope = Scope(
            source,
            settings,
            self.name.value,
            self.parameters,
            variables={name: None for name in variables if name not in lists},
            lists=lists,
            events={first_token(each).value: None for each in nodes(node, "declaration")},
        )

    def read(self) -> Property:
        declarations = tuple(map(EventReader(self.scope).read, nodes(self.node, "declaration")))
        logic_node = self._only("logic", "a property has at most one logic", "put the other in a property of its own")
        logic = self._logic(logic_node) if logic_node else None
        within = part(logic_node, "within") if logic_node else None
        categories = (
            self._categories(logic, logic_node) if logic and logic_node and nodes(self.node, "report") else None
        )
        waits = (logic is not None and logic.starts_idle) or any(event.creation for event in declarations)
        variables, lists = self._variables()
        draft = Property(
            name=self.name.value,
            parameters=tuple(self.parameters),
            declarations=declarations,
            logic=logic,
            reports=tuple(map(ReportReader(self.scope, categories, waits).read, nodes(self.node, "report"))),
            variables=variables,
            instances=self._instances(),
            verdict=self._verdict(),
            description="".join(read_string(self.source, text) for text in tokens(self.node, "STRING")),
            settings=self.scope.settings,
            lists=lists,
            within=self.scope.window(within) if within else None,
            excuse_start=self._excuse("start"),
            excuse_end=self._excuse("end"),
            location=self.source.locate(self.name),
        )
        self._check_whole(draft)
        if logic_node and within:
            self._check_within(logic_node, within)
        if self.source.error_count > self.errors_before:
            return draft
        finished = compiled(self.source, draft, first_token(logic_node)) if logic_node else draft
        if finished.excuse_end and finished.reports and not any(report.at_end for report in finished.reports):
            complaint = "there is nothing to excuse: only a report `at end` is owed to the end of the log"
            self.source.error(first_token(self._excuses("end")[0]), complaint, "remove this, or add such a report")
        return finished

    def _check_within(self, logic: Node, within: Node) -> None:
        """`ere { request reply } within 5s` looks like a deadline, so all that would suit one is refused."""
        keyword, duration = tokens(within)
        hint = _NO_DEADLINE.format(duration.value)
        if not part(logic, "ere"):
            self.source.error(keyword, "only an `ere` can have `within`", hint)
            return
        reports = nodes(self.node, "report")
        categories = [token for report in reports for named in nodes(report, "categories") for token in tokens(named)]
        meaning = "`within` finds a pattern that happens quickly"
        if not categories:
            self.source.error(keyword, f"{meaning}, so it needs `report match`", hint)
        for token in categories:
            if token != "match":
                self.source.error(token, f"{meaning}, so only `match` can be reported", hint)
        for deadline in (deadline for report in reports for deadline in nodes(report, "deadline")):
            self.source.error(first_token(deadline), f"{meaning}, so its reports cannot have `for`", hint)

    def _check_whole(self, draft: Property) -> None:
        if not draft.declarations:
            self.source.error(self.name, f"property `{draft.name}` has no events", "declare each with `event NAME`")
        warn_of_no_instances(self.source, draft, self.parameters)

    def _only(self, kind: str, complaint: str, hint: str = "") -> Node | None:
        for extra in nodes(self.node, kind)[1:]:
            self.source.error(first_token(extra), complaint, hint)
        return part(self.node, kind)

    def _excuses(self, edge: str) -> list[Node]:
        return [clause for clause in nodes(self.node, "excuse") if tokens(clause)[1] == edge]

    def _excuse(self, edge: str) -> Stretch | None:
        clauses = self._excuses(edge)
        for extra in clauses[1:]:
            self.source.error(first_token(extra), f"a property has at most one `excuse {edge}`")
        if not clauses:
            return None
        size, *lines = tokens(clauses[0])[3:]
        if lines and size.isascii() and size.isdigit() and len(size) <= 18:
            return Stretch(int(size), in_lines=True)
        if lines or size.isdigit():
            self.source.error(size, "this is no stretch of a log", "write `within 30s` or `within 500 lines`")
            return None
        self.scope.require_time(size, "a duration", "or count lines, as in `within 500 lines`")
        return Stretch(read_duration(self.source, size))

    def _verdict(self) -> Expression | None:
        clause = self._only("verdict", "a property has at most one `verdict`")
        reader = ExpressionReader(self.scope, Place("`verdict`", sees_state=True, parameters=self.parameters))
        return reader.read(nodes(clause)[0]) if clause else None

    def _instances(self) -> Literal["full", "connected", "any"]:
        clause = self._only("instances", "a property has at most one `instances` clause")
        if clause is None:
            return "full"
        kind = self.source.known(first_token(clause), "kind of instances", ("full", "connected", "any"))
        return cast(Literal["full", "connected", "any"], kind)

    def _logic(self, node: Node) -> Logic:
        (written,) = (child for child in nodes(node) if child.data not in ("suffix", "within"))
        logic = read_logic(self.source, written, self.scope.events)
        return from_every_event(logic) if nodes(node, "suffix", "within") else logic

    def _categories(self, logic: Logic, node: Node) -> tuple[str, ...]:
        if self.source.error_count > self.errors_before and part(node, "text_logic"):
            raise self.source.failure()  # a plug-in is never asked to compile a rule with mistakes
        try:
            return logic.categories(tuple(self.scope.events))
        except LimitError as error:
            raise self.source.fatal(first_token(node), too_large(self.name.value, error)) from None

    def _variables(self) -> tuple[tuple[tuple[str, Expression], ...], tuple[ListVariable, ...]]:
        values: dict[str, Expression] = {}
        lists = []
        reader = ExpressionReader(replace(self.scope, variables=values), _START)
        for node in nodes(self.node, "variable"):
            name = first_token(node)
            if name.value in self.parameters:
                self.source.error(name, f"`{name.value}` is already a parameter", "give the variable another name")
            elif name.value in ("line", "true", "false", "not"):
                self.source.error(
                    name, f"`{name}` has its own meaning in expressions", "give the variable another name"
                )
            if part(node, "empty_list"):
                within = part(node, "within")
                lists.append(ListVariable(name.value, self.scope.window(within) if within else None))
            else:
                values[name.value] = reader.read(nodes(node)[0])
        return tuple(values.items()), tuple(lists)
