"""The `mop` command: one module for each subcommand, exposing a click command called `command`.

A command ends with `ctx.exit(status)` or by raising `MopError`. Whatever else stops it becomes a short message and
status 2 here, so that no accident looks like a pass or like a finding.
"""

import atexit
import errno
import gc
import io
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

PASSED, FAILED, UNTRUSTED = 0, 1, 2


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the command line and returns its exit status."""
    atexit.register(gc.freeze)  # a last collection would only delay the exit
    try:
        with _ending_like_ctrl_c():
            _prepare_streams()
            from mopcli.cli.group import mop  # here, so that Ctrl-C during the imports is caught too

            status = mop.main(arguments, prog_name="mop", standalone_mode=False) or PASSED
            sys.stdout.flush()
            return int(status)
    except (Exception, KeyboardInterrupt) as problem:
        from mopcli.cli.messages import print_failure

        print_failure(problem)
        return UNTRUSTED
    finally:
        _abandon_broken_streams()


@contextmanager
def _ending_like_ctrl_c() -> Iterator[None]:
    """Makes a request to end unwind the stack, so that workers and temporary files are cleaned up."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    numbers = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]  # respect nohup
    for number in numbers:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def _prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # closed by the caller, as with `>&-`
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _abandon_broken_streams() -> None:
    """Python flushes both streams as it exits, and a failure there would change the status."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            silence(stream)


def is_closed_pipe(problem: BaseException) -> bool:
    """Whether a write failed because its reader has left. Windows calls that an invalid argument."""
    if isinstance(problem, OSError) and problem.errno == errno.EINVAL:
        return sys.platform == "win32" and problem.filename is None
    return isinstance(problem, BrokenPipeError)


def silence(stream: TextIO) -> None:
    """Sends a broken stream's buffer, and all that follows it, nowhere."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
