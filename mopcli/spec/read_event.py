"""Turns the parse tree of an `event` clause into a declaration."""

from collections.abc import Mapping
from dataclasses import dataclass

from lark import Token

from mopcli.expr.syntax import Operation, Path, Variable
from mopcli.spec.model import Action, Argument, Assertion, Declaration, ListAction
from mopcli.spec.read_expression import ExpressionReader
from mopcli.spec.read_report import read_message, read_severity
from mopcli.spec.scope import Place, Scope
from mopcli.spec_source import Node, first_token, nodes, part, suggestion, tokens

_WHEN = Place("`when`", sees_record=True, sees_time=True)
_COMPUTED = Place("a parameter's value", sees_record=True, sees_time=True)


@dataclass(frozen=True)
class EventReader:
    scope: Scope

    def read(self, node: Node) -> Declaration:
        source, name = self.scope.source, first_token(node)
        marks = source.distinct(tokens(nodes(node, "marks")[0]), "this event is marked {} twice")
        written = nodes(nodes(node, "arguments")[0])
        bound = source.distinct(map(first_token, written), f"event `{name.value}` names {{}} twice")
        arguments = tuple(map(self._argument, written))
        origin, at_end, when, guard = (part(node, kind) for kind in ("origin", "at_end", "when", "guard"))
        self._check_clauses(node, marks)
        retired = source.distinct(tokens(nodes(node, "retires")[0]), "{} is retired twice")
        for parameter, token in retired.items():
            if parameter not in bound:
                complaint = f"event `{name.value}` does not bind `{parameter}`, so it cannot retire it"
                source.error(token, complaint, suggestion(parameter, bound))
        place = Place(
            "an `at end` event" if at_end else f"event `{name.value}`",
            sees_record=not at_end,
            sees_time=True,
            sees_state=True,
            parameters=[argument.parameter for argument in arguments if not argument.optional],
        )
        body = ExpressionReader(self.scope, place)
        return Declaration(
            name=name.value,
            arguments=arguments,
            creation="creation" in marks,
            when=ExpressionReader(self.scope, _WHEN).condition(nodes(when)[0]) if when else None,
            guard=body.condition(nodes(guard)[0]) if guard else None,
            retires=tuple(retired),
            actions=tuple(
                self._assertion(action, body) if action.data == "assertion" else self._action(action, body)
                for action in nodes(nodes(node, "actions")[0])
            ),
            at_end=at_end is not None,
            required="required" in marks,
            otherwise="otherwise" in marks,
            source=first_token(origin).value if origin else None,
            location=source.locate(name),
        )

    def _check_clauses(self, node: Node, marks: Mapping[str, Token]) -> None:
        source = self.scope.source
        if at_end := part(node, "at_end"):
            if nodes(nodes(node, "arguments")[0]) or part(node, "when"):
                source.error(first_token(at_end), "no record gives an `at end` event: it has no parameters or `when`")
            if origin := part(node, "origin"):
                hint = "write `at end` on the report that gives the event"
                source.error(first_token(origin), "an `at end` event comes from no other property", hint)
            for mark in ("required", "otherwise"):
                if mark in marks:
                    source.error(marks[mark], f"an `at end` event always happens, so it cannot be `{mark}`")
        elif "otherwise" in marks and part(node, "origin"):
            complaint = "`otherwise` takes records of the log, so it cannot go with `from`"
            source.error(marks["otherwise"], complaint, "choose among derived records with `when`")

    def _argument(self, node: Node) -> Argument:
        scope, name = self.scope, first_token(node)
        hint = f"declare it with `property {scope.property_name} = lambda {name.value} {{ ... }}`"
        parameter = scope.source.known(name, "parameter", scope.parameters, "" if scope.parameters else hint)
        optional = part(node, "optional") is not None
        if len(nodes(node)) == optional:
            return Argument(parameter, optional=optional)
        value = ExpressionReader(scope, _COMPUTED).read(nodes(node)[-1])
        return (
            Argument(parameter, value, optional)
            if isinstance(value, Path)
            else Argument(parameter, None, optional, value)
        )

    def _action(self, node: Node, reader: ExpressionReader) -> Action | ListAction:
        scope, source = self.scope, self.scope.source
        (target, operator), (written,) = tokens(node), nodes(node)
        name, is_empty = target.value, written.data == "empty_list"
        if name in scope.lists:
            if is_empty != (operator == "="):
                hint = f"`{name} += x` adds an item, `{name} -= x` removes it, and `{name} = []` empties the list"
                source.error(operator, f"`{name}` is a list, and this is none of a list's actions", hint)
            if is_empty:
                return ListAction(name, "clear")
            return ListAction(name, "add" if operator == "+=" else "remove", reader.read(written))
        if name in scope.parameters:
            source.error(target, f"`{name}` is a parameter, so it cannot be changed", "keep the value in a `var`")
        else:
            names = [*scope.variables, *scope.lists]
            hint = f"declare it with `var {name} = 0`, or with `var {name} = []` for a list"
            source.known(target, "variable", names, "" if names else hint)
        if is_empty:
            if name in scope.variables:
                source.error(target, f"`{name}` is not a list", f"a list starts as `var {name} = []`")
            return ListAction(name, "clear")
        value = reader.read(written)
        return Action(name, value if operator == "=" else Operation(operator[0], (Variable(name), value)))

    def _assertion(self, node: Node, reader: ExpressionReader) -> Assertion:
        value = reader.condition(nodes(node)[0])
        message, placeholders = read_message(node, reader)
        source = self.scope.source
        return Assertion(value, read_severity(source, node), message, placeholders, source.locate(first_token(node)))
