"""Translates a spec's events, and says which of their conditions only Java could test."""

from collections.abc import Collection
from dataclasses import replace

from lark import Token

from mopcli.spec.javamop import java
from mopcli.spec.model import Argument, Declaration
from mopcli.spec_source import Node, Source, nodes, part, tokens
from mopcli.wording import listed

_NOT_RUN = "Java is not run, so the trace must hold `{}` only where the condition held"


def read_events(source: Source, spec: Node, parameters: Collection[str]) -> tuple[Declaration, ...]:
    """One declaration for each name, since a record gives an event for every declaration that it meets."""
    members = nodes(spec, "declarations")[0]
    _warn_of_reset(source, members)
    state = java.state_names(members)
    merged: dict[tuple[str, bool], Declaration] = {}
    for node in nodes(spec, "event"):
        event = _event(source, node, parameters, state)
        earlier = merged.setdefault((event.name, event.at_end), event)
        merged[event.name, event.at_end] = _merged(source, tokens(node)[1], earlier, event)
    return tuple(merged.values())


def _event(source: Source, node: Node, parameters: Collection[str], state: set[str]) -> Declaration:
    keywords, name = tokens(node)
    formals = list(dict.fromkeys(formal.value for formal in java.formals_of(nodes(node, "signature")[0])))
    bound = [formal for formal in formals if formal in parameters]
    if bound != formals[: len(bound)]:
        source.note(name, f"an `args` array for `{name}` must hold only the spec's parameters: {listed(bound)}")
    at_end = False
    pointcut = part(node, "pointcut")
    for word, inside in java.calls(pointcut) if pointcut else ():
        at_end |= word == "endProgram"
        if word in ("condition", "threadName"):
            written = " ".join(source.text[word.start_pos : inside[-1].end_pos].split())
            fields = [field for field in java.names_read(inside, formals) if field in state]
            _say_untested(source, word, name, f"`{written[:200]}`", fields)
    if at_end and bound:
        source.error(name, f"`{name}` happens when the program ends, so it cannot bind {listed(bound)}")
    body = nodes(node, "body")[0]
    _warn_of_reset(source, body)
    code = java.flatten(body)
    if returns := [index for index, token in enumerate(code) if token == "return"]:
        fields = [field for field in java.names_read(code[: returns[-1]], formals) if field in state]
        _say_untested(source, code[returns[0]], name, "the condition of this `return`", fields)
    return Declaration(
        name.value,
        tuple(map(Argument, bound)),
        creation="creation" in java.without_comments(keywords),
        at_end=at_end,
        location=source.locate(name),
    )


def _say_untested(source: Source, place: Token, event: Token, condition: str, fields: list[str]) -> None:
    if fields:
        source.warn(
            place,
            f"{condition} is not tested, and it reads the monitor's own {listed(f'`{name}`' for name in fields)}",
            f"Java is not run, so every `{event}` in the trace counts for every instance that it fits",
            "`mop convert` the spec and write the condition with `var` and `if`",
        )
    else:
        source.note(place, f"{condition} is not tested", _NOT_RUN.format(event))


def _warn_of_reset(source: Source, code: Node) -> None:
    for token in java.flatten(code):
        if token == "__RESET":
            source.warn(token, "this `__RESET` is outside a handler, so it is ignored", "Java is not run")


def _merged(source: Source, name: Token, earlier: Declaration, later: Declaration) -> Declaration:
    """A record names only the event, so what the declarations disagree on cannot be told from it."""
    if earlier.creation != later.creation:
        source.warn(name, f"`{name}` is a creation event in only some of its declarations; it is taken as one in all")
    both = {argument.parameter for argument in set(earlier.arguments) & set(later.arguments)}
    names = dict.fromkeys(argument.parameter for argument in (*earlier.arguments, *later.arguments))
    if optional := [parameter for parameter in names if parameter not in both]:
        source.warn(
            name, f"the declarations of `{name}` differ in their parameters, so {listed(optional)} may be absent"
        )
    arguments = tuple(Argument(parameter, optional=parameter in optional) for parameter in names)
    return replace(earlier, arguments=arguments, creation=earlier.creation or later.creation)
