"""Chooses plans for a property from its structure."""

import os

from mopcli.engine.analysis import Analysis
from mopcli.engine.automaton import InstanceAutomaton
from mopcli.engine.keeping import Keep
from mopcli.engine.keys import unions, within
from mopcli.engine.plans import linked, on_demand
from mopcli.engine.plans.base import Plan
from mopcli.engine.plans.general import GeneralPlan
from mopcli.engine.plans.grouped import GroupedPlan
from mopcli.engine.plans.keyed import KeyedDataPlan, KeyedPlan
from mopcli.engine.plans.linked import LinkedPlan
from mopcli.engine.plans.on_demand import OnDemandPlan
from mopcli.engine.plans.owned import OwnedPlan
from mopcli.engine.plans.scoped import ScopedPlan
from mopcli.engine.plans.statuses import StatusPlan
from mopcli.errors import LimitError, MopError
from mopcli.once import answered_once
from mopcli.spec.model import Property
from mopcli.wording import listed

PLAN_SWITCH = "MOP_PLAN"
MOST_TARGETS = 4096
MOST_TARGETS_TIMES_KINDS = 1 << 21
TARGETS_ANALYSED_FULLY = 8
"""More targets than this share as much analysis as this many get."""

KEYED_PLANS: tuple[type[Plan], ...] = KeyedPlan, KeyedDataPlan
PLANS: list[type[Plan]] = [
    *KEYED_PLANS,
    GroupedPlan,
    StatusPlan,
    OnDemandPlan,
    ScopedPlan,
    OwnedPlan,
    LinkedPlan,
    GeneralPlan,
]
"""Of those that share a name, the first that fits is the quickest."""


@answered_once
def targets_of(prop: Property) -> list[int]:
    """The parameter sets of the instances that the property selects. Each is monitored by itself."""
    if prop.instances != "any":
        return [(1 << len(prop.parameters)) - 1]
    most = min(MOST_TARGETS, MOST_TARGETS_TIMES_KINDS // len(prop.kinds))
    found = unions((kind.mask for kind in prop.kinds), most)
    if found is None:
        raise LimitError(
            f"{prop.name}: with `instances any` its events can form over {most:,} sets of parameters, "
            "which is the limit for such events; use `instances full`, or fewer parameters"
        )
    starts = [kind.mask for kind in prop.kinds if kind.declaration.creation] or [0]
    return sorted(target for target in found if any(within(start, target) for start in starts))


@answered_once
def analysis_of(prop: Property, target: int, *, every: bool, verdicts: bool) -> Analysis:
    effort = min(1, TARGETS_ANALYSED_FULLY / max(1, len(targets_of(prop))))
    return Analysis(InstanceAutomaton(prop, target, every=every, verdicts=verdicts), effort)


def plan_for(prop: Property, target: int, *, every: bool, verdicts: bool, limit: int) -> Plan:
    """A new plan for the instances that bind the parameters `target`."""
    analysis, forced = analysis_of(prop, target, every=every, verdicts=verdicts), os.environ.get(PLAN_SWITCH)
    return (_forced(analysis, forced) if forced else _quickest(analysis))(analysis, limit)


def _quickest(analysis: Analysis) -> type[Plan]:
    for plan in KEYED_PLANS:
        if plan.fits(analysis):
            return plan
    is_chain = GroupedPlan.fits(analysis)
    if is_chain and len(set(analysis.masks.values())) == 2:
        return GroupedPlan
    if ScopedPlan.fits(analysis):
        return ScopedPlan
    if not LinkedPlan.fits(analysis):
        return GeneralPlan
    if StatusPlan.fits(analysis):
        return StatusPlan
    is_on_demand = OnDemandPlan.fits(analysis)
    if is_on_demand and Keep.ALL not in on_demand.notes_needed(analysis).values():
        return OnDemandPlan
    if is_chain and Keep.ALL in linked.notes_needed(analysis).values():
        return GroupedPlan  # inheriting a parent's state beats going through its whole history
    if is_on_demand and not analysis.settles(analysis.partial_kinds):
        return OnDemandPlan
    return OwnedPlan if OwnedPlan.fits(analysis) else LinkedPlan


def _forced(analysis: Analysis, name: str) -> type[Plan]:
    names = list(dict.fromkeys(plan.name for plan in PLANS))
    if name not in names:
        raise MopError(f"{PLAN_SWITCH}={name}: there is no such plan; the plans are {listed(names)}")
    fitting = {plan.name: plan for plan in reversed(PLANS) if plan.fits(analysis)}
    if name not in fitting:
        others = listed([each for each in names if each in fitting], "or")
        raise MopError(f"{PLAN_SWITCH}={name}: that plan does not fit {analysis.automaton.prop.name}; choose {others}")
    return fitting[name]
