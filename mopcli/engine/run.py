"""Monitors one property over one trace, or over one shard of it."""

from collections.abc import Callable, Collection, Container
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from mopcli.engine.clock import Clock
from mopcli.engine.deadlines import Deadlines
from mopcli.engine.disorder import Lags, OrderWatch, note_undecided
from mopcli.engine.edges import Edges
from mopcli.engine.hits import Hit
from mopcli.engine.planner import plan_for, targets_of
from mopcli.engine.plans.base import Plan, TooManyInstances
from mopcli.engine.plans.general import GeneralPlan
from mopcli.engine.plans.keyed import Gathered, KeyedPlan
from mopcli.engine.remarks import Remarks
from mopcli.engine.retirement import Renamer
from mopcli.engine.tracking import starts_a_watch
from mopcli.engine.windows import needs_windows
from mopcli.events import NO_STAMPS, Event, Stamps, end_of_line
from mopcli.results import Statistics
from mopcli.spec.model import Property

if TYPE_CHECKING:
    from mopcli.engine.windows.plan import WindowPlan

LEAST_RETIRED_TO_SWEEP = 1000
TOO_MANY_LIVES = (
    "that many values have not been retired. See that the event with `retires` does come, or raise the limit if there "
    "is memory for it"
)


@dataclass(frozen=True)
class RunOptions:
    every: bool = False
    verdicts: bool = False
    max_instances: int = 2**62
    is_stream: bool = False
    """Whether the trace may never end, or cannot be read again."""


def needs_clock(prop: Property) -> bool:
    """Whether records that are none of its events can matter to the property by their times."""
    is_given_it = any(declaration.at_end or declaration.source for declaration in prop.declarations)
    is_timed = prop.has_deadline or prop.windows or prop.excuse_start or prop.excuse_end or is_given_it
    return bool(is_timed and prop.settings.time_field)


def closing_events(prop: Property, last_position: int | None, clock: int | None = None) -> list[Event]:
    """The events declared `at end`, placed after all others on the trace's last line."""
    kinds = [index for index, kind in enumerate(prop.kinds) if kind.declaration.at_end]
    first = closing_position(last_position)
    return [
        (first + offset, kind, (), (None,) * len(prop.kinds[kind].declaration.inputs) or None, clock)
        for offset, kind in enumerate(kinds)
    ]


def closing_position(position: int | None) -> int:
    """Where on this line the positions start that are kept for events declared `at end`."""
    return end_of_line(position or 0) - (1 << 20)  # a spec has fewer declarations than bytes


class _Stage(NamedTuple):
    """A plan, with what need not be worked out again for each batch."""

    plan: "Plan | WindowPlan"
    kinds: Container[int] | None  # those that it takes, if not all
    sharers: "list[Plan | WindowPlan]"  # of the limit, if it is not alone
    deadlines: Deadlines | None


