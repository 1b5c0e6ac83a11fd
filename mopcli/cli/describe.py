"""`mop describe`: says what is in a log, without a spec."""

import sys

import click

from mopcli.cli.messages import print_problems
from mopcli.cli.options import examples, input_options, output_option, traces_or_stdin
from mopcli.cli.output import Output, refuse_spec_name
from mopcli.cli.progress import ProgressBar


@click.command(
    "describe",
    short_help="Show what is in a log: its format, kinds of record and identifiers.",
    epilog=examples("mop describe app.log", "mop describe orders.csv --format json --lines"),
)
@click.argument("logs", metavar="LOG...", nargs=-1, type=click.Path(readable=False, allow_dash=True))
@click.option("--format", "form", type=click.Choice(["text", "json"]), default="text", help="Default: text.")
@click.option("--lines", is_flag=True, help="Give the line numbers of each kind.")
@click.option("--all", "everything", is_flag=True, help="Show every kind and field, not only the commonest.")
@output_option
@input_options
def command(
    logs: tuple[str, ...],
    form: str,
    lines: bool,
    everything: bool,
    output: str | None,
    input_format: str | None,
    encoding: str | None,
    event_field: str | None,
) -> None:
    """Show a log's format, its times, its fields, its kinds of record and its likely identifiers.

    It needs no spec. Several logs are described as one. Without a LOG it reads standard input.
    """
    from mopcli.mining import describe
    from mopcli.report import description

    traces, bar = traces_or_stdin(logs), ProgressBar("reading")
    refuse_spec_name(output)
    with Output(output, traces, keep=True, utf8=form == "json") as destination:
        try:
            found = describe(
                traces,
                lines=lines,
                event_field=event_field,
                input_format=input_format,
                encoding=encoding,
                on_progress=bar.update if sys.stderr.isatty() else None,
            )
        finally:
            bar.hide()
        with destination.writing() as stream:
            if form == "json":
                description.write_json(found, stream)
            else:
                description.write_text(found, stream, everything=everything)
    print_problems(found.warnings, ())
