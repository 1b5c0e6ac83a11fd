"""What the readers of both languages do with a whole property: a spec that loads can also be checked."""

from collections.abc import Mapping
from dataclasses import replace

from lark import Token

from mopcli.errors import LimitError
from mopcli.spec.model import Property, Report
from mopcli.spec_source import Source

MAX_PARAMETERS = 16


def check_parameter_count(source: Source, parameters: list[Token]) -> None:
    if len(parameters) > MAX_PARAMETERS:
        source.error(
            parameters[MAX_PARAMETERS], f"there are {len(parameters)} parameters, and the limit is {MAX_PARAMETERS}"
        )


def warn_of_no_instances(source: Source, draft: Property, parameters: Mapping[str, Token]) -> None:
    """Warns if the events cannot make an instance of the kind that the property reports."""
    if draft.instances == "any" or not parameters:
        return
    bindings = [{argument.parameter for argument in event.arguments} for event in draft.declarations]
    silent = f"so `{draft.name}` can never report anything"
    unbound = [name for name in parameters if not any(name in binding for binding in bindings)]
    for name in unbound:
        complaint = f"no event binds the parameter `{name}`, {silent}"
        source.warn(parameters[name], complaint, f"add `{name}` to an event, or remove it")
    if draft.instances == "connected" and not unbound:
        first = next(iter(parameters))
        linked = {first}
        for _ in parameters:
            linked = linked.union(*(binding for binding in bindings if binding & linked))
        if apart := next((name for name in parameters if name not in linked), None):
            hint = "it reports only connected instances: name both in one event, or report unrelated values too"
            source.warn(parameters[apart], f"no events link `{apart}` to `{first}`, {silent}", hint)


def too_large(name: str, error: LimitError) -> str:
    return f"property `{name}` is too large: {error}"


def compiled(source: Source, draft: Property, logic_token: Token) -> Property:
    """The property with its monitor built, and with the logic's default reports if it has no others."""
    try:
        monitor = draft.monitor
    except LimitError as error:
        source.error(logic_token, too_large(draft.name, error))
        return draft
    if draft.reports or monitor is None:
        return draft
    if unknown := [name for names, _ in monitor.default_reports for name in names if name not in monitor.names]:
        source.error(logic_token, f"this logic is at fault: it reports `{unknown[0]}`, which is none of its categories")
    for name in monitor.names:
        if name.casefold() == "error" and not any(name in categories for categories, _ in monitor.default_reports):
            complaint = f"`{name}` is not reported: of an fsm's own names, only a state called `error` is by default"
            source.warn(logic_token, complaint, f"add `report {name}, fail`")
    reports = tuple(
        Report(categories, at_end=at_end, default=True, location=source.locate(logic_token))
        for categories, at_end in monitor.default_reports
    )
    finished = replace(draft, reports=reports)
    vars(finished)["monitor"] = monitor  # `replace` leaves the cached monitor behind
    return finished