class Run:
    """Feed it batches of events, then finish it."""

    def __init__(
        self,
        prop: Property,
        options: RunOptions,
        targets: list[int] | None = None,
        counted_kinds: Collection[int] | None = None,
    ) -> None:
        """A shard monitors only some `targets`, and leaves it to another to count the events that all shards get."""
        self.prop, self.options = prop, options
        self.clock = Clock()
        self.plans = [self._plan(target) for target in (targets_of(prop) if targets is None else targets)]
        self.is_stopped = False
        """True once `max_instances` was passed. The hits so far stand, and later events are ignored."""
        self.stop_advice: str | None = None
        self._creating = {number for number, kind in enumerate(prop.kinds) if kind.declaration.creation}
        self._starts_a_watch = starts_a_watch(prop)
        self.has_started = not self._creating
        """Whether any instance is being watched."""
        self._needs_clock = needs_clock(prop)
        self._stages = [
            _Stage(
                plan,
                plan.masks if len(plan.masks) < len(prop.kinds) else None,
                self.plans if len(self.plans) > 1 else [],
                Deadlines(plan.collector) if prop.has_deadline else None,
            )
            for plan in self.plans
        ]
        self._remarks = Remarks()
        self._lags = Lags(prop, range(len(prop.kinds)) if counted_kinds is None else counted_kinds, self._remarks)
        self._order = OrderWatch(prop, self._remarks, options.is_stream) if prop.settings.time_field else None
        self.edges = Edges(prop) if prop.excuse_start or prop.excuse_end else None
        self._renamer = Renamer(prop)
        is_selective = type(self).select is not Run.select
        retires = any(declaration.retires for declaration in prop.declarations)
        self._renames = is_selective or self.edges is not None or retires
        self._sweep_at = LEAST_RETIRED_TO_SWEEP

    def _plan(self, target: int) -> "Plan | WindowPlan":
        options = self.options
        make: Callable[..., Plan | WindowPlan] = plan_for
        if needs_windows(self.prop):
            from mopcli.engine.windows.planner import window_plan

            make = window_plan
        plan = make(self.prop, target, every=options.every, verdicts=options.verdicts, limit=options.max_instances)
        plan.collector.clock = self.clock
        return plan

    @property
    def is_product(self) -> bool:
        """Whether the number of instances can grow as a product of the numbers of values."""
        return any(isinstance(plan, GeneralPlan) if isinstance(plan, Plan) else plan.is_product for plan in self.plans)

    def feed(self, events: list[Event], stamps: Stamps = NO_STAMPS) -> list[Hit]:
        """Returns the hits that this batch made certain."""
        if self.is_stopped or not (events or (self._needs_clock and stamps.times)):
            return []
        if self._order:
            self.clock.advance(stamps if self._needs_clock else NO_STAMPS)
            if events:
                self._order.see(events, self.clock)
                self._lags.see(events, self.clock)
        if self._renames:
            events = self._renamed(events)
            if self.edges:
                self.edges.see(events, stamps)
        return self._step(events)

    def _renamed(self, events: list[Event]) -> list[Event]:
        if self._renamer.retired >= self._sweep_at:
            self._sweep()
        events = self._renamer.rename(events)
        if self._renamer.living > self.options.max_instances:
            self.is_stopped, self.stop_advice = True, TOO_MANY_LIVES
        return self.select(events)

    def _step(self, events: list[Event]) -> list[Hit]:
        if not self.has_started:
            self.has_started = any(map(self._starts_a_watch, [e for e in events if e[1] in self._creating]))
        hits: list[Hit] = []
        for plan, kinds, sharers, deadlines in self._stages:
            taken = events if kinds is None else [event for event in events if event[1] in kinds]
            if sharers:
                plan.limit = self.options.max_instances - sum([each.most_held for each in sharers]) + plan.most_held
            try:
                if taken or self.prop.windows:
                    plan.feed(taken)
            except TooManyInstances as excess:
                self.is_stopped, self.stop_advice = True, excess.advice
                return hits + self._take_hits(plan)
            if deadlines:
                deadlines.keep_time(taken)
            if plan.collector.hits or plan.collector.signalled:
                hits += self._take_hits(plan)
        return hits

    def feed_gathered(self, gathered: Gathered) -> list[Hit]:
        """`feed`, for a property whose events can be gathered by key."""
        (plan,) = self.plans
        assert isinstance(plan, KeyedPlan)
        self.has_started = self.has_started or any(self._creating.intersection(each[::2]) for each in gathered.values())
        try:
            plan.step_gathered({} if self.is_stopped else gathered)
        except TooManyInstances:
            self.is_stopped = True
        return self._take_hits(plan)

    def select(self, events: list[Event]) -> list[Event]:
        """The events that the plans are to see."""
        return events

    def finish(self, last_position: int | None) -> list[Hit]:
        """Ends the trace, whose last record was at that position. Returns the remaining hits and the verdicts."""
        if self.is_stopped:
            return []
        if self.edges:
            self.edges.end(last_position)
        undecided = [wait for stage in self._stages if stage.deadlines for wait in stage.deadlines.undecided()]
        note_undecided(self.prop, undecided, self._remarks)
        self.clock.advance(NO_STAMPS)
        hits = self._step(self.select(closing_events(self.prop, last_position, self.clock.now)))
        if self._renamer.retired:
            self._sweep()
        for plan in () if self.is_stopped else self.plans:
            plan.finish()
            hits += self._take_hits(plan)
        return hits

    def _sweep(self) -> None:
        """A sweep goes through all that is stored, so it waits until about as many values have retired again."""
        left = sum(plan.sweep() for plan in self.plans)
        self._renamer.retired, self._sweep_at = 0, max(LEAST_RETIRED_TO_SWEEP, left)

    def _take_hits(self, plan: "Plan | WindowPlan") -> list[Hit]:
        hits = plan.collector.take()
        if self.edges:
            self.edges.mark(hits)
        return hits

    @property
    def slowness(self) -> str | None:
        """A warning, once the work has grown much faster than the trace."""
        for plan in self.plans:
            if warning := plan.slowness:
                return warning
        return None

    @property
    def suspects(self) -> set[str | None]:
        """The values for which a second pass must see whether time goes back. None stands for all."""
        return self._order.suspects if self._order else set()

    def remarks(self) -> Remarks:
        """All so far."""
        remarks = Remarks()
        for part in (self._remarks, *(plan.machine.remarks for plan in self.plans)):
            remarks.merge(part)
        return remarks

    def statistics(self) -> Statistics:
        chosen = {plan.name: plan.reason for plan in self.plans}
        return Statistics(
            " + ".join(chosen),
            "; ".join(chosen.values()),
            sum(plan.made for plan in self.plans),
            sum(plan.dropped for plan in self.plans),
            sum(plan.peak for plan in self.plans),
        )
