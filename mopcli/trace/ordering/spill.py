"""Keeps sorted parts on disk, and merges them in bounded memory."""

import marshal
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import IO

from mopcli.errors import InputError
from mopcli.trace.ordering.parts import Lane, Part, cut, extend, merged, sort

RUN_BYTES = 64 << 20
"""How much is sorted in memory at once."""
MOST_RUNS = 96
"""How many are merged at once. A part of each is then in memory."""

_ITEM_BYTES = 200  # a tuple, its position and its time
_WITHOUT_REFERENCES = 2  # a version of marshal that does not search for shared objects
_Run = list[tuple[int, int]]
"""The offsets and sizes of its parts."""


class Spill:
    """Takes lanes in any order, and gives them back sorted. The file has no name, so nothing can be left behind."""

    def __init__(self, option: str, sharers: int = 1) -> None:
        self.size = 0
        """How many items it took."""
        self._option = option
        self._room = RUN_BYTES // sharers
        self._lanes: list[Lane] = []
        self._bytes = 0
        self._runs: list[_Run] = []
        self._file: IO[bytes] | None = None

    def add(self, lanes: list[Lane]) -> None:
        extend(self._lanes, lanes)
        self.size += sum(map(len, lanes))
        self._bytes += sum(map(_bytes_of, lanes))
        if self._bytes > self._room:
            self._runs.append(self._write(self._sorted()))

    def parts(self) -> Iterator[Part]:
        if not self._runs:
            return self._sorted()
        self._runs.append(self._write(self._sorted()))
        while len(self._runs) > MOST_RUNS:
            groups = [self._runs[at : at + MOST_RUNS] for at in range(0, len(self._runs), MOST_RUNS)]
            self._runs = [self._write(merged([self._read(run) for run in group])) for group in groups]
        return merged([self._read(run) for run in self._runs])

    def close(self) -> None:
        if self._file:
            with suppress(OSError):  # on a full disk, closing tries the failed write again
                self._file.close()

    def _sorted(self) -> Iterator[Part]:
        lanes, share = self._lanes, RUN_BYTES / max(self._bytes, 1) / MOST_RUNS
        self._lanes, self._bytes = [], 0
        sort(lanes)
        return cut(lanes, int(sum(map(len, lanes)) * share))

    def _write(self, parts: Iterable[Part]) -> _Run:
        run = []
        try:
            file = self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 - see `close`
            for part in parts:
                data = marshal.dumps(tuple(part), _WITHOUT_REFERENCES)
                run.append((file.seek(0, 2), len(data)))
                file.write(data)
                file.flush()
        except OSError as error:
            raise self._failure(error) from error
        return run

    def _read(self, run: _Run) -> Iterator[Part]:
        for offset, size in run:
            assert self._file is not None
            try:
                self._file.seek(offset)
                data = self._file.read(size)
            except OSError as error:
                raise self._failure(error) from error
            yield Part(*marshal.loads(data))

    def _failure(self, error: OSError) -> InputError:
        folder = f" in {tempfile.tempdir}" if tempfile.tempdir else ""
        cause = (error.strerror or str(error)).lower()
        return InputError(
            f"{self._option} cannot keep its temporary file{folder}: {cause}; set TMPDIR to another folder"
        )


def _bytes_of(lane: Lane) -> int:
    """About how much memory it takes, going by a sample."""
    sample = lane[:: len(lane) // 16 + 1]
    written = len(marshal.dumps(sample, _WITHOUT_REFERENCES)) // len(sample) if sample else 0
    return len(lane) * (_ITEM_BYTES + written)
