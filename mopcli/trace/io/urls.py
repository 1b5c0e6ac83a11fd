"""A trace that fsspec can reach."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import IO

from mopcli.errors import InputError, MopError
from mopcli.trace.io.files import FileSource

_QUERY = re.compile(r"\?.*", re.DOTALL)
_LOGIN = re.compile(r"(?<=://)[^/@]*:[^/]*@|(?:(?<=http://)|(?<=https://))[^/]*@", re.IGNORECASE)


def public_name(url: str) -> str:
    """The URL, or a message that ends in one, without the query and the login: either may be a secret."""
    return _LOGIN.sub("", _QUERY.sub("", url))


class UrlSource(FileSource):
    """A remote file. From a web server without ranges it is read in one request, and has no size to split it by."""

    def __init__(self, url: str) -> None:
        super().__init__(public_name(url), url)

    @property
    def size(self) -> int | None:
        return super().size if self._has_ranges else None

    def vouch(self, extent: int) -> None:
        """Asking again would cost requests. A file that ends too soon is noticed all the same."""

    def measure(self) -> int:
        with self.open() as file:
            return file.seek(0, os.SEEK_END)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with self._open(**({} if self._has_ranges else {"block_size": 0})) as file:
            yield file

    @cached_property
    def _has_ranges(self) -> bool:
        if not self.location.startswith(("http://", "https://")):
            return True
        try:
            with self._open(cache_type="none") as file:
                file.seek(1)
                file.read(1)
        except (OSError, InputError):
            return False
        return True

    @contextmanager
    def _open(self, **options: object) -> Iterator[IO[bytes]]:
        try:
            import fsspec
        except ImportError:
            raise InputError("reading a URL needs fsspec: install mop with its extra, mopcli[cluster]") from None
        try:
            system, path = fsspec.core.url_to_fs(self.location)
            with system.open(path, "rb", **options) as file:
                yield file
        except (MopError, MemoryError):
            raise
        except Exception as error:  # each of fsspec's back ends has errors of its own, which may quote the URL
            raise InputError(_cause(error)) from None


def _cause(error: BaseException) -> str:
    if isinstance(error, FileNotFoundError):
        if error.__cause__ is None or isinstance(error.__cause__, FileNotFoundError):
            return "no such file"
        error = error.__cause__  # fsspec reports a refused connection or an expired signature as a missing file
    if isinstance(status := getattr(error, "status", None), int):
        return f"the server answered with status {status}"
    return public_name(str(error)) or type(error).__name__
