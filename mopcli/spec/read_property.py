"""Turns the parse tree of one property into the model, and refuses what would otherwise check nothing."""

import re
from dataclasses import replace
from fractions import Fraction
from typing import Literal, cast

from lark import Token

from mopcli.expr.syntax import Expression, Operation, Variable
from mopcli.logics.monitor import IDLE
from mopcli.logics.syntax import Logic, PtCaret, PtLtl, Suffix
from mopcli.spec.compiling import category_names, check_parameter_count, compiled, warn_of_no_instances
from mopcli.spec.messages import placeholders
from mopcli.spec.model import Action, Argument, Declaration, Property, Report, Settings
from mopcli.spec.read_expression import ExpressionReader, read_path, read_string
from mopcli.spec.read_logic import LogicReader
from mopcli.spec.source import Node, Source, first_token, nodes, part, suggestion, tokens

_NANOSECONDS = {"ms": 10**6, "s": 10**9, "m": 60 * 10**9, "h": 3600 * 10**9, "d": 86400 * 10**9}
_DURATION = re.compile(r"([0-9]{1,18}(?:\.[0-9]{1,18})?|\.[0-9]{1,18})\s*(ms|[smhd])")


class PropertyReader:
    def __init__(self, source: Source, node: Node, settings: Settings) -> None:
        self.source = source
        self.node = node
        self.settings = settings
        self.errors_before = source.error_count
        self.name = first_token(node)
        parameters = tokens(nodes(node, "parameters")[0])
        check_parameter_count(source, parameters)
        self.parameters = source.distinct(parameters, "the parameter {} is named twice")
        self.variables = source.distinct(map(first_token, nodes(node, "variable")), "there are two variables named {}")

    def read(self) -> Property:
        declarations = tuple(map(self._declaration, nodes(self.node, "declaration")))
        logic_node = self._only("logic", "a property has at most one logic", "put the other in a property of its own")
        logic = self._logic(logic_node, declarations) if logic_node else None
        categories = category_names(logic) if logic and nodes(self.node, "report") else None
        waits = isinstance(logic, PtLtl | PtCaret | Suffix) or any(event.creation for event in declarations)
        verdict = self._only("verdict", "a property has at most one `verdict`")
        draft = Property(
            name=self.name.value,
            parameters=tuple(self.parameters),
            declarations=declarations,
            logic=logic,
            reports=tuple(self._report(report, categories, waits) for report in nodes(self.node, "report")),
            variables=self._start_values(),
            instances=self._instances(),
            verdict=self._expressions("`verdict`", sees_record=False).read(nodes(verdict)[0]) if verdict else None,
            description="".join(read_string(self.source, text) for text in tokens(self.node, "STRING")),
            settings=self.settings,
            location=self.source.locate(self.name),
        )
        self._check_whole(draft)
        if logic_node is None or self.source.error_count > self.errors_before:
            return draft
        return compiled(self.source, draft, first_token(logic_node))

    def _check_whole(self, draft: Property) -> None:
        if not draft.declarations:
            self.source.error(self.name, f"property `{draft.name}` has no events", "declare each with `event NAME`")
        warn_of_no_instances(self.source, draft, self.parameters)

    def _only(self, kind: str, complaint: str, hint: str = "") -> Node | None:
        for extra in nodes(self.node, kind)[1:]:
            self.source.error(first_token(extra), complaint, hint)
        return part(self.node, kind)

    def _expressions(self, place: str, *, sees_record: bool = True, sees_variables: bool = True) -> ExpressionReader:
        return ExpressionReader(self.source, place, self.parameters, self.variables, sees_record, sees_variables)

    def _instances(self) -> Literal["full", "connected", "any"]:
        clause = self._only("instances", "a property has at most one `instances` clause")
        if clause is None:
            return "full"
        kind = self.source.known(first_token(clause), "kind of instances", ("full", "connected", "any"))
        return cast(Literal["full", "connected", "any"], kind)

    def _logic(self, node: Node, declarations: tuple[Declaration, ...]) -> Logic:
        logic = LogicReader(self.source, dict.fromkeys(event.name for event in declarations)).read(nodes(node)[-1])
        return Suffix(logic) if part(node, "suffix") else logic

    def _start_values(self) -> tuple[tuple[str, Expression], ...]:
        values: dict[str, Expression] = {}
        reader = replace(self._expressions("a start value", sees_record=False), variables=values)
        for node in nodes(self.node, "variable"):
            name = first_token(node)
            if name.value in self.parameters:
                self.source.error(name, f"`{name.value}` is already a parameter", "give the variable another name")
            elif name.value in ("line", "true", "false", "not"):
                self.source.error(
                    name, f"`{name}` has its own meaning in expressions", "give the variable another name"
                )
            values[name.value] = reader.read(nodes(node)[0])
        return tuple(values.items())

    def _declaration(self, node: Node) -> Declaration:
        name = first_token(node)
        arguments = nodes(nodes(node, "arguments")[0])
        bound = self.source.distinct(map(first_token, arguments), f"event `{name.value}` names {{}} twice")
        at_end, when, guard = part(node, "at_end"), part(node, "when"), part(node, "guard")
        if at_end and (arguments or when):
            self.source.error(first_token(at_end), "no record gives an `at end` event: it has no parameters or `when`")
        retired = self.source.distinct(tokens(nodes(node, "retires")[0]), "{} is retired twice")
        for parameter, token in retired.items():
            if parameter not in bound:
                complaint = f"event `{name.value}` does not bind `{parameter}`, so it cannot retire it"
                self.source.error(token, complaint, suggestion(parameter, bound))
        body = self._expressions("an `at end` event", sees_record=not at_end)
        return Declaration(
            name=name.value,
            arguments=tuple(map(self._argument, arguments)),
            creation=part(node, "creation") is not None,
            when=self._expressions("`when`", sees_variables=False).condition(nodes(when)[0]) if when else None,
            guard=body.condition(nodes(guard)[0]) if guard else None,
            retires=tuple(retired),
            actions=tuple(self._action(action, body) for action in nodes(nodes(node, "actions")[0])),
            at_end=at_end is not None,
            location=self.source.locate(name),
        )

    def _argument(self, node: Node) -> Argument:
        name, *path = tokens(node)
        hint = "" if self.parameters else f"declare it with `property {self.name.value} = Λ {name.value} {{ ... }}`"
        return Argument(
            self.source.known(name, "parameter", self.parameters, hint),
            read_path(self.source, path[0]) if path else None,
            optional=part(node, "optional") is not None,
        )

    def _action(self, node: Node, reader: ExpressionReader) -> Action:
        target, operator = tokens(node)
        hint = "" if self.variables else f"declare it with `var {target.value} = 0`"
        name = self.source.known(target, "variable", self.variables, hint)
        value = reader.read(nodes(node)[0])
        return Action(name, value if operator == "=" else Operation(operator[0], (Variable(name), value)))

    def _report(self, node: Node, categories: tuple[str, ...] | None, waits: bool) -> Report:
        """`waits` says whether an instance is `idle` before its first event."""
        named = part(node, "categories")
        written = self.source.distinct(tokens(named) if named else (), "this report names {} twice")
        for token in written.values():
            if categories is None:
                complaint = f"there is no category `{token.value}`, because `{self.name.value}` has no logic"
                self.source.error(token, complaint, "add a logic such as `ere { ... }`, or write `report if ...`")
            elif token != IDLE or not waits or IDLE in categories:
                self.source.known(token, "category", categories)
            elif self.parameters or not part(node, "at_end"):
                hint = "only a property without parameters can `report idle at end`"
                self.source.error(
                    token, "this report can never fire: an instance is `idle` only before its events", hint
                )
        guard, deadline = part(node, "guard"), part(node, "deadline")
        severity, message = tokens(node, "NAME"), tokens(node, "STRING")
        return Report(
            categories=tuple(written),
            condition=self._expressions("a report", sees_record=False).condition(nodes(guard)[0]) if guard else None,
            at_end=part(node, "at_end") is not None,
            deadline=self._deadline(first_token(deadline)) if deadline else None,
            reset=part(node, "reset") is not None,
            severity=self.source.known(severity[0], "severity", ("error", "warning", "note")) if severity else "error",
            message=self._message(message[0]) if message else None,
            location=self.source.locate(first_token(nodes(node)[0])),
        )

    def _deadline(self, token: Token) -> int:
        if self.settings.time_field is None:
            self.source.error(
                token,
                "a deadline needs the time of each record",
                "name the field that holds it before the properties, as in `time_field .time`",
            )
        written = _DURATION.fullmatch(token)
        nanoseconds = Fraction(written[1]) * _NANOSECONDS[written[2]] if written else None
        if nanoseconds is None or nanoseconds.denominator != 1:
            hint = "write a number and one unit, as in `250ms`, `30s`, `1.5m`, `2h` or `1d`"
            self.source.error(token, f"`{token[:40]}` is not a duration", hint)
        return int(nanoseconds or 0)

    def _message(self, token: Token) -> str:
        message = read_string(self.source, token)
        names = {**self.parameters, **self.variables}
        for name in placeholders(message):
            if name is None:
                self.source.error(token, "a `{` in this message is not closed", "write `{{` for a brace")
            elif name not in names:
                start = token.value.find(f"{{{name}}}")
                place = self.source.token_at((token.start_pos or 0) + start, f"{{{name}}}") if start > 0 else token
                complaint = f"`{{{name}}}` in this message is not a parameter or variable"
                self.source.error(place, complaint, suggestion(name, names), "write `{{` for a brace")
        return message
