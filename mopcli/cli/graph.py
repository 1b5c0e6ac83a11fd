"""`mop graph`: draws a property's automaton."""

import click

from mopcli.cli.options import complete_spec, examples, output_option
from mopcli.cli.output import Output, refuse_spec_name
from mopcli.errors import MopError
from mopcli.spec import load_spec
from mopcli.wording import listed


@click.command(
    "graph",
    short_help="Draw a property's automaton, for Graphviz or Mermaid.",
    epilog=examples(
        "mop graph spec.mop | dot -Tsvg -o spec.svg",
        "mop graph spec.mop --property HasNext --format mermaid",
    ),
)
@click.argument("spec", shell_complete=complete_spec)
@click.option("--format", "language", type=click.Choice(("dot", "mermaid")), default="dot", show_default=True)
@click.option("--property", "name", metavar="NAME", help="The property to draw, if the spec has several.")
@output_option
def command(spec: str, language: str, name: str | None, output: str | None) -> None:
    """Draw the states that a property's logic goes through, and the events that lead between them.

    States that give a finding are red, and those that give one only at the end of the trace or after a deadline are
    amber. Variables, guards and resets are not drawn.
    """
    from mopcli.api.arguments import chosen_properties
    from mopcli.report.graph import dot, graph_of, mermaid

    refuse_spec_name(output)
    prop, *others = chosen_properties([load_spec(spec)], [name] if name else [])
    if others:
        names = listed((one.name for one in (prop, *others)), "or")
        raise MopError(f"{spec} has several properties; choose {names} with --property")
    draw = dot if language == "dot" else mermaid
    lines = list(draw(graph_of(prop)))
    with Output(output, [prop.location.file], utf8=True) as destination, destination.writing() as stream:
        stream.writelines(f"{line}\n" for line in lines)
