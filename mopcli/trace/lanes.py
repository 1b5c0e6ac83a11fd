"""Makes the events of the properties that see the same records, a block at a time."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from mopcli.events import LINE_SHIFT
from mopcli.spec.model import Property
from mopcli.trace.batch import Batch, Finder
from mopcli.trace.block import Block
from mopcli.trace.choosing import Route, Want
from mopcli.trace.events.finder import EventFinder
from mopcli.trace.events.placing import Placer
from mopcli.trace.ledger import Notes
from mopcli.trace.needs import FieldsNeeded
from mopcli.trace.nesting import Nesting
from mopcli.trace.options import ReadOptions
from mopcli.trace.problems.nearest import NearestRecords
from mopcli.trace.problems.survey import survey_for
from mopcli.trace.times.calendars import Bearings


@dataclass(frozen=True)
class Setup:
    """What a pass is for."""

    properties: Sequence[Property]
    options: ReadOptions
    routes: Sequence[Route]
    texts: bool = False
    sought: Collection[str] | None = None
    """If there are any, the events that bind none of them may be left out."""
    bearings: Bearings | None = None
    is_thorough: bool = False
    """Whether even the records that cannot be events are wanted."""


class Lane:
    """The properties that see the same records."""

    def __init__(self, setup: Setup, indexes: list[int], wants: Sequence[Want], notes: Notes) -> None:
        properties = [setup.properties[index] for index in indexes]
        needs = FieldsNeeded.union(wants[index].needs for index in indexes)
        self.indexes = indexes
        self.nesting = Nesting(properties[0].settings, setup.routes[indexes[0]].inner, needs, notes.by(indexes[0]))
        self.finder = EventFinder(properties, indexes, setup.options, notes, setup.bearings)
        self._nearest = NearestRecords(self.finder, notes)
        self._layers = [index for index, prop in zip(indexes, properties, strict=True) if _is_layer(prop)]
        self._setup, self._ledger, self._placer = setup, notes.ledger, Placer()

    def batch(self, block: Block) -> Batch:
        found, batch = self.finder.find(block), Batch.empty(len(self._setup.properties))
        events, stamps, index_of = found.events, found.stamps, block.index
        if block.crowded:
            placed = self._placer.place(found, block.lines)
            events, stamps, index_of = placed.events, placed.stamps, placed.record_at
            if self._layers:
                starts = tuple(at for at in placed.starts if at % (1 << LINE_SHIFT))
                batch.starts = dict.fromkeys(self._layers, starts)
        for at, index in enumerate(self.indexes):
            batch.events[index], batch.stamps[index] = events[at], stamps[at]
        if self._setup.texts:
            text_at: Finder = lambda position: block.text(index_of(position))  # noqa: E731
            batch.finders = [text_at] * len(batch.events)
        self.look_round(block)
        return batch

    def look_round(self, block: Block) -> None:
        """Gathers what a message would need, if it turns out that events are missing."""
        if self._setup.sought is not None:
            return
        if self._ledger.matched:
            self._ledger.seen.clear()
        else:
            survey_for(self._ledger, block, self.finder.matchers, self.nesting.scope)
        self._nearest.look_at(block)


def _is_layer(prop: Property) -> bool:
    return any(each.source for each in prop.declarations) or any(report.event for report in prop.reports)
