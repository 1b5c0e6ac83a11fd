"""Where the passes run. Subclasses move them to other processes."""

from collections.abc import Iterator, Sequence

from mopcli.engine.hits import Hit
from mopcli.engine.replay import Excerpt
from mopcli.scan import serial
from mopcli.scan.job import Job, Listeners, Scanned
from mopcli.trace import Source


class Scanner:
    """Runs the passes in this process."""

    def scan(self, job: Job, traces: Sequence[Sequence[Source]], listeners: Sequence[Listeners]) -> Iterator[Scanned]:
        """The outcome of each trace, in order."""
        return (serial.scan(job, sources, own) for sources, own in zip(traces, listeners, strict=True))

    def find_slices(
        self, job: Job, sources: Sequence[Source], hits: Sequence[Sequence[Hit]], last_position: int | None
    ) -> list[list[Excerpt]]:
        return serial.find_slices(job, sources, hits, last_position)

    def close(self) -> None:
        """Ends whatever was started."""
