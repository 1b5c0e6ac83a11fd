"""`mop convert`: prints a JavaMOP or RV-Monitor spec in mop's own language."""

import click

from mopcli.cli.messages import print_diagnostics
from mopcli.cli.options import complete_spec, examples, output_option
from mopcli.cli.output import Output
from mopcli.spec import load_spec


@click.command(
    "convert",
    short_help="Print a JavaMOP or RV-Monitor spec in mop's language.",
    epilog=examples("mop convert HasNext.rvm", "mop convert java-specs/ -o rules.mop"),
)
@click.argument("spec", shell_complete=complete_spec)
@output_option
def command(spec: str, output: str | None) -> None:
    """Print a JavaMOP or RV-Monitor spec, or a folder of them, in mop's own language.

    The result gives the same findings as the original does in `mop check`. What could not be carried over, such as a
    condition written in Java, is listed on standard error.
    """
    from mopcli.spec.printer import spec_text

    loaded = load_spec(spec)
    text = spec_text(loaded.properties)
    print_diagnostics(loaded.diagnostics)
    files = {one.location.file for one in loaded.properties} | {said.location.file for said in loaded.diagnostics}
    with Output(output, files, utf8=True) as destination, destination.writing() as stream:
        stream.write(text)
