"""The JSON report. It is also the baseline format, so keys are only ever added (docs/cli.md lists them)."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any, TextIO

from mopcli.report.clock import seconds_number
from mopcli.report.safety import json_text
from mopcli.results import Finding, Result, Slicing, Step, Summary, Verdict, Window
from mopcli.spec.model import Property

VERSION = 1


def write(result: Result, properties: Sequence[Property], out: TextIO, *, stats: bool = False) -> None:
    document: dict[str, Any] = {
        "version": VERSION,
        "ok": result.ok,
        "files": result.files,
        "records": result.records,
        "properties": (_summary_object(summary, stats) for summary in result.properties),
        "findings": map(_finding_with_slice, result.findings),
    }
    if result.verdicts is not None:
        document["verdicts"] = map(verdict_object, result.verdicts)
    if stats:
        document["parallelism"] = result.parallelism
        document["formats"] = result.formats
    write_document(document | {"warnings": iter(result.warnings), "errors": iter(result.errors)}, out)


def write_slices(slicing: Slicing, out: TextIO, properties: Sequence[Property] = ()) -> None:
    """What `mop slice --format json` prints."""
    slices = (
        {
            **({"property": one.property} if one.property else {}),
            "instance": dict(one.instance),
            "events": [_step_object(step) for step in one.events],
        }
        for one in slicing.slices
    )
    document = {"version": VERSION, "ok": not slicing.errors, "parameters": slicing.parameters, "slices": slices}
    write_document(document | {"warnings": iter(slicing.warnings), "errors": iter(slicing.errors)}, out)


def write_document(document: Mapping[str, Any], out: TextIO) -> None:
    """Writes an object a key to a line. An iterator becomes an array, an item to a line, without being held whole."""
    for number, (key, value) in enumerate(document.items()):
        out.write(f"{',' if number else '{'}\n  {json_text(key)}: ")
        out.writelines(_array(value) if isinstance(value, Iterator) else [json_text(value)])
    out.write("\n}\n")


def _array(items: Iterable[Any]) -> Iterator[str]:
    empty = True
    for item in items:
        yield f"{'[' if empty else ','}\n    {json_text(item)}"
        empty = False
    yield "[]" if empty else "\n  ]"


def finding_object(finding: Finding) -> dict[str, Any]:
    """A finding without its slice."""
    return {
        "property": finding.property,
        "instance": dict(finding.instance),
        "category": finding.category,
        "severity": finding.severity,
        "message": finding.message,
        "explanation": finding.explanation,
        "file": finding.file,
        "line": finding.line,
        "at_end": finding.at_end,
        "variables": dict(finding.variables),
        "notes": finding.notes,
        "known": finding.known,
        "values": dict(finding.values),
        **({"assertion": finding.assertion} if finding.assertion else {}),
        **({"condition": finding.condition} if finding.condition else {}),
        **({"windows": [_window_object(each, finding.file) for each in finding.windows]} if finding.windows else {}),
    }


def verdict_object(verdict: Verdict) -> dict[str, Any]:
    return {
        "property": verdict.property,
        "instance": dict(verdict.instance),
        "category": verdict.category,
        "file": verdict.file,
    }


def _finding_with_slice(finding: Finding) -> dict[str, Any]:
    described = finding_object(finding)
    if finding.slice is not None:
        described["slice"] = [_step_object(step, finding.file) for step in finding.slice]
        described["slice_length"] = finding.slice_length
    return described


def _step_object(step: Step, usual_file: str | None = None) -> dict[str, Any]:
    described: dict[str, Any] = {
        "line": step.line,
        "event": step.event,
        "binding": dict(step.binding),
        "category": step.category,
    }
    extras = {
        "file": step.file if usual_file not in (None, step.file) else None,
        "variables": dict(step.variables),
        "reset": step.reset,
    }
    described |= {key: value for key, value in extras.items() if value}
    if step.time is not None:
        described["time"] = seconds_number(step.time)
    if origin := step.origin:
        described["origin"] = {
            "property": origin.property,
            "instance": dict(origin.instance),
            "explanation": origin.explanation,
        }
        if origin.slice is not None:
            described["origin"]["slice"] = [_step_object(each, usual_file) for each in origin.slice]
            described["origin"]["slice_length"] = origin.slice_length
    return described


def _window_object(window: Window, usual_file: str) -> dict[str, Any]:
    items = [
        {"line": item.line, "time": seconds_number(item.time), "value": item.value}
        | ({} if item.file == usual_file else {"file": item.file})
        for item in window.items
    ]
    return {"name": window.name, "length": window.length, "items": items}


def _summary_object(summary: Summary, stats: bool) -> dict[str, Any]:
    return {
        "name": summary.name,
        "parameters": summary.parameters,
        "events": summary.events,
        "event_counts": dict(summary.event_counts),
        "findings": summary.findings,
        "excused": summary.excused,
        **({"stats": asdict(summary.statistics)} if stats else {}),
    }
