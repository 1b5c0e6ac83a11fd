"""Notices where a trace's time goes back, so that disorder is never silent."""

from collections import deque
from collections.abc import Collection, Iterable, Sequence
from itertools import accumulate
from operator import sub

from mopcli.engine.clock import SECOND, Clock
from mopcli.engine.keys import projection, within
from mopcli.engine.remarks import Remarks, Topic
from mopcli.engine.retirement import texts_of
from mopcli.events import Event, Key
from mopcli.spec.model import Property
from mopcli.wording import duration, excerpt

MOST_SUSPECTS = 50_000
EVENTS_KEPT = 50_000
BINDINGS_KEPT = 200_000
SORT = "check it in time order with --sort"


def step_size(nanoseconds: int) -> str:
    """`250ms`, `4.5s`, `1h 30m`: the two largest units."""
    if nanoseconds < 60 * SECOND:
        return duration(nanoseconds)
    minutes, seconds = divmod(nanoseconds // SECOND, 60)
    parts = [(minutes // 1440, "d"), (minutes // 60 % 24, "h"), (minutes % 60, "m"), (seconds, "s")]
    first = next(index for index, (count, _) in enumerate(parts) if count)
    return " ".join(f"{count:,}{unit}" for count, unit in parts[first : first + 2] if count)


class Lags:
    """Tells of the events that are further behind the clock than a property's shortest duration."""

    def __init__(self, prop: Property, kinds: Collection[int], remarks: Remarks) -> None:
        """Only these kinds are counted: the shards that share an event must not all count it."""
        self._kinds, self._remarks = kinds, remarks
        self._topics: list[tuple[int, Topic]] = []
        deadline = min((report.deadline for report in prop.reports if report.deadline is not None), default=None)
        if deadline is not None and (not prop.windows or deadline < prop.windows[0]):
            subject = f"{prop.name}: time goes back by more than its deadline of {duration(deadline)}"
            self._topics.append((deadline, Topic(subject, f"a wait may be misjudged, so {SORT}", noun="event")))
        if prop.windows:
            subject = f"{prop.name}: time goes back by more than its window of {duration(prop.windows[0])}"
            advice = f"the window would hold the wrong events, so {SORT}"
            self._topics.append((prop.windows[0], Topic(subject, advice, is_error=True, noun="event")))

    def see(self, events: list[Event], clock: Clock) -> None:
        if clock.is_in_order or not self._topics or clock.now is None:
            return
        shortest, stamps = self._topics[0][0], clock.stamps
        if len(events) * 8 > len(stamps.times):  # else it is quicker to look at each event
            behind_before = 0 if clock.before is None else clock.before - min(stamps.times)
            if behind_before <= shortest and max(map(sub, stamps.clocks, stamps.times)) <= shortest:
                return
        lags = [
            (position, (clock.at(position) or 0) - time)
            for position, kind, _, _, time in events
            if time is not None and time < clock.now - shortest and kind in self._kinds
        ]
        for limit, topic in self._topics:
            if late := [each for each in lags if each[1] > limit]:
                example = f"the first is {step_size(late[0][1])} behind the latest time before it"
                self._remarks.count(topic, [position for position, _ in late], example)


def note_undecided(prop: Property, waits: Iterable[tuple[int, int]], remarks: Remarks) -> None:
    """Takes what `Deadlines.undecided` gives."""
    if ordered := sorted(waits):
        subject = f"{prop.name}: a missed deadline may be hidden, since time had gone back"
        topic = Topic(subject, SORT, is_error=True, noun="open wait")
        example = f"the first began {step_size(ordered[0][1])} behind the latest time before it, and never ended"
        remarks.count(topic, [position for position, _ in ordered], example)


class Reversals:
    """Tells of the events that are stamped over a second before an earlier one with the same values.

    Two events have the same values if they bind the same, or if one binds some of what the other does.
    """

    def __init__(self, prop: Property, remarks: Remarks) -> None:
        self._prop, self._remarks = prop, remarks
        self.topics = reversal_topics(prop)
        self._masks = _masks_from_the_log(prop)
        masks = set(self._masks.values())
        self._parts = {
            mask: [(part, projection(mask, part)) for part in masks if part and part != mask and within(part, mask)]
            for mask in masks
        }
        # The latest time of the events with exactly these values, and under the negated mask of those with more.
        self._latest: dict[tuple[int, Key], int] = {}
        self.forgotten: int | None = None
        """No event that was left out, or has been forgotten, has a later time."""

    def see(self, events: Iterable[Event]) -> None:
        masks, latest = self._masks, self._latest
        for position, kind, key, _, time in events:
            if time is None or kind not in masks:
                continue
            mask = masks[kind]
            before = latest[mask, key] = max(time, latest.get((mask, key), time))
            if len(self._parts) > 1:
                before = max(before, latest.get((-mask, key), time))
                for part, project in self._parts[mask]:
                    before = max(before, latest.get((part, project(key)), time))
                    latest[-part, project(key)] = max(time, latest.get((-part, project(key)), time))
            if before - time > SECOND:
                self._note(position, kind, key, before - time)
            elif self.forgotten is not None and self.forgotten - time > SECOND:
                self._remarks.note(self.topics[1], position)

    def _note(self, position: int, kind: int, key: Key, step: int) -> None:
        example = ""
        if self._remarks.is_first(self.topics[0], position):
            declared = self._prop.kinds[kind]
            values = zip(declared.parameters, texts_of(key), strict=True)
            event = f"{declared.declaration.name}({', '.join(f'{name}={excerpt(text)}' for name, text in values)})"
            example = f"{event} is stamped {step_size(step)} before an earlier event with the same values"
        self._remarks.note(self.topics[0], position, example, step)

    def keep_small(self) -> None:
        if len(self._latest) > BINDINGS_KEPT:
            middle = sorted(self._latest.values())[len(self._latest) // 2]
            self._latest = {binding: time for binding, time in self._latest.items() if time > middle}
            self.forgotten = middle if self.forgotten is None else max(self.forgotten, middle)


def reversal_topics(prop: Property) -> tuple[Topic, Topic]:
    """For a reversal, and for a step back that may be one."""
    return (
        Topic(f"{prop.name}: time goes back for an instance", f"events are taken in line order, so {SORT}"),
        Topic(
            f"{prop.name}: time goes back further than can be followed in a stream",
            f"if the lines of one instance may be out of order, {SORT}",
        ),
    )


class OrderWatch:
    """Finds out cheaply whether there can be `Reversals`, which a second pass then looks for.

    A stream may never end, or not be there for a second pass. So for one it keeps the latest events, and looks at once.
    """

    def __init__(self, prop: Property, remarks: Remarks, is_stream: bool) -> None:
        self._masks = _masks_from_the_log(prop)
        self._latest: int | None = None
        self.suspects: set[str | None] = set()
        """The values of the events that are over a second before any earlier one. None stands for all values."""
        self._reversals = Reversals(prop, remarks) if is_stream else None
        self._history: deque[tuple[list[Event], int]] = deque()  # each batch with the latest time up to it
        self._kept = 0

    def see(self, events: list[Event], clock: Clock) -> None:
        if clock.stamps.times and clock.is_in_order and events[-1][4] is not None:
            self._latest = events[-1][4]
        elif None not in self.suspects:
            self._find_suspects(events)
        if self._reversals:
            self._follow(events, self._reversals)

    def _find_suspects(self, events: list[Event]) -> None:
        times = [event[4] for event in events if event[4] is not None]
        if not times:
            return
        before = times[0] if self._latest is None else self._latest
        if times[0] >= before and times == sorted(times):
            self._latest = times[-1]
            return
        latest = list(accumulate(times, max, initial=before))
        self._latest = latest[-1]
        if max(map(sub, latest, times)) > SECOND:
            stamped = (event for event in events if event[4] is not None)
            for (_, kind, key, _, _), lag in zip(stamped, map(sub, latest, times), strict=True):
                if lag > SECOND and kind in self._masks:
                    self.suspects.update(texts_of(key) or [None])
            if len(self.suspects) > MOST_SUSPECTS:
                self.suspects = {None}

    def _follow(self, events: list[Event], reversals: Reversals) -> None:
        if self.suspects:
            while self._history:
                reversals.see(self._history.popleft()[0])
            reversals.see(events)
            reversals.keep_small()
        elif self._latest is not None:
            self._history.append((events, self._latest))
            self._kept += len(events)
            while self._kept - len(self._history[0][0]) > EVENTS_KEPT:
                dropped, reversals.forgotten = self._history.popleft()
                self._kept -= len(dropped)


def with_values(events: Sequence[Event], suspects: Collection[str | None]) -> Sequence[Event]:
    """The events that can take part in a reversal."""
    if None in suspects:
        return events
    return [
        event
        for event in events
        if (any(value in suspects for value in event[2]) if type(event[2]) is tuple else event[2] in suspects)
    ]


def _masks_from_the_log(prop: Property) -> dict[int, int]:
    return {index: kind.mask for index, kind in enumerate(prop.kinds) if kind.declaration.source is None}
