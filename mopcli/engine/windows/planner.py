"""Chooses this package's plan for a property."""

from mopcli.engine.windows.automaton import WindowAutomaton
from mopcli.engine.windows.joined import JoinedWindowPlan
from mopcli.engine.windows.layout import Layout
from mopcli.engine.windows.plan import KeyedWindowPlan, WindowPlan
from mopcli.engine.windows.stepper import Stepper
from mopcli.engine.windows.structure import Structure
from mopcli.engine.windows.threshold import ThresholdPlan, threshold_of
from mopcli.once import answered_once
from mopcli.spec.model import Property


@answered_once
def _structure_of(prop: Property, target: int, *, every: bool, verdicts: bool) -> Structure:
    return Structure(Stepper(Layout(prop), WindowAutomaton(prop, target, every=every, verdicts=verdicts)))


def window_plan(prop: Property, target: int, *, every: bool, verdicts: bool, limit: int) -> WindowPlan:
    """For the instances that bind exactly the parameters `target`."""
    layout, automaton = Layout(prop), WindowAutomaton(prop, target, every=every, verdicts=verdicts)
    if automaton.partial_kinds:
        return JoinedWindowPlan(layout, automaton, _structure_of(prop, target, every=every, verdicts=verdicts), limit)
    stepper = Stepper(layout, automaton)
    threshold = threshold_of(stepper)
    return ThresholdPlan(stepper, limit, threshold) if threshold > 1 else KeyedWindowPlan(stepper, limit)
