"""Warnings about events and parameters."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from mopcli.errors import Diagnostic
from mopcli.lint.counts import needs_something_counted
from mopcli.lint.parts import counted_events
from mopcli.lint.search import Outcome, shortest
from mopcli.lint.simulation import Instance, Simulation
from mopcli.logics import Vocabulary
from mopcli.logics.phrases import quoted
from mopcli.spec.model import Declaration, Property

_MOST_SEARCHES = 20


def unbound_parameters(simulation: Simulation) -> Iterator[Diagnostic]:
    """Only under `instances any`: otherwise reading the spec has said so."""
    prop = simulation.prop
    for bit, name in enumerate(prop.parameters):
        if not simulation.bound >> bit & 1:
            message = f"no event binds the parameter `{name}` of `{prop.name}`"
            yield Diagnostic(prop.location, message, "warning", (f"add `{name}` to an event, or remove it",))


def repeated_events(prop: Property) -> Iterator[Diagnostic]:
    """A declaration that an earlier one makes in the same words, as when a line was copied and not changed."""
    seen = set()
    for event in prop.declarations:
        if (meaning := replace(event, creation=False, required=False)) in seen:
            message = f"`{event.name}` is declared twice in the same way, so each of its records counts twice"
            yield Diagnostic(event.location, message, "warning", ("remove one, or tell them apart with `when`",))
        seen.add(meaning)


def unmentioned_events(simulation: Simulation) -> Iterator[Diagnostic]:
    prop = simulation.prop
    vocabulary = prop.logic.vocabulary(prop.alphabet) if prop.logic else Vocabulary(())
    named, has_wildcard = set(vocabulary.named), vocabulary.has_wildcard
    # These have a job outside the logic. A guard on an unnamed event picks out the bad cases.
    named |= {one.name for one in prop.declarations if one.actions or one.creation or one.retires or one.guard}
    named |= {one.name for one in prop.declarations if one.otherwise or one.required} | counted_events(prop)
    unnamed = {event.name: event for event in reversed(prop.declarations) if event.name not in named}
    for number, event in enumerate(reversed(unnamed.values())):
        if number < _MOST_SEARCHES:
            yield from _unmentioned(simulation, event, has_wildcard)
        elif not has_wildcard:
            yield Diagnostic(event.location, f"the logic never mentions `{event.name}`", "warning")


def _unmentioned(simulation: Simulation, event: Declaration, has_wildcard: bool) -> Iterator[Diagnostic]:
    prop, name = simulation.prop, event.name
    subject = f"the logic never mentions `{name}`" if prop.logic else f"`{name}` has no actions"

    def adds_finding(instance: Instance, without: Instance) -> bool:
        return bool(simulation.findings(instance)) and not simulation.findings(without)

    def is_wrong(instance: Instance, without: Instance) -> bool:
        """Under `eventually done`, a `start` adds a finding only by making the instance exist, as it is meant to."""
        return (
            adds_finding(instance, without) and simulation.control(instance).logic != simulation.control(without).logic
        )

    def changes_finding(instance: Instance, without: Instance) -> bool:
        return simulation.findings(instance) != simulation.findings(without)

    adds = _difference(simulation, name, adds_finding)
    hides = _difference(simulation, name, lambda instance, without: adds_finding(without, instance))
    if adds.trace is None and hides.trace is None:
        known = simulation.exact and not event.at_end and _difference(simulation, name, changes_finding).is_impossible
        keeps_from_otherwise = any(one.otherwise for one in prop.declarations)
        if not prop.verdict and not keeps_from_otherwise and (known or (prop.logic and not has_wildcard)):
            message = subject + (", and it changes no finding" if known else "")
            yield Diagnostic(event.location, message, "warning", (f"use `{name}` in the rule, or remove it",))
        elif not prop.verdict and not keeps_from_otherwise and _only_counts_matter(prop):
            hint = f"that is right if `{name}` is there to show that a log without the other events was understood"
            yield Diagnostic(event.location, f"`{name}` is not counted, and it changes no finding", "note", (hint,))
        return
    # In `open exit`, where exit is the end of the trace, a `close` is there to spoil the match.
    is_meant = has_wildcard or any(one.at_end for one in prop.declarations)
    if wrong := adds.trace and _difference(simulation, name, is_wrong).trace:
        effect = "it counts as a wrong event"
        example = simulation.example(wrong, f"gives a finding, and none without `{name}`")
    elif hides.trace:
        effect = "it can hide a finding"
        example = simulation.example(hides.trace, f"misses the finding that it gives without `{name}`")
    else:
        return
    if is_meant:
        yield Diagnostic(event.location, f"{subject}, which counts only as some other event", "note", example)
    else:
        hint = f"say where `{name}` may come, or remove it: every declared event is a step of the logic"
        yield Diagnostic(event.location, f"{subject}, so {effect}", "warning", (*example, hint))


def _only_counts_matter(prop: Property) -> bool:
    """Whether an event that is not counted cannot even bring a finding about by making an instance exist."""
    conditions = [report.condition for report in prop.reports if not report.reset]
    return (
        prop.logic is None
        and bool(conditions)
        and len({kind.mask for kind in prop.kinds}) == 1
        and len(conditions) == len(prop.reports)
        and all(condition and needs_something_counted(condition) for condition in conditions)
    )


def _difference(simulation: Simulation, name: str, differs: Callable[[Instance, Instance], bool]) -> Outcome:
    """A shortest trace after which an instance differs from one that missed the events of this name.

    Each of the two keeps all the reports that have fired for it, not only those of the last event.
    """

    def after(instance: Instance, stepped: Instance | None) -> Instance:
        return stepped._replace(fired=instance.fired | stepped.fired) if stepped else instance

    def moves(pair: tuple[Instance, Instance]) -> Iterator[tuple[int, tuple[Instance, Instance]]]:
        instance, without = pair
        if len(instance.fired & without.fired) < len(simulation.prop.reports):
            for kind, stepped in simulation.moves(instance):
                skipped = simulation.prop.kinds[kind].declaration.name == name
                yield (
                    kind,
                    (after(instance, stepped), after(without, None if skipped else simulation.step(without, kind))),
                )

    starts = [(start, start) for start in simulation.starts]
    return shortest(starts, moves, lambda pair: differs(*pair), simulation.bounds)


def early_events(simulation: Simulation) -> Iterator[Diagnostic]:
    """A rule that describes a mistake, and that a first event can switch off for good."""
    prop, logic = simulation.prop, simulation.prop.logic
    reported = {category for report in prop.reports for category in report.categories}
    if logic is None or (dead := logic.dead_category) is None or dead in reported:
        return
    vocabulary = logic.vocabulary(prop.alphabet)
    named = set(vocabulary.named).difference(vocabulary.placed_first)  # a written `-> fail` is meant
    firsts = {kind: simulation.category(instance) for kind, instance in simulation.moves(simulation.starts[0])}
    names = {kind: prop.kinds[kind].declaration.name for kind in firsts}
    # Whatever follows an event that retires a value is about another object.
    early = [
        kind
        for kind, category in firsts.items()
        if category == dead and names[kind] in named and not prop.kinds[kind].declaration.retires
    ]
    watching = {index for index, report in enumerate(prop.reports) if set(report.categories) - {"pending"}}
    if not early or not (missed := simulation.search(lambda instance: simulation.findings(instance) & watching).trace):
        return
    first = min(early, key=lambda kind: prop.kinds[kind].mask.bit_count())  # the likeliest to come before its time
    starters = dict.fromkeys(names[kind] for kind, category in firsts.items() if category != dead)
    example = simulation.example(
        (first, *missed), f"misses the finding that it gives without the first `{names[first]}`"
    )
    mend = f"mark {'only ' * any(one.creation for one in prop.declarations)}{quoted(starters)} as `creation`"
    mend += f", or {logic.late_start}" if logic.late_start else f", or add `report {dead}`"
    message = f"an early {quoted(dict.fromkeys(names[kind] for kind in early), 'or')} disables `{prop.name}` for good"
    yield Diagnostic(prop.kinds[first].declaration.location, message, "warning", (*example, mend))
