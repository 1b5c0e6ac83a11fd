"""Draws a property's automaton, for Graphviz or Mermaid."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

from mopcli.errors import LimitError, MopError
from mopcli.logics.automata import explore, minimise
from mopcli.logics.monitor import IDLE, LogicMonitor
from mopcli.report.safety import visible
from mopcli.spec.model import Property
from mopcli.wording import duration

MOST_STATES = 10_000
_MOST_STACK_STATES = 200  # a grammar or a call stack that has more is taken to have no end of them
_REPORTED, _REPORTED_LATER, _PASSED_UP = "#c62828", "#b26a00", "#1565c0"


@dataclass(frozen=True)
class Node:
    label: str
    colour: str | None  # only a state that a report names has one


@dataclass(frozen=True)
class Graph:
    """The first node is the initial state."""

    name: str
    nodes: list[Node]
    edges: list[tuple[int, int, str]]


def graph_of(prop: Property) -> Graph:
    """The smallest automaton with the property's categories. Raises MopError if there is none to draw."""
    monitor = prop.monitor
    if monitor is None:
        raise MopError(
            f"{prop.name} has no automaton to draw: it has only variables, counts or assertions, and no logic"
        )
    creation = {event.name for event in prop.declarations if event.creation}
    waiting = object()

    def step(state: Any, event: str) -> Any:
        if state is not waiting:
            return monitor.step(state, event)
        return monitor.step(monitor.initial, event) if event in creation else waiting

    limit = MOST_STATES if monitor.finite else _MOST_STACK_STATES
    initial = waiting if creation else monitor.initial
    try:
        states, table = explore(initial, lambda state: [step(state, event) for event in prop.alphabet], limit)
    except LimitError:
        raise MopError(_refusal(prop, monitor, limit)) from None
    nodes = [Node(IDLE, None) if state is waiting else _node(prop, monitor, state) for state in states]
    members, table = minimise(table, nodes)
    events: dict[tuple[int, int], list[str]] = {}
    for source, targets in enumerate(table):
        for event, target in zip(prop.alphabet, targets, strict=True):
            events.setdefault((source, target), []).append(event)
    edges = [(source, target, _label(names, prop.alphabet)) for (source, target), names in events.items()]
    title = prop.name if prop.within is None else f"{prop.name} (within {duration(prop.within)})"
    return Graph(title, [nodes[old[0]] for old in members], edges)


def _refusal(prop: Property, monitor: LogicMonitor[Any], limit: int) -> str:
    if monitor.finite:
        return f"{prop.name} is too large to draw: its automaton has more states than the limit of {limit:,}"
    assert prop.logic is not None
    cause = f"{prop.logic.why_endless()}, and has over {limit:,} states"
    return f"found no finite automaton to draw for {prop.name}: {cause}"


def _node(prop: Property, monitor: LogicMonitor[Any], state: Hashable) -> Node:
    name, categories = monitor.category(state), monitor.categories(state)
    others = [other for other in monitor.names if other in categories and other != name]
    has_aliases = others and prop.logic and prop.logic.has_own_names
    label = f"{name} ({', '.join(others)})" if has_aliases else ", ".join([name, *others])
    reports = [report for report in prop.reports if categories.intersection(report.categories)]
    if events := {report.event: None for report in reports if report.event}:
        label += f", gives {', '.join(events)}"
    if later := [report.at_end or report.deadline is not None for report in reports if not report.event]:
        return Node(label, _REPORTED_LATER if all(later) else _REPORTED)
    return Node(label, _PASSED_UP if events else None)


def _label(events: list[str], alphabet: tuple[str, ...]) -> str:
    return "any event" if len(events) == len(alphabet) > 1 else ", ".join(events)


def dot(graph: Graph) -> Iterator[str]:
    """Lines in Graphviz's language."""
    yield f"digraph {_dot_text(graph.name)} {{"
    yield f"  label={_dot_text(graph.name)}; labelloc=t; rankdir=LR;"
    yield "  node [shape=box, style=rounded];"
    yield "  start [shape=point];"
    for number, node in enumerate(graph.nodes):
        style = f', color="{node.colour}", peripheries=2' if node.colour else ""
        yield f"  s{number} [label={_dot_text(node.label)}{style}];"
    yield "  start -> s0;"
    for source, target, label in graph.edges:
        yield f"  s{source} -> s{target} [label={_dot_text(label)}];"
    yield "}"


def _dot_text(text: str) -> str:
    return '"' + visible(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'


def mermaid(graph: Graph) -> Iterator[str]:
    """Lines of a Mermaid flowchart. Nodes are numbered, because a name such as `end` would be a keyword."""
    yield "flowchart LR"
    yield f"  start>{_mermaid_text(graph.name)}] --> s0"
    for number, node in enumerate(graph.nodes):
        yield f"  s{number}({_mermaid_text(node.label)})"
        if node.colour:
            yield f"  style s{number} stroke:{node.colour},stroke-width:3px"
    for source, target, label in graph.edges:
        yield f"  s{source} -->|{_mermaid_text(label)}| s{target}"


def _mermaid_text(text: str) -> str:
    """Labels are read as HTML and Markdown, so all punctuation that might mean something there is an entity code."""
    return '"' + re.sub(r"[^\w ,()-]|(?<![^\W_])_|_(?![^\W_])", lambda found: f"#{ord(found[0])};", visible(text)) + '"'
