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
@click.option(
    "--format",
    "language",
    type=click.Choice(("dot", "mermaid")),
    help="The default is dot, or mermaid for a sequence chart.",
)
@click.option("--property", "name", metavar="NAME", help="The property to draw, if the spec has several.")
@output_option
def command(spec: str, language: str | None, name: str | None, output: str | None) -> None:
    """Draw the states that a property's logic goes through, and the events that lead between them.

    States that give a finding are red, and those that give one only at the end of the trace or after a deadline are
    amber. Blue ones give an event to a later property. Variables, guards, times and resets are not drawn. A sequence
    chart is drawn as it is written; `--format dot` gives its states.
    """
    from mopcli.api.arguments import chosen_properties
    from mopcli.report.graph import dot, graph_of, mermaid

    refuse_spec_name(output)
    chosen = chosen_properties([load_spec(spec)], [name] if name else [])
    prop, *others = (one for one in chosen if not name or one.name == name)  # without the layers below it
    if others:
        names = listed((one.name for one in (prop, *others)), "or")
        raise MopError(f"{spec} has several properties; choose {names} with --property")
    lines = prop.logic.mermaid() if prop.logic and language != "dot" else None
    if lines is None:
        lines = list((mermaid if language == "mermaid" else dot)(graph_of(prop)))
    with Output(output, [prop.location.file], utf8=True) as destination, destination.writing() as stream:
        stream.writelines(f"{line}\n" for line in lines)
