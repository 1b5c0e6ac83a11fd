"""`mop check`: checks traces against specs."""

import os
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import click
from click.core import ParameterSource

from mopcli.cli import FAILED, PASSED, UNTRUSTED, options
from mopcli.cli.auto import with_fitting_builtins
from mopcli.cli.builtin import list_builtins
from mopcli.cli.messages import print_lines, say
from mopcli.cli.output import Output
from mopcli.cli.progress import ProgressBar
from mopcli.cli.reports import Reports
from mopcli.report import FORMATS
from mopcli.report.page import Line, Page
from mopcli.report.summary import events_by_name
from mopcli.results import SEVERITIES, Finding, Result
from mopcli.spec import load_spec
from mopcli.wording import counted, listed


def _parse_reports(ctx: click.Context, parameter: click.Parameter, values: Sequence[str]) -> list[tuple[str, str]]:
    reports = []
    for value in values:
        name, _, path = value.partition("=")
        if name not in FORMATS or not path:
            raise click.BadParameter(f"'{value}' is not FORMAT=FILE, where FORMAT is {listed(FORMATS, 'or')}")
        reports.append((name, os.path.expanduser(path)))  # a shell leaves the ~ of json=~/report.json alone
    return reports


def _parse_jobs(ctx: click.Context, parameter: click.Parameter, value: str) -> int | str:
    if value == "auto":
        return value
    if not value.isdecimal() or int(value) < 1:
        raise click.BadParameter(f"'{value}' is neither a number from 1 up nor auto")
    return int(value)


@click.command(
    "check",
    short_help="Check traces against the rules in specs.",
    epilog=options.examples(
        "mop check spec.mop trace.jsonl",
        "go test -json ./... | mop check builtin:go-test",
        "mop check spec.mop trace.jsonl --instance c=c1,i=i2",
        "mop check specs/ logs/*.gz --report junit=mop.xml --baseline known.json",
        "tail -f service.log | mop check spec.mop --format jsonl",
    ),
)
@click.argument("arguments", metavar="SPEC... [TRACE...]", nargs=-1, shell_complete=options.complete_spec)
@click.option("--format", "format_name", type=click.Choice(FORMATS), default="text", help="The report. Default: text.")
@options.output_option
@click.option(
    "--report",
    "further_reports",
    metavar="FORMAT=FILE",
    multiple=True,
    callback=_parse_reports,
    help="A further report from the same run. Repeatable.",
)
@click.option("--all", "verdicts", is_flag=True, help="Also list the verdict of every instance.")
@options.instance_option("Only the findings and verdict of one instance, such as c=c1,i=i2.")
@options.property_option
@click.option("--every", is_flag=True, help="Report every occurrence, not just an instance's first.")
@click.option(
    "--max-findings",
    metavar="N",
    type=click.IntRange(min=0),
    default=20,
    help="How many findings to show with their slices; 0 for all. Default: 20.",
)
@click.option("--no-slices", is_flag=True, help="Leave out the events that led to each finding.")
@click.option(
    "--baseline",
    metavar="REPORT.json",
    type=click.Path(),
    multiple=True,
    callback=options.once,
    help="Findings in this json report are known: they do not fail.",
)
@click.option(
    "--fail-on",
    type=click.Choice(SEVERITIES[::-1]),
    default="error",
    help="The lowest severity that gives status 1. Default: error.",
)
@click.option("--join", is_flag=True, help="Treat the traces as one, merged by time if the spec has a time_field.")
@options.sort_option
@click.option("--no-excuses", is_flag=True, help="The log is whole: also report lives that `excuse` takes for cut off.")
@options.input_options
@options.trust_options
@click.option(
    "--stats", is_flag=True, help="Print each trace's format, and the engine's plan and counts, on standard error."
)
@click.option(
    "--max-instances",
    metavar="N",
    type=click.IntRange(min=1),
    help="Stop with status 2 once a property holds this many instances.",
)
@click.option(
    "--jobs", metavar="N|auto", default="1", callback=_parse_jobs, help="Processes to use; auto for one per core."
)
@click.option("--cluster", metavar="ADDRESS", help="Run on this Dask cluster, such as tcp://HOST:8786.")
@click.pass_context
def command(
    ctx: click.Context,
    /,
    arguments: tuple[str, ...],
    format_name: str,
    output: str | None,
    further_reports: list[tuple[str, str]],
    no_slices: bool,
    no_excuses: bool,
    stats: bool,
    **settings: Any,
) -> None:
    """Check traces against the rules in specs.

    A SPEC is a .mop or .rvm file, a folder of them, or builtin:NAME (`mop builtin` lists those; builtin:auto picks
    the ones that fit). Any other argument is a TRACE: a log in JSON, CSV or plain text, compressed or not. No trace,
    or -, is standard input.

    A rule is checked separately for each instance: each combination of values, such as one test or one file. An
    instance's slice is the events that concern it.

    Exit status: 0 if nothing failed, 1 for a finding, 2 if the check cannot be trusted.
    """
    if arguments == (options.BUILTIN,):
        with Output(None) as destination, destination.writing() as out:
            list_builtins(Page(out))
        return
    sources, traces = options.split_arguments(arguments)
    if not sources:
        ctx.fail("no spec was given: name a .mop or .rvm file, a folder of them, or builtin:NAME")
    if output and ctx.get_parameter_source("format_name") is ParameterSource.DEFAULT:
        _note_unasked_format(output)
    from mopcli.api import check

    reports = Reports(
        [(format_name, output), *further_reports],
        inputs=[*sources, *(traces or [options.STDIN])],
        baseline=settings["baseline"],
        options={"text": {"max_findings": settings["max_findings"]}, "json": {"stats": stats}},
    )
    with reports, with_fitting_builtins(sources, traces) as (chosen, opened):
        specs = [load_spec(source) for source in chosen]
        listener = _Listener(reports, settings["fail_on"])
        try:
            result = check(
                specs,
                opened or options.traces_or_stdin(traces),
                slices=reports.need_slices and not no_slices,
                excuses=not no_excuses,
                on_finding=listener.finding if reports.streaming else None,
                on_warning=listener.warning,
                on_error=listener.error,
                on_progress=listener.bar.update if sys.stderr.isatty() else None,
                **{name: value for name, value in settings.items() if value is not None},
            )
        finally:
            listener.bar.hide()
        checked = {summary.name for summary in result.properties}
        try:
            reports.write(result, [one for spec in specs for one in spec.properties if one.name in checked])
        finally:
            if stats:
                print_lines(_statistics(result))
            for warning in result.warnings:
                listener.warning(warning)
            for error in result.errors:
                listener.error(error)
    ctx.exit(UNTRUSTED if result.errors else PASSED if result.ok else FAILED)


