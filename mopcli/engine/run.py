"""Monitors one property over one trace, or over one shard of it."""

from dataclasses import dataclass

from mopcli.engine.automaton import InstanceAutomaton
from mopcli.engine.hits import Hit
from mopcli.engine.planner import choose_plan, minimal_machine, targets_of
from mopcli.engine.plans.base import Plan, TooManyInstances
from mopcli.engine.plans.general import GeneralPlan
from mopcli.engine.plans.keyed import KeyedPlan, Runs
from mopcli.engine.retirement import Renamer
from mopcli.events import NO_STAMPS, Event, Stamps, end_of_line
from mopcli.results import Statistics
from mopcli.spec.model import Property

LEAST_RETIRED_TO_SWEEP = 1000


@dataclass(frozen=True)
class RunOptions:
    every: bool = False
    verdicts: bool = False
    max_instances: int = 2**62


def closing_events(prop: Property, last_position: int | None) -> list[Event]:
    """The events declared `at end`, placed after all others on the trace's last line."""
    kinds = [index for index, kind in enumerate(prop.kinds) if kind.declaration.at_end]
    first = closing_position(last_position)
    return [
        (first + offset, kind, (), (None,) * len(prop.kinds[kind].declaration.inputs) or None, None)
        for offset, kind in enumerate(kinds)
    ]


def closing_position(position: int | None) -> int:
    """Where on this line the positions start that are kept for events declared `at end`."""
    return end_of_line(position or 0) - (1 << 20)  # a spec has fewer declarations than bytes


class Run:
    """Feed it batches of events, then finish it."""

    def __init__(self, prop: Property, options: RunOptions, targets: list[int] | None = None) -> None:
        self.prop, self.options = prop, options
        self.plans = [self._plan(target) for target in (targets_of(prop) if targets is None else targets)]
        self.is_stopped = False
        """True once `max_instances` was passed. The hits so far stand, and later events are ignored."""
        self._renamer = Renamer(prop)
        self._sweep_at = LEAST_RETIRED_TO_SWEEP

    def _plan(self, target: int) -> Plan:
        automaton = InstanceAutomaton(self.prop, target, every=self.options.every, verdicts=self.options.verdicts)
        return choose_plan(minimal_machine(automaton), self.options.max_instances)

    @property
    def is_product(self) -> bool:
        """Whether the number of instances can grow as a product of the numbers of values."""
        return any(isinstance(plan, GeneralPlan) for plan in self.plans)

    def feed(self, events: list[Event], stamps: Stamps = NO_STAMPS) -> list[Hit]:
        """Returns the hits that these events made certain."""
        if self.is_stopped:
            return []
        events = self.select(self._renamer.rename(events))
        for plan in self.plans:
            masks = plan.masks
            plan.limit = self.options.max_instances - sum([other.peak for other in self.plans]) + plan.peak
            try:
                plan.feed(events if len(masks) == len(self.prop.kinds) else [e for e in events if e[1] in masks])
            except TooManyInstances:
                self.is_stopped = True
                return self._take_hits()
            if self.prop.has_deadline:
                plan.collector.keep_time(stamps)
        if self._renamer.retired >= self._sweep_at:
            self._sweep()
        return self._take_hits()

    def feed_runs(self, runs: Runs) -> list[Hit]:
        """`feed`, for a property that `takes_runs`."""
        (plan,) = self.plans
        assert isinstance(plan, KeyedPlan)
        try:
            plan.step_runs({} if self.is_stopped else runs)
        except TooManyInstances:
            self.is_stopped = True
        return self._take_hits()

    def select(self, events: list[Event]) -> list[Event]:
        """The events that the plans are to see."""
        return events

    def finish(self, last_position: int | None) -> list[Hit]:
        """Ends the trace, whose last record was at that position. Returns the remaining hits and the verdicts."""
        hits = self.feed(closing_events(self.prop, last_position))
        if self._renamer.retired:
            self._sweep()
        if not self.is_stopped:
            for plan in self.plans:
                plan.finish()
        return hits + self._take_hits()

    def _sweep(self) -> None:
        """A sweep goes through all that is stored, so it waits until about as many values have retired again."""
        left = sum(plan.sweep() for plan in self.plans)
        self._renamer.retired, self._sweep_at = 0, max(LEAST_RETIRED_TO_SWEEP, left)

    def _take_hits(self) -> list[Hit]:
        hits = [hit for plan in self.plans for hit in plan.collector.hits]
        for plan in self.plans:
            plan.collector.hits.clear()
        return hits

    def statistics(self) -> Statistics:
        chosen = {plan.name: plan.reason for plan in self.plans}
        return Statistics(
            " + ".join(chosen),
            "; ".join(chosen.values()),
            sum(plan.made for plan in self.plans),
            sum(plan.dropped for plan in self.plans),
            sum(plan.peak for plan in self.plans),
        )
