"""Where the passes run. Subclasses move them to other processes."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from mopcli.scan import serial
from mopcli.scan.job import Job, Listeners, Scanned
from mopcli.trace import Source

Wanted = TypeVar("Wanted")
Answer = TypeVar("Answer")


class Scanner:
    """Runs the passes in this process."""

    def scan(self, job: Job, traces: Sequence[Sequence[Source]], listeners: Sequence[Listeners]) -> Iterator[Scanned]:
        """The outcome of each trace, in order."""
        return (serial.scan(job, sources, each) for sources, each in zip(traces, listeners, strict=True))

    def reread(
        self,
        look_up: Callable[[Job, Sequence[Source], Wanted, int | None], Answer],
        job: Job,
        sources: Sequence[Source],
        wanted: Wanted,
        last_position: int | None,
    ) -> Answer:
        """Runs one of the passes of `rereading`."""
        return look_up(job, sources, wanted, last_position)

    def close(self) -> None:
        """Ends whatever was started."""