def _note_unasked_format(path: str) -> None:
    suffix = os.path.splitext(path)[1].lstrip(".").lower()
    if (likely := {"xml": "junit"}.get(suffix, suffix)) in FORMATS and likely != "text":
        say("note", f"{path} gets the text report; add --format {likely} for that format")


class _Listener:
    """Passes on what a check has to say while it runs."""

    def __init__(self, reports: Reports, fail_on: str) -> None:
        self.bar = ProgressBar()
        self._said: set[tuple[str, str]] = set()
        self._reports = reports
        self._fails = Result((), (), None, (), 0, fail_on=fail_on).fails
        self._failed = False

    def warning(self, message: str) -> None:
        self._say_once("warning", message)

    def error(self, message: str) -> None:
        self._say_once("error", message)

    def _say_once(self, severity: str, message: str) -> None:
        if (severity, message) not in self._said:
            self._said.add((severity, message))
            self.bar.hide()
            say(severity, message)

    def finding(self, finding: Finding) -> None:
        self._failed = self._failed or self._fails(finding)
        self.bar.hide()
        self._reports.stream(finding)
        if self._reports.abandoned:  # the trace may never end, and its unread part may hold a failure
            raise click.exceptions.Exit(FAILED if self._failed else UNTRUSTED)


def _statistics(result: Result) -> Iterator[Line]:
    for sentence in result.formats:
        yield [("format: ", "dim"), sentence]
    for summary in result.properties:
        counts = summary.statistics
        yield [(summary.name, "bold")]
        yield [("  plan:      ", "dim"), f"{counts.plan}: {counts.reason}"]
        yield [("  events:    ", "dim"), f"{summary.events:,} ({events_by_name(summary)})"]
        yield [
            ("  instances: ", "dim"),
            f"{counts.made:,} made, {counts.dropped:,} dropped, {counts.peak:,} at the peak",
        ]
        if counts.shards:
            split = f"{counted(len(counts.shards), 'shard')} by {counts.parameter or 'nothing'}"
            yield [("  shards:    ", "dim"), f"{split}, which made {listed(f'{made:,}' for made in counts.shards)}"]
    for sentence in result.parallelism:
        yield [("parallelism: ", "dim"), sentence]
