"""The top-level command, which loads a subcommand only when it is used."""

import sys
from importlib import import_module
from typing import Any

import click

from mopcli.cli import PASSED, UNTRUSTED, silence
from mopcli.cli.options import examples
from mopcli.version import __version__

COMMANDS = ("check", "describe", "mine", "slice", "events", "lint", "graph", "convert", "builtin")


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"mopcli.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"no such command '{args[0]}'; the commands are {', '.join(COMMANDS)}")
        return super().resolve_command(ctx, args)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except BrokenPipeError:
            silence(sys.stdout)
            ctx.exit(PASSED)  # only the help or the version is printed this early

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            ctx.exit(UNTRUSTED)  # click would exit with 1, which means a finding


@click.group(
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog=examples(
        "mop mine app.log -o rules.mop",
        "mop check spec.mop trace.jsonl",
        "go test -json ./... | mop check builtin:go-test",
        "mop slice trace.jsonl --instance c=c1,i=i2",
        'eval "$(_MOP_COMPLETE=bash_source mop)"  # completion; or zsh_source',
    ),
)
@click.version_option(__version__, "-V", "--version", message="mop %(version)s")
def mop() -> None:
    """Check logs against rules about the order of events, separately for each object.

    A spec holds the rules, and a trace is a log. The exit status is 0 if nothing failed, 1 if a rule was broken, and 2
    if the check cannot be trusted.
    """
