"""What mop says on standard error. All of it is inert, since warnings and errors quote logs."""

import os
import sys
from collections.abc import Iterable
from contextlib import suppress

import click

from mopcli.cli import is_closed_pipe
from mopcli.errors import Diagnostic, MopError, SpecError
from mopcli.report.diagnostics import diagnostic_lines
from mopcli.report.page import SEVERITY_STYLES, Line, Page

TRACEBACK_VARIABLE = "MOP_TRACEBACK"


def print_lines(lines: Iterable[Line]) -> None:
    """Prints to standard error, if anyone still reads it."""
    with suppress(OSError):
        Page(sys.stderr).lines(lines)
        sys.stderr.flush()


def say(severity: str, message: str) -> None:
    """Prints an `error`, a `warning` or a `note`."""
    print_lines([(("mop: ", "bold"), (f"{severity}: ", SEVERITY_STYLES[severity]), message)])


def print_problems(warnings: Iterable[str], errors: Iterable[str]) -> None:
    for warning in warnings:
        say("warning", warning)
    for error in errors:
        say("error", error)


def print_diagnostics(diagnostics: Iterable[Diagnostic]) -> None:
    """Prints each with its source line and a caret."""
    print_lines(line for diagnostic in diagnostics for line in diagnostic_lines(diagnostic))


def cause(problem: BaseException) -> str:
    """Why a command stopped, in a line."""
    match problem:
        case MopError():
            return str(problem)
        case click.ClickException():
            return problem.format_message()
        case KeyboardInterrupt() | click.Abort():
            return "interrupted before the end"
        case MemoryError():
            return "out of memory; `mop check --max-instances N` stops sooner, and names the property that grows"
        case OSError(strerror=str(reason), filename=name):
            return f"{name}: {reason}" if name else reason
    return (
        f"internal error, which is a fault in mop: {type(problem).__name__}: {problem} "
        f"(set {TRACEBACK_VARIABLE}=1 to see where)"
    )


def print_failure(problem: BaseException) -> None:
    """Explains the exception that ended a command."""
    if os.environ.get(TRACEBACK_VARIABLE):
        import traceback

        print_lines([line] for line in "".join(traceback.format_exception(problem)).splitlines())
    if isinstance(problem, SpecError):
        print_diagnostics(problem.diagnostics)
    elif isinstance(problem, click.exceptions.NoArgsIsHelpError):
        print_lines([line] for line in problem.format_message().splitlines())
    elif not is_closed_pipe(problem):
        say("error", cause(problem))
        if isinstance(problem, click.UsageError) and problem.ctx:
            print_lines([[f"Try '{problem.ctx.command_path} --help'."]])
