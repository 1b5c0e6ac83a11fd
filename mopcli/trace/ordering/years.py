"""Reads ahead in files whose times have no year, since each can be placed only when all are known."""

from collections.abc import Callable, Iterator, Sequence
from copy import deepcopy
from typing import TypeAlias

from mopcli.spec.model import Property
from mopcli.trace.batch import Batch
from mopcli.trace.io.source import Source
from mopcli.trace.ledger import Ledger
from mopcli.trace.times.calendars import Bearings, agreed_bearings
from mopcli.trace.times.reader import depends_on_order

ReadFile: TypeAlias = Callable[[Source, Ledger, Bearings], Iterator[Batch]]


def bearings_for(sources: Sequence[Source], properties: Sequence[Property], read: ReadFile) -> list[Bearings]:
    """One for each source. A pipe is not read ahead: its times are taken to be near the others."""
    unsure = frozenset(prop.settings for prop in properties if depends_on_order(prop.settings, ()))
    known, key = sources[0].detected, ("bearings", unsure, *(source.name for source in sources))
    if key not in known:
        surveyed = [Bearings() for _ in sources]
        if unsure and any(_survey(source, read, whole=False).lacks_years for source in sources):
            surveyed = [_survey(source, read, whole=True) for source in sources]
        known[key] = agreed_bearings(surveyed)
    bearings: list[Bearings] = deepcopy(known[key])
    return bearings


def _survey(source: Source, read: ReadFile, *, whole: bool) -> Bearings:
    bearings = Bearings()
    for count, batch in enumerate(() if source.live else read(source, Ledger(), bearings)):
        if not whole and (count > 16 or any(stamps.times for stamps in batch.stamps)):
            break
    return bearings
