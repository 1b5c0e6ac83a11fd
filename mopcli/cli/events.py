"""`mop events`: shows what a spec makes of each record."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, TextIO

import click

from mopcli.cli import PASSED, UNTRUSTED, options
from mopcli.cli.messages import print_problems
from mopcli.cli.output import Output, refuse_spec_name
from mopcli.errors import MopError, SpecError
from mopcli.report.page import Line, Page, clipped
from mopcli.report.safety import json_text
from mopcli.spec import is_spec, load_spec
from mopcli.spec.model import Spec
from mopcli.wording import counted, instance_name, listed

if TYPE_CHECKING:
    from mopcli.trace import RecordExplanation

_INDENT = " " * 8
_WIDEST_TEXT = 160


@click.command(
    "events",
    short_help="Show which event each record is, and why others are ignored.",
    epilog=options.examples(
        "mop events spec.mop trace.jsonl",
        "head -50 app.log | mop events spec.mop --only ignored",
        "mop events builtin:go-test out.json --format json",
    ),
)
@click.argument("spec", shell_complete=options.complete_spec)
@click.argument("trace", required=False, type=click.Path(readable=False, allow_dash=True))
@click.option("--only", type=click.Choice(["matched", "ignored"]), help="Only the records with events, or without.")
@options.property_option
@click.option("--format", "format_name", type=click.Choice(["text", "json"]), default="text", help="Default: text.")
@options.output_option
@options.input_options
@options.trust_options
@click.pass_context
def command(
    ctx: click.Context,
    /,
    spec: str,
    trace: str | None,
    only: str | None,
    properties: tuple[str, ...],
    format_name: str,
    output: str | None,
    lenient: bool,
    strict: bool,
    allow_empty: bool,
    **reading: Any,
) -> None:
    """Show the events that SPEC finds in each record of TRACE, without checking anything.

    For a record that is ignored, it shows which test of each event failed. No TRACE, or -, is standard input.
    """
    from mopcli.api.arguments import chosen_properties, strict_errors
    from mopcli.trace import Ledger, ReadOptions, assess, explain_records, open_source

    chosen, ledger = chosen_properties([_loaded(spec, trace is not None)], properties), Ledger()
    read_options = ReadOptions(**reading)
    [trace] = options.traces_or_stdin([trace] if trace else [])
    refuse_spec_name(output)

    def problems() -> tuple[list[str], list[str]]:
        warnings, errors = assess(
            [ledger], chosen, lenient=lenient, allow_empty=allow_empty, has_findings=False, derives=False
        )
        return warnings, errors + strict_errors(warnings, strict)

    with Output(output, [spec, trace]) as destination, open_source(trace, rereadable=False) as source:
        blocks = explain_records(source, chosen, read_options, ledger, lambda: not destination.abandoned)
        with destination.writing() as out:
            if format_name == "json":
                _write_json(blocks, only, out)
                warnings, errors = problems()
                out.write(f'\n],"warnings":{json_text(warnings)},"errors":{json_text(errors)}}}\n')
            else:
                _write_text(blocks, only, len(chosen) > 1, out)
        deque(blocks, maxlen=0)  # the status is that of the whole trace, however little was shown
    warnings, errors = problems()
    print_problems(warnings, errors)
    ctx.exit(UNTRUSTED if errors else PASSED)


def _loaded(name: str, has_trace: bool) -> Spec:
    try:
        return load_spec(name, need_rules=False)
    except SpecError:
        if is_spec(name) or has_trace:
            raise
        raise MopError(f"{name} is no spec, and the spec comes first; `mop describe {name}` needs none") from None


def _is_shown(explanation: "RecordExplanation", only: str | None) -> bool:
    return only is None or bool(explanation.events) == (only == "matched")


def _write_json(blocks: Iterable[list["RecordExplanation"]], only: str | None, out: TextIO) -> None:
    """Leaves the list of records open."""
    out.write('{"version":1,"records":[')
    separator = "\n"
    for explanations in blocks:
        for explanation in explanations:
            if _is_shown(explanation, only):
                out.write(separator + json_text(asdict(explanation)))
                separator = ",\n"
        out.flush()


def _write_text(blocks: Iterable[list["RecordExplanation"]], only: str | None, several: bool, out: TextIO) -> None:
    page = Page(out)
    width = max((page.width or _WIDEST_TEXT) - len(_INDENT), 20)
    records = ignored = 0
    for explanations in blocks:
        for explanation in explanations:
            records += 1
            ignored += not explanation.events
            if _is_shown(explanation, only):
                page.line(
                    (f"{explanation.line:>6}  ", "bold"), (clipped(" ".join(explanation.text.split()), width), "dim")
                )
                page.lines(_outcome(explanation, several))
        out.flush()
    page.line(f"{counted(records, 'record')}: {records - ignored:,} with events, {ignored:,} ignored")


def _outcome(explanation: "RecordExplanation", several: bool) -> Iterator[Line]:
    for met in explanation.events:
        yield _INDENT, f"{met.property}: " * several, (instance_name(met.event, met.binding), "green")
    if explanation.events:
        return
    names: dict[tuple[str, str], list[str]] = {}
    for missed in explanation.ignored:
        names.setdefault((missed.property, missed.reason), []).append(missed.event)
    for (owner, reason), events in names.items():
        yield _INDENT, f"{owner}: " * several, (f"not {listed(dict.fromkeys(events), 'or')}", "yellow"), f": {reason}"
