"""The tables under a finding: its events, the items of its windows, and what is behind its derived events."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

from mopcli.report.clock import time_column
from mopcli.report.glossary import Glossary
from mopcli.report.page import Line, Span, paragraph, table
from mopcli.results import Item, Step, Window
from mopcli.wording import counted, instance_name, listed

INDENT = "    "
_MARK = "  > "
# How many rows of a long table are shown, from its start and from its end. The end is what led to the finding.
_STEPS, _INNER_STEPS, _ITEMS = (5, 15), (2, 6), (2, 8)
_MOST_ORIGINS = 3
_MOST_VARIABLES = 3

T = TypeVar("T")


def pairs(values: Mapping[str, str]) -> str:
    """`c=c1, i=i1`."""
    return ", ".join([f"{name}={value}" for name, value in values.items()])


def step_table(steps: Sequence[Step], width: int | None, marked: Step | None = None, style: str = "") -> list[Line]:
    """A header and a line for each step. Columns that would be empty are left out."""
    no_state = "(not watched)" if any(step.category for step in steps) else ""
    columns = {
        **_places(steps),
        "event": [step.event for step in steps],
        "values": [pairs(step.binding) for step in steps],
        "state after": [_state_after(step, no_state) for step in steps],
        "variables": _variables(steps),
    }
    top, *lines = _table(columns, "values", [style if step is marked else "" for step in steps], width)
    marks = [(_MARK, style) if step is marked else INDENT for step in steps]
    return [(INDENT, *top), *((mark, *line) for mark, line in zip(marks, lines, strict=True))]


def _variables(steps: Sequence[Step]) -> list[str]:
    """Of many, only those that differ from the row above. In the first row, a count of 0 goes without saying."""
    if all(len(step.variables) <= _MOST_VARIABLES for step in steps):
        return [pairs(step.variables) for step in steps]
    rows, before = [], {name: "0" for name in steps[0].variables if name.startswith("count(")}
    for step in steps:
        rows.append(pairs({name: value for name, value in step.variables.items() if before.get(name) != value}))
        before = dict(step.variables)
    return rows


def shown_steps(steps: Sequence[Step], marked: Step | None = None) -> Sequence[Step]:
    """The part of a slice that is printed. A wait's slice goes on past the marked step, which stays in view."""
    shown = _ends(steps, _STEPS)
    if marked is None or any(step is marked for step in shown):
        return shown
    return [*shown[: _STEPS[0] - 1], marked, *shown[_STEPS[0] :]]


def slice_lines(steps: Sequence[Step], length: int, width: int | None, marked: Step | None, style: str) -> list[Line]:
    shown = shown_steps(steps, marked)
    lines = step_table(shown, width, marked, style)
    if length <= len(shown):
        return lines
    if marked is shown[_STEPS[0] - 1] and marked is not steps[_STEPS[0] - 1]:
        left_out = f"{counted(length - len(shown), 'event')} left out, before and after the marked one"
        lines.insert(1 + _STEPS[0], [(f"{INDENT} ...  {left_out}", "dim")])
        return lines
    return _with_gap(lines, length, _STEPS, "event")


def window_lines(window: Window, steps: Sequence[Step], width: int | None) -> Iterator[Line]:
    """Events that are all among the `steps` above need no table of their own."""
    noun = "item" if any(item.value is not None for item in window.items) else "event"
    title = "  ", (window.name, "bold"), f" held {counted(window.length, noun)}:" if window.length else " was empty"
    above = {(step.file, step.line, step.time, None) for step in steps}
    if window.items and all((item.file, item.line, item.time, item.value) in above for item in window.items):
        places = _places([*steps, *window.items])["line"][len(steps) :]
        yield *title, f" {'lines' if len(places) > 1 else 'line'} {listed(places, most=len(places))}"
        return
    yield title
    if items := _ends(window.items, _ITEMS):
        columns = {**_places(items), "value": [item.value or "" for item in items]}
        lines: list[Line] = [(INDENT, *line) for line in _table(columns, "value", [""] * len(items), width)]
        yield from _with_gap(lines, window.length, _ITEMS, noun)


def origin_lines(steps: Sequence[Step], width: int | None, glossary: Glossary | None) -> Iterator[Line]:
    """The slices behind the last few derived events, each with those behind its own."""
    derived = [(step, step.origin) for step in steps if step.origin]
    for step, origin in derived[-_MOST_ORIGINS:]:
        where = f"at line {step.line}" if step.line else "at the end"
        source = instance_name(origin.property, origin.instance)
        yield ()
        yield "  ", (step.event, "bold"), f" {where} came from {source}{':' * bool(origin.slice or origin.explanation)}"
        if origin.explanation:
            yield from paragraph(f"{INDENT}why: ", origin.explanation, width)
        if inner := _ends(origin.slice or (), _INNER_STEPS):
            yield from _with_gap(step_table(inner, width), origin.slice_length or 0, _INNER_STEPS, "event")
            if glossary:
                yield from glossary.lines([(origin.property, each.category) for each in inner], INDENT, width)
            yield from (("  ", *line) if line else () for line in origin_lines(inner, width and width - 2, glossary))
    if (more := len(derived) - _MOST_ORIGINS) > 0:
        advice = f"({counted(more, 'earlier derived event')} can be opened in the html and json reports)"
        yield from paragraph("  ", advice, width)


def _places(rows: Sequence[Step | Item]) -> dict[str, list[str]]:
    several_files = len({row.file for row in rows}) > 1
    title, times, gaps = time_column([row.time for row in rows])
    return {
        "line": [f"{row.file}:{row.line}" if several_files else str(row.line or "end") for row in rows],
        title: times,
        "gap": gaps,
    }


def _table(columns: Mapping[str, list[str]], elastic: str, styles: Sequence[str], width: int | None) -> list[Line]:
    header = [title for title, column in columns.items() if any(column)]
    rows: list[list[Span]] = [
        [(columns[title][number], style or "dim" * (title == "gap")) for title in header]
        for number, style in enumerate(styles)
    ]
    return table(
        header,
        rows,
        right=[at for at, title in enumerate(header) if title in ("line", "time", "gap")],
        elastic=header.index(elastic) if elastic in header else None,
        width=width and width - len(INDENT),
    )


def _ends(rows: Sequence[T], sizes: tuple[int, int]) -> Sequence[T]:
    return [*rows[: sizes[0]], *rows[-sizes[1] :]] if len(rows) > sum(sizes) + 1 else rows


def _with_gap(lines: list[Line], length: int, sizes: tuple[int, int], noun: str) -> list[Line]:
    if (left_out := length - (len(lines) - 1)) > 0:
        lines.insert(1 + sizes[0], [(f"{INDENT} ...  {counted(left_out, noun)} left out", "dim")])
    return lines


def _state_after(step: Step, no_state: str) -> str:
    """Without a logic there is no state, and nothing that a reset could change."""
    return step.category + ", then reset" * step.reset if step.category else no_state
