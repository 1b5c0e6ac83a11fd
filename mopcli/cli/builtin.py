"""`mop builtin`: lists the built-in specs, or prints one to adapt."""

import click

from mopcli.cli import options
from mopcli.cli.output import Output
from mopcli.report.page import Page, paragraph
from mopcli.spec import builtin_names, builtin_text, load_spec


@click.command(
    "builtin",
    short_help="List the ready-made specs, or print one.",
    epilog=options.examples("mop builtin", "mop builtin sshd -o sshd.mop"),
)
@click.argument(
    "name", required=False, shell_complete=lambda _, __, typed: [n for n in builtin_names() if n.startswith(typed)]
)
@options.output_option
def command(name: str | None, output: str | None) -> None:
    """Print the text of the built-in spec NAME, to read or adapt. Without a NAME, list them all.

    `mop check builtin:NAME LOG` uses one as it is, and `mop check builtin:auto LOG` picks those that fit the log.
    """
    text = builtin_text(name.removeprefix(options.BUILTIN)) if name else None
    with Output(output, [], utf8=True) as destination, destination.writing() as stream:
        if text is None:
            list_builtins(Page(stream))
        else:
            stream.write(text)


def list_builtins(page: Page) -> None:
    for name in builtin_names():
        page.line((options.BUILTIN + name, "bold"))
        for one in load_spec(options.BUILTIN + name).properties:
            page.lines(paragraph("  ", f"{one.name}: {' '.join(one.description.split())}", page.width))
        page.line()
    page.line((options.BUILTIN + "auto", "bold"))
    page.lines(paragraph("  ", "Those of the above that fit the log. `mop builtin NAME` prints one.", page.width))
