"""Where results go: standard output or a file, which is opened before the work and never left half-written."""

import io
import os
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Self, TextIO

from mopcli.cli import is_closed_pipe, silence
from mopcli.errors import MopError
from mopcli.spec import is_spec

_STANDARD = "-"


class Output:
    """One destination, as a context manager.

    A file is emptied on entry, so that an old report cannot outlive a run that dies. With `keep`, it instead stays as
    it is until a whole new report takes its place. `inputs` are files that it must not be.
    """

    def __init__(self, path: str | None, inputs: Iterable[str] = (), *, keep: bool = False, utf8: bool = False) -> None:
        self.path = None if path in (_STANDARD, "/dev/stdout") else path
        self.abandoned = False
        """Whether it was a pipe whose reader has left."""
        self._utf8 = utf8
        self._draft = f"{os.path.realpath(self.path)}.{os.getpid()}.tmp" if keep and self.path else None
        self._stream: TextIO = sys.stdout
        for name in inputs:
            if self.path and same_file(self.path, name):
                raise MopError(f"will not write to {self.path}: this run reads it")

    def __enter__(self) -> Self:
        if self.path is not None:
            try:
                self._stream = open(self._draft or self.path, "w", encoding="utf-8", errors="backslashreplace")
            except OSError as error:
                raise self._cannot_write(error) from error
        elif isinstance(self._stream, io.TextIOWrapper):
            # Many CI images set PYTHONUNBUFFERED, which would make a system call of every line.
            encoding = "utf-8" if self._utf8 else None
            self._stream.reconfigure(encoding=encoding, errors="backslashreplace", write_through=False)
        return self

    def __exit__(self, *_: object) -> None:
        if self.path is not None:
            with suppress(OSError):  # `writing` has flushed, and has reported what failed
                self._stream.close()
        if self._draft:
            with suppress(FileNotFoundError):
                os.remove(self._draft)

    @contextmanager
    def writing(self, *, whole: bool = True) -> Iterator[TextIO]:
        """The stream, flushed afterwards. A closed pipe ends the block quietly.

        Any other failure removes the file, unless the block writes one part of a report that is not yet `whole`.
        """
        try:
            yield self._stream
            self._stream.flush()
            if self._draft and self.path:
                self._stream.close()
                with suppress(FileNotFoundError):
                    shutil.copymode(self.path, self._draft)
                os.replace(self._draft, os.path.realpath(self.path))
        except BaseException as problem:
            if is_closed_pipe(problem):
                self.abandoned = True
                silence(self._stream)
                return
            if whole:
                self._discard()
            if isinstance(problem, OSError):
                raise self._cannot_write(problem) from problem
            raise

    def _discard(self) -> None:
        if self.path and not self._draft:
            with suppress(OSError):
                if stat.S_ISREG(os.lstat(self.path).st_mode):  # never a device or a link
                    os.remove(self.path)

    def _cannot_write(self, error: OSError) -> MopError:
        return MopError(f"cannot write to {'standard output' if self.path is None else self.path}: {error.strerror}")


def refuse_spec_name(path: str | None) -> None:
    """Guards the specs in a folder, and the one that `-o` took because its own file name was forgotten."""
    if path and is_spec(path) and not os.path.isdir(path):
        raise MopError(f"will not write to {path}: that is the name of a spec")


def same_file(path: str, other: str) -> bool:
    """Whether two names are one regular file, be it through a link or yet to be made. `other` may be `-`, the input."""
    try:
        status = os.stat(path)
        return stat.S_ISREG(status.st_mode) and os.path.samestat(status, os.stat(0 if other == _STANDARD else other))
    except OSError:
        return os.path.realpath(path) == os.path.realpath(other)
