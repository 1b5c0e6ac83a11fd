"""A progress bar on standard error, for long runs on a terminal."""

import sys
import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_PATIENCE = 1.0  # seconds before the bar appears
_PAUSE = 0.1  # seconds between drawings


class ProgressBar:
    """Draws only when it is told of progress: a thread for it would compete with the check."""

    def __init__(self, label: str = "checking", in_bytes: bool = True) -> None:
        self._label, self._in_bytes = label, in_bytes
        self._due = time.monotonic() + _PATIENCE
        self._bar: Progress | None = None

    def update(self, done: int, total: int | None) -> None:
        """Takes how much is done, such as the bytes read, and the total if it is known."""
        if self._bar is not None and done == total:  # finding the slices may take a while yet
            self._bar.update(self._bar.task_ids[0], description="finishing", completed=done, refresh=True)
            return
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _PAUSE
        if self._bar is None:
            self._bar = _new_bar(self._in_bytes)
            self._bar.add_task(self._label, completed=done, total=total)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], description=self._label, completed=done, total=total, refresh=True)

    def hide(self) -> None:
        """Clears the bar to make room for other text. Further progress brings it back."""
        if self._bar is not None:
            self._bar.stop()
            self._bar = None


def _new_bar(in_bytes: bool) -> "Progress":
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        *((progress.DownloadColumn(), progress.TransferSpeedColumn()) if in_bytes else ()),
        progress.TimeRemainingColumn(),
        console=Console(file=sys.stderr),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
