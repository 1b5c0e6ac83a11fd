"""`mop lint`: finds mistakes in specs, without a trace."""

from collections import Counter

import click

from mopcli.cli import PASSED, UNTRUSTED
from mopcli.cli.messages import print_diagnostics, say
from mopcli.cli.options import complete_spec, examples
from mopcli.cli.output import Output
from mopcli.errors import Diagnostic, MopError, SpecError
from mopcli.report.page import Page
from mopcli.spec import load_spec
from mopcli.wording import counted, listed


@click.command(
    "lint",
    short_help="Find mistakes in specs, without a trace.",
    epilog=examples("mop lint spec.mop", "mop lint --strict specs/"),
)
@click.argument("specs", metavar="SPEC...", nargs=-1, required=True, shell_complete=complete_spec)
@click.option("--strict", is_flag=True, help="Make every warning status 2.")
@click.pass_context
def command(ctx: click.Context, specs: tuple[str, ...], strict: bool) -> None:
    """Find mistakes in specs, or in folders of them, without a trace.

    An error stops `mop check` too. A warning is about a rule that runs but may not mean what was intended, and comes
    with a shortest trace that shows it. The exit status is 2 if there is an error, and otherwise 0.
    """
    from mopcli.lint import lint

    counts: Counter[str] = Counter()
    shown: set[Diagnostic] = set()
    properties = set()
    for source in dict.fromkeys(specs):
        try:
            spec = load_spec(source)
            properties |= {(prop.name, prop.location) for prop in spec.properties}
            diagnostics = lint(spec)
        except SpecError as error:
            diagnostics = list(error.diagnostics)
        except MopError as error:
            say("error", str(error))
            counts["error"] += 1
            continue
        diagnostics = [diagnostic for diagnostic in diagnostics if diagnostic not in shown]
        print_diagnostics(diagnostics)
        shown.update(diagnostics)
        counts.update(diagnostic.severity for diagnostic in diagnostics)
    found = listed(counted(counts[severity], severity) for severity in ("error", "warning", "note") if counts[severity])
    with Output(None) as destination, destination.writing() as out:
        Page(out).line(f"{counted(len(properties), 'property', 'properties')} checked: {found or 'no problems'}")
    ctx.exit(UNTRUSTED if counts["error"] or (strict and counts["warning"]) else PASSED)
