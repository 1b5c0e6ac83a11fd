"""Chooses plans for a property from its structure."""

from itertools import pairwise

from mopcli.engine.analysis import Keep, only_full_events_signal, settles, signals_need_links
from mopcli.engine.automaton import InstanceAutomaton
from mopcli.engine.keys import unions, within
from mopcli.engine.machine import DataMachine, Machine, machine_for
from mopcli.engine.plans.base import Plan
from mopcli.engine.plans.general import GeneralPlan
from mopcli.engine.plans.grouped import GroupedPlan
from mopcli.engine.plans.keyed import KeyedDataPlan, KeyedPlan
from mopcli.engine.plans.linked import LinkedPlan
from mopcli.engine.plans.nested import NestedPlan, nesting
from mopcli.engine.plans.on_demand import OnDemandPlan, notes_needed
from mopcli.engine.plans.owned import OwnedPlan, owner_mask
from mopcli.engine.plans.scoped import ScopedPlan, bracket_kinds
from mopcli.engine.plans.visits import histories_needed
from mopcli.errors import LimitError
from mopcli.spec.model import Property

MOST_TARGETS = 4096
MOST_LINK_DOMAINS = 64
MOST_ANALYSED_KINDS = 256


def targets_of(prop: Property) -> list[int]:
    """The parameter sets of the instances that the property selects. Each is monitored by itself."""
    if prop.instances != "any":
        return [(1 << len(prop.parameters)) - 1]
    found = unions((kind.mask for kind in prop.kinds), MOST_TARGETS)
    if found is None:
        raise LimitError(
            f"{prop.name}: with `instances any` its events can form over {MOST_TARGETS:,} sets of parameters, "
            "which is the limit; use `instances full`, or fewer parameters"
        )
    starts = [kind.mask for kind in prop.kinds if kind.declaration.creation] or [0]
    return sorted(target for target in found if any(within(start, target) for start in starts))


def minimal_machine(automaton: InstanceAutomaton) -> Machine:
    machine = machine_for(automaton)
    machine.table.minimise()
    return machine


def choose_plan(machine: Machine, limit: int) -> Plan:
    target, chain = machine.automaton.target, sorted(set(machine.automaton.masks.values()))
    if chain in ([target], []):
        return KeyedDataPlan(machine, limit) if isinstance(machine, DataMachine) else KeyedPlan(machine, limit)
    is_chain = chain[-1] == target and all(within(below, above) for below, above in pairwise(chain))
    if is_chain and len(chain) == 2:
        return GroupedPlan(machine, limit)
    if brackets := bracket_kinds(machine):
        return ScopedPlan(machine, limit, *brackets)
    domains = unions((mask for mask in chain if mask.bit_count() > 1), MOST_LINK_DOMAINS, overlapping=True)
    if domains is None or len(machine.automaton.masks) > MOST_ANALYSED_KINDS or not signals_need_links(machine):
        return GeneralPlan(machine, limit)
    on_demand = only_full_events_signal(machine)
    if on_demand and Keep.ALL not in notes_needed(machine).values():
        return OnDemandPlan(machine, limit)
    if is_chain and Keep.ALL in histories_needed(machine).values():
        return GroupedPlan(machine, limit)  # inheriting a parent's state beats replaying its whole history
    if on_demand and not settles(machine, machine.automaton.partial_kinds):
        return OnDemandPlan(machine, limit)
    if owner := owner_mask(machine):
        return OwnedPlan(machine, limit, domains, owner)
    if levels := nesting(machine):
        return NestedPlan(machine, limit, domains, levels)
    return LinkedPlan(machine, limit, domains)
