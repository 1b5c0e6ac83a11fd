"""Worker processes that each keep some state between calls.

They are fresh interpreters joined by pipes, which works alike on every system. Unlike `multiprocessing`, that does not
run the caller's main module again, needs no helper process, and lets us give all workers one hash seed.
"""

import os
import pickle
import random
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread
from typing import IO, Any, TypeVar

from mopcli.errors import MopError

T = TypeVar("T")


class Worker:
    """Runs calls in another process, one at a time and in order. Each gets the process's own dictionary first."""

    def __init__(self, hash_seed: int) -> None:
        paths = os.pathsep.join(map(os.path.abspath, sys.path))
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,  # Ctrl-C reaches the workers too; their errors come back as replies
                env=os.environ | {"PYTHONHASHSEED": str(hash_seed), "PYTHONPATH": paths},
            )
        except OSError as error:
            raise MopError(f"cannot start a worker process: {error.strerror}; use fewer --jobs") from None
        self._courier = ThreadPoolExecutor(1)

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        return self._courier.submit(self._call, function, arguments)

    def _call(self, function: Callable[..., T], arguments: tuple[Any, ...]) -> T:
        assert self._process.stdin and self._process.stdout
        try:
            _send(self._process.stdin, (function, arguments))
            failure, result = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._process.kill()
            status = self._process.wait()
            cause = f"was killed by signal {-status}, perhaps for lack of memory" if status < 0 else f"died ({status=})"
            raise MopError(f"a worker process {cause}, so the check is not complete") from None
        if failure is not None:
            raise failure
        return result  # type: ignore[no-any-return]

    def close(self) -> None:
        self._process.kill()
        self._courier.shutdown(cancel_futures=True)
        with suppress(OSError):
            self._process.__exit__(None, None, None)


def new_hash_seed() -> int:
    return random.SystemRandom().randrange(1, 2**32)


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    pipe.flush()


def _listen(calls: SimpleQueue[Any]) -> None:
    """Ends the process as soon as the parent is gone, also in the middle of a long call."""
    try:
        while True:
            calls.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(1)


def _serve() -> None:
    calls: SimpleQueue[Any] = SimpleQueue()
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    Thread(target=_listen, args=(calls,), daemon=True).start()
    kept: dict[str, Any] = {}
    while True:
        function, arguments = calls.get()
        try:
            reply: tuple[Exception | None, Any] = None, function(kept, *arguments)
        except Exception as failure:
            kept.clear()
            reply = failure, None
        _send(replies, reply)


if __name__ == "__main__":
    _serve()
