"""Makes one trace of several files, or of one that is out of order."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from itertools import tee, zip_longest
from operator import itemgetter

from mopcli.events import NO_STAMPS, RANK_SHIFT
from mopcli.spec.model import Property, Settings
from mopcli.trace.batch import Batch, Finder
from mopcli.trace.io.source import Source
from mopcli.trace.ledger import Ledger
from mopcli.trace.ordering.parts import Part, merged
from mopcli.trace.ordering.ranking import LAST_RANK, Group, Ranker
from mopcli.trace.ordering.spill import Spill
from mopcli.trace.ordering.years import ReadFile, bearings_for

MOST_OPEN_FILES = 32


def one_trace(
    sources: Sequence[Source],
    properties: Sequence[Property],
    read: ReadFile,
    ledger: Ledger,
    *,
    sort: bool,
    texts: bool = False,
    sought: Collection[str] | None = None,
) -> Iterator[Batch]:
    """Merges the files by their clocks, or sorts all their records. Properties without times take them in turn.

    Raises InputError if a temporary file is needed and cannot be written.
    """
    groups = _groups(properties)
    rankers = [
        [Ranker(group, file, sort=sort, texts=texts, sought=sought) for group in groups] for file in range(len(sources))
    ]
    trace = _Trace(groups, len(properties), ledger)
    files = [
        trace.parts(file, read(source, ledger, bearings), rankers[file])
        for file, (source, bearings) in enumerate(zip(sources, bearings_for(sources, properties, read), strict=True))
    ]
    # Groups take the files at different paces, so what one is not ready for must wait: on disk, unless it comes from a
    # pipe that may never end.
    in_step = len(groups) == 1 or any(source.live for source in sources)
    if not sort and in_step and len(sources) <= _most_open_files():
        yield from trace.merged(files)
    else:
        yield from trace.spilled(files, "--sort" if sort else "--join")
    timing = next((at for at, group in enumerate(groups) if group.is_timed), 0)
    trace.place_last_record([of_file[timing] for of_file in rankers] if groups else [])


class _Trace:
    def __init__(self, groups: Sequence[Group], properties: int, ledger: Ledger) -> None:
        self._groups = groups
        self._properties = properties
        self._ledger = ledger
        self._unreported = 0  # bytes
        self._last_positions: dict[int, int] = {}

    def parts(self, file: int, batches: Iterator[Batch], rankers: Sequence[Ranker]) -> Iterator[list[Part]]:
        """For each batch, a part for each group."""
        while True:
            self._ledger.last_position = None
            batch = next(batches, None)
            if self._ledger.last_position is not None:
                self._last_positions[file] = self._ledger.last_position
            if batch is None:
                return
            self._unreported += batch.consumed
            yield [ranker.part(batch) for ranker in rankers]

    def merged(self, files: Sequence[Iterator[list[Part]]]) -> Iterator[Batch]:
        copies = [tee(file, len(self._groups)) if len(self._groups) > 1 else [file] for file in files]
        merges = [merged([map(itemgetter(at), of_file[at]) for of_file in copies]) for at in range(len(self._groups))]
        for parts in zip_longest(*merges):
            yield self._batch(zip(self._groups, parts, strict=True), self._unreported)

    def spilled(self, files: Sequence[Iterator[list[Part]]], option: str) -> Iterator[Batch]:
        """Half of the bytes count as used when they are read, and the rest as their records are given out."""
        with ExitStack() as stack:
            timed = [group for group in self._groups if group.is_timed]
            spills = {group: stack.enter_context(closing(Spill(option, len(timed)))) for group in timed}
            kept_back = 0
            for parts in (parts for file in files for parts in file):
                ready = []
                for group, part in zip(self._groups, parts, strict=True):
                    if group.is_timed:
                        spills[group].add(part.lanes)
                    else:
                        ready.append((group, part))
                used = (self._unreported - kept_back) // (2 if spills else 1)
                yield self._batch(ready, used)
                kept_back = self._unreported
            left = sum(spill.size for spill in spills.values())
            for group, spill in spills.items():
                for part in spill.parts():
                    used, left = self._unreported * part.size // max(left, 1), left - part.size
                    yield self._batch([(group, part)], used)
        if self._unreported:
            yield self._batch((), self._unreported)

    def place_last_record(self, rankers: Sequence[Ranker]) -> None:
        """It is the one that comes last in the trace, and is ranked after every event."""
        places = [rankers[file].high | position for file, position in self._last_positions.items() if rankers]
        places += [ranker.latest for ranker in rankers if ranker.latest is not None]
        if places:
            self._ledger.last_position = LAST_RANK << RANK_SHIFT | max(places) & ((1 << RANK_SHIFT) - 1)

    def _batch(self, parts: Iterable[tuple[Group, Part | None]], consumed: int) -> Batch:
        self._unreported -= consumed
        finders: list[Finder] = [str] * self._properties
        batch = Batch([[] for _ in finders], [NO_STAMPS] * self._properties, consumed, finders)
        for group, part in parts:
            group.fill(batch, part.lanes if part else [], finders)
        return batch


def _groups(properties: Sequence[Property]) -> list[Group]:
    indexes: dict[Settings | None, list[int]] = {}
    for index, prop in enumerate(properties):
        indexes.setdefault(prop.settings if prop.settings.time_field else None, []).append(index)
    return [Group(members, settings is not None) for settings, members in indexes.items()]


def _most_open_files() -> int:
    try:
        import resource
    except ImportError:
        return MOST_OPEN_FILES
    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return MOST_OPEN_FILES if limit < 0 else min(MOST_OPEN_FILES, limit // 4)
