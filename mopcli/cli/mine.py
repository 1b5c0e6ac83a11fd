"""`mop mine`: learns a spec from a log, and shows the instances that break it."""

import os
import re
import sys
from contextlib import suppress

import click

from mopcli.cli.options import examples, input_options, once, output_option, traces_or_stdin
from mopcli.cli.output import Output
from mopcli.cli.progress import ProgressBar
from mopcli.errors import MopError
from mopcli.spec import is_spec


def _share(ctx: click.Context, parameter: click.Parameter, text: str) -> float:
    with suppress(ValueError):
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        if 0 <= share < 0.5:
            return share
    raise click.BadParameter(f"{text} is not a share from 0 up to 50%; write it like 2% or 0.02")


@click.command(
    "mine",
    short_help="Learn a spec from a log, and show the exceptions.",
    epilog=examples(
        "mop mine app.log -o app.mop",
        "mop mine good-run.log --tolerance 0.1% -o rules.mop",
        "mop mine orders.csv --params order --event-field activity",
    ),
)
@click.argument("logs", metavar="LOG...", nargs=-1, type=click.Path(readable=False, allow_dash=True))
@output_option
@click.option(
    "--tolerance",
    metavar="SHARE",
    default="2%",
    callback=_share,
    help="The share of instances that may break the rules. Default: 2%. For a log known to be good, try 0.1%.",
)
@click.option("--params", metavar="A,B", multiple=True, callback=once, help="The identifiers. Default: its own choice.")
@click.option("--join", is_flag=True, help="Take the logs as parts of one, merged by time.")
@click.option("--sort", is_flag=True, help="Take the records in time order, not in line order.")
@input_options
def command(
    logs: tuple[str, ...],
    output: str | None,
    tolerance: float,
    params: str | None,
    join: bool,
    sort: bool,
    input_format: str | None,
    encoding: str | None,
    event_field: str | None,
) -> None:
    """Find the kinds of event in a log, its identifiers, and the rules that nearly all of them follow.

    The spec goes to standard output. Standard error says what was chosen, and shows the few instances that break the
    rules. The status is 0 with a spec, and 2 if nothing can be learnt.
    """
    from mopcli.mining import mine
    from mopcli.report import mined

    traces, bar = traces_or_stdin(logs), ProgressBar("mining", in_bytes=False)
    destination = Output(output, traces, keep=True, utf8=True)
    _refuse_to_overwrite_a_log(destination.path)
    with destination:
        try:
            found = mine(
                traces,
                params=params or (),
                event_field=event_field,
                tolerance=tolerance,
                join=join,
                sort=sort,
                input_format=input_format,
                encoding=encoding,
                on_progress=bar.update if sys.stderr.isatty() else None,
            )
        finally:
            bar.hide()
        with destination.writing() as stream:
            stream.write(found.text)
    flags = ["--join"] * join + ["--sort"] * sort
    flags += ["--input-format", input_format] if input_format else []
    flags += ["--encoding", encoding] if encoding else []
    with suppress(OSError):
        mined.write(found, sys.stderr, destination.path, [*traces, *flags])


def _refuse_to_overwrite_a_log(path: str | None) -> None:
    """`mop mine -o a.log b.log` is what `mop mine -o *.log` becomes."""
    if path and os.path.isfile(path) and os.path.getsize(path) and not is_spec(os.path.realpath(path)):
        with suppress(OSError), open(path, "rb") as old:
            if re.search(rb"^property \w+.*\{$", old.read(1 << 16), re.MULTILINE):
                return
        raise MopError(f"will not write to {path}: it exists, and is not a spec; choose a name that ends in .mop")
