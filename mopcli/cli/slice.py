"""`mop slice`: prints the events that concern an instance."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import click

from mopcli.cli import PASSED, UNTRUSTED, options
from mopcli.cli.messages import cause, print_problems, say
from mopcli.cli.output import Output, refuse_spec_name
from mopcli.errors import MopError
from mopcli.report import json, text
from mopcli.results import Slicing
from mopcli.spec import load_spec
from mopcli.wording import listed


def _parse_names(ctx: click.Context, parameter: click.Parameter, values: Sequence[str]) -> list[str] | None:
    return [name.strip() for name in ",".join(values).split(",") if name.strip()] if values else None


@click.command(
    "slice",
    short_help="Print the events that concern one instance, or each.",
    epilog=options.examples(
        "mop slice spec.mop trace.jsonl --instance c1,i2",
        "mop slice trace.jsonl --params c,i --instance c=c1,i=i2",
        "mop slice trace.jsonl --all --format json",
    ),
)
@click.argument("arguments", metavar="[SPEC] [TRACE]", nargs=-1, shell_complete=options.complete_spec)
@options.instance_option("The instance: c=c1,i=i2, or just c1,i2.")
@click.option("--all", "every_instance", is_flag=True, help="Print a table of every instance's slice.")
@click.option(
    "--params",
    "parameters",
    metavar="NAMES",
    multiple=True,
    callback=_parse_names,
    help="Without a spec, the fields to slice by, such as c,i. Default: all but the usual metadata.",
)
@options.property_option
@click.option("--format", "format_name", type=click.Choice(["text", "json"]), default="text", help="Default: text.")
@options.output_option
@options.sort_option
@options.input_options
@options.trust_options
@click.pass_context
def command(
    ctx: click.Context,
    /,
    arguments: tuple[str, ...],
    every_instance: bool,
    format_name: str,
    output: str | None,
    **settings: Any,
) -> None:
    """Print the slice of an instance: every event whose values are all among the instance's own.

    With a SPEC, its events are used, and the state after each is shown. No TRACE, or -, is standard input.
    """
    sources, traces = options.split_arguments(arguments)
    if len(sources) > 1 or len(traces) > 1:
        ctx.fail("give at most one spec and one trace")
    if every_instance == (settings["instance"] is not None):
        ctx.fail("give either --instance, such as --instance c=c1,i=i2, or --all")
    if sources and settings["parameters"] is not None:
        ctx.fail("--params is for slicing without a spec: a spec names its own parameters")
    if settings["properties"] and not sources:
        ctx.fail("--property needs a spec")
    from mopcli.api import slice_trace

    write = (
        json.write_slices if format_name == "json" else text.write_slice_table if every_instance else text.write_slices
    )
    refuse_spec_name(output)
    with Output(output, [*sources, *(traces or [options.STDIN])]) as destination:
        try:
            spec = load_spec(sources[0], need_rules=False) if sources else None
            slicing = slice_trace(spec, options.traces_or_stdin(traces)[0], **settings)
        except (Exception, KeyboardInterrupt) as problem:
            if format_name == "json":
                with suppress(MopError), destination.writing() as out:
                    write(Slicing((), (), inferred=False, errors=(cause(problem),)), out)
            raise
        if slicing.inferred:
            taken = listed(slicing.parameters, most=len(slicing.parameters)) or "no field"
            say("note", f"took {taken} as the parameters; --params chooses others")
        with destination.writing() as out:
            write(slicing, out, spec.properties if spec else ())
    print_problems(slicing.warnings, slicing.errors)
    ctx.exit(UNTRUSTED if slicing.errors else PASSED)
