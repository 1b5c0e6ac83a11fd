"""What `mop describe` prints."""

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import groupby
from typing import TextIO

from mopcli.mining.results import Description, IdentifierSummary, TimeSummary
from mopcli.report.page import Line, Page, clipped, paragraph, table
from mopcli.report.safety import json_text
from mopcli.wording import counted, listed

VERSION = 1
_MOST_ROWS = 25
_LABEL = 9


def write_json(found: Description, out: TextIO) -> None:
    whole = {"version": VERSION, **asdict(found)}
    for kind in whole["kinds"]:
        if kind["lines"] is None:
            del kind["lines"]
    if whole["time"]:
        time = whole["time"]
        time["first"], time["last"] = time.pop("first_text"), time.pop("last_text")
    out.write(json_text(whole) + "\n")


def write_text(found: Description, out: TextIO, *, everything: bool = False) -> None:
    page, most = Page(out), None if everything else _MOST_ROWS
    page.line((f"{listed(found.files)}: ", "bold"), counted(found.records, "record"))
    page.line()
    page.lines(paragraph("format".ljust(_LABEL), found.format, page.width))
    page.lines([" " * _LABEL, (setting, "cyan")] for setting in found.settings)
    page.lines(paragraph("time".ljust(_LABEL), _time(found.time), page.width))
    if found.time:
        page.line(" " * _LABEL, (found.time.setting, "cyan"))
    of_sample = f", in the first {found.sampled:,} records" * (found.sampled < found.records)
    page.lines(_section(f"Fields{of_sample}", list(_fields(found, most, page.width))))
    if found.kinds:
        title = f"{counted(len(found.kinds), 'kind')} of record, by {found.event_field}"
        page.lines(_section(title, list(_kinds(found, most, page.width))))
    identifiers = [line for each in found.identifiers for line in _identifier(each, page.width)]
    page.lines(_section(f"Likely identifiers{of_sample}", identifiers or [["None: no value ties records together."]]))
    page.line()
    page.line(("Next: ", "bold"), _next_command(found))


def _section(title: str, lines: Sequence[Line]) -> Iterator[Line]:
    yield from ((), [(title, "bold")])
    yield from (["  ", *line] for line in lines)


def _time(time: TimeSummary | None) -> str:
    if time is None:
        return "none was found"
    back = f"it goes back {counted(time.steps_back, 'time')} (see --sort)" if time.steps_back else "in order"
    unreadable = f"; {time.unreadable:,} cannot be read" * bool(time.unreadable)
    return f"{time.first_text} to {time.last_text}; {back}{unreadable}"


def _fields(found: Description, most: int | None, width: int | None) -> Iterator[Line]:
    shown = set(sorted(found.fields, key=lambda field: -field.count)[:most])
    rows = []
    for field in filter(shown.__contains__, found.fields):
        room = max(30, (width or 120) - 45 - max(len(each.path) for each in shown))
        values = [clipped(value, room if " " in value and len(value) > 30 else 36) for value in field.usual]
        while len(values) > 1 and len(", ".join(values)) > room:
            values.pop()
        share = f"{max(1, field.count * 100 // found.sampled)}%"
        rows.append((field.path, field.type, share, f"{field.distinct:,}", ", ".join(values)))
    yield from table(
        ("field", "type", "in", "values", "usual"), rows, right=[2, 3], elastic=4, width=width and width - 2
    )
    yield from _more(len(found.fields) - len(rows), "field")


def _kinds(found: Description, most: int | None, width: int | None) -> Iterator[Line]:
    kinds = found.kinds[:most]
    has_templates = any(kind.template != kind.name for kind in kinds)
    has_lines = kinds[0].lines is not None
    rows = [
        (f"{kind.count:,}", (kind.name, "cyan"), kind.template * has_templates, listed(kind.lines or (), most=5))
        for kind in kinds
    ]
    header = ("count", "name", "template" * has_templates, "lines" * has_lines)
    yield from table(header, rows, right=[0], elastic=2, width=width and width - 2)
    yield from _more(len(found.kinds) - len(kinds), "kind")


def _more(count: int, noun: str) -> Iterator[Line]:
    if count:
        yield [(f"and {counted(count, f'more {noun}')}: --all shows them", "dim")]


def _identifier(identifier: IdentifierSummary, width: int | None) -> Iterator[Line]:
    place = listed(identifier.fields) or "the message"
    counts = f"{counted(identifier.instances, 'value')} in {counted(identifier.records, 'record')}"
    yield [(", ".join(identifier.parameters), "cyan"), f" (from {place}): {counts}"]
    rows = [
        (f"{each.count:,} like", clipped(", ".join(each.example.values()), 24), _run_together(each.events))
        for each in identifier.slices
    ]
    yield from (
        ["  ", *line] for line in table(("", "", ""), rows, right=[0], elastic=2, width=width and width - 4)[1:]
    )


def _run_together(events: Sequence[str]) -> str:
    runs = ((name, len(list(same))) for name, same in groupby(events))
    return " ".join(name if count == 1 else f"{name}{{{count}}}" for name, count in runs)


def _next_command(found: Description) -> str:
    if not found.identifiers:
        return "`mop mine --params NAME` if you know an identifier; or write a rule, and try it with `mop events`"
    stem = re.sub(r"\..*", "", os.path.basename(found.files[0]))
    files = [name if os.path.exists(name) else "LOG" for name in found.files]
    return shlex.join(["mop", "mine", *files, "-o", f"{stem if stem and files[0] != 'LOG' else 'rules'}.mop"])
