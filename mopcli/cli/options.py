"""Options and arguments that several commands share."""

import os
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import click

from mopcli.cli.messages import say
from mopcli.spec import builtin_names, is_spec

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

F = TypeVar("F", bound=Callable[..., Any])

BUILTIN = "builtin:"
STDIN = "-"


def examples(*commands: str) -> str:
    """An epilog for `--help` that click leaves unwrapped."""
    return "\b\nExamples:\n" + "\n".join(f"  {command}" for command in commands)


def input_options(command: F) -> F:
    """Adds `input_format`, `encoding` and `event_field`: how to read a trace."""
    from mopcli.trace import format_names

    options = (
        click.option(
            "--input-format", type=click.Choice(format_names()), help="The trace's format. Default: told by content."
        ),
        click.option("--encoding", metavar="NAME", help="The trace's encoding. Default: told by content."),
        click.option("--event-field", metavar="PATH", help="The field that names a record's event, such as .Action."),
    )
    return _stacked(options, command)


def trust_options(command: F) -> F:
    """Adds `lenient`, `strict` and `allow_empty`: which problems give status 2."""
    options = (
        click.option("--lenient", is_flag=True, help="Make a bad record a warning, not status 2."),
        click.option("--strict", is_flag=True, help="Make every warning status 2."),
        click.option("--allow-empty", is_flag=True, help="Make a trace without any event a warning, not status 2."),
    )
    return _stacked(options, command)


def once(ctx: click.Context, parameter: click.Parameter, values: Sequence[str]) -> str | None:
    """The callback of a `multiple` option that takes one value. Left to itself, click drops all but the last."""
    if len(values) > 1:
        raise click.UsageError(f"{parameter.opts[-1]} was given {len(values)} times, but takes only one value", ctx)
    return values[0] if values else None


def _stacked(options: Sequence[Callable[[F], F]], command: F) -> F:
    for option in reversed(options):
        command = option(command)
    return command


property_option = click.option(
    "--property", "properties", metavar="NAME", multiple=True, help="Only this property. Repeatable."
)
sort_option = click.option(
    "--sort", is_flag=True, help="Take the records in the order of their times, not of their lines."
)
output_option = click.option(
    "-o", "--output", metavar="FILE", type=click.Path(readable=False), help="Write here, not to standard output."
)


def instance_option(purpose: str) -> Callable[[F], F]:
    return click.option("--instance", metavar="VALUES", multiple=True, callback=once, help=purpose)


def complete_spec(ctx: click.Context, parameter: click.Parameter, typed: str) -> list["CompletionItem"]:
    """Completes an argument that is a file or `builtin:NAME`: pass it as `shell_complete`."""
    from click.shell_completion import CompletionItem

    names = [*builtin_names(), *["auto"] * (ctx.command.name == "check")]
    if os.environ.get("_MOP_COMPLETE") == "bash_complete":
        # Bash makes the colon a word of its own, and replaces only what follows it.
        words = os.environ["COMP_WORDS"].split()[: int(os.environ["COMP_CWORD"]) + 1]
        if ["builtin", ":"] in (words[-2:], words[-3:-1] if typed else None):
            return [CompletionItem(name) for name in names if name.startswith(typed.lstrip(":"))]
    matches = [CompletionItem(BUILTIN + name) for name in names if (BUILTIN + name).startswith(typed)]
    # The shell offers either our words or its own file names, never both.
    if matches and not any(name.startswith(typed) for name in os.listdir()):
        return matches
    return [CompletionItem(typed, type="file")]


def split_arguments(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """The specs and the traces among the arguments."""
    specs = [argument for argument in arguments if is_spec(argument)]
    return specs, [argument for argument in arguments if argument not in specs]


def traces_or_stdin(traces: Sequence[str]) -> list[str]:
    """The traces, or else standard input, with a word to a user who may have forgotten to name one."""
    if not traces and sys.stdin and sys.stdin.isatty():
        say("note", "no trace was given: waiting for one on standard input (Ctrl-D ends it, Ctrl-C stops)")
    return list(traces) or [STDIN]
