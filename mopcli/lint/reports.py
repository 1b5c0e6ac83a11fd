"""Warnings about what is reported."""

from collections.abc import Iterator
from functools import reduce

from mopcli.engine.keys import Blocks, link, within
from mopcli.errors import Diagnostic
from mopcli.lint.search import Outcome, shortest
from mopcli.lint.simulation import Instance, Simulation
from mopcli.logics.phrases import quoted
from mopcli.spec.model import Report
from mopcli.wording import counted


def _title(report: Report) -> str:
    words = ", ".join(report.categories) + (" at end" if report.at_end else "")
    if report.default:
        return f"the default `report {words}`"
    return f"`report {words}`" if report.categories and not report.condition else "this report"


def silent_reports(simulation: Simulation) -> Iterator[Diagnostic]:
    """Reports that can never fire. The defaults count as one, since few rules need them all."""
    prop = simulation.prop
    groups = [{index} for index in range(len(prop.reports))]
    if any(report.default for report in prop.reports):
        groups = [] if prop.verdict else [set(range(len(prop.reports)))]
    for group in groups:
        report = prop.reports[min(group)]
        if not simulation.is_complete or not (simulation.exact or report.categories):
            continue
        outcome = _firing(simulation, group)
        subject = f"the default reports of `{prop.name}`" if report.default else _title(report)
        if outcome.is_impossible or (outcome.trace is None and _is_out_of_reach(simulation, group)):
            hint = "no order of the declared events " + (
                "breaks the rule" if report.default else "meets it" if report.condition else "leaves an instance there"
            )
            yield Diagnostic(report.location, f"{subject} can never fire", "warning", (hint,))
        elif outcome.searched is not None:
            message = f"no trace of up to {counted(outcome.searched, 'event')} fires {subject}"
            yield Diagnostic(report.location, message, "note", ("longer traces were not tried",))


def _firing(simulation: Simulation, group: set[int]) -> Outcome:
    return simulation.search(lambda instance: simulation.findings(instance) & group)


def _is_out_of_reach(simulation: Simulation, group: set[int]) -> bool:
    """Whether the logic alone rules these reports out, for when the states are too many to try."""
    prop, monitor = simulation.prop, simulation.prop.monitor
    if monitor is None or not all(prop.reports[index].categories for index in group):
        return False
    categories = {category for index in group for category in prop.reports[index].categories}
    entered = any(monitor.may_enter(event, category) for event in prop.alphabet for category in categories)
    if not entered and not categories & monitor.categories(monitor.initial):
        return True
    outline = Simulation(prop, exact=False)
    return bool(prop.variables) and outline.is_complete and _firing(outline, group).is_impossible


def constant_reports(simulation: Simulation) -> Iterator[Diagnostic]:
    """Reports that no instance escapes."""
    prop, monitor = simulation.prop, simulation.prop.monitor
    guarded = any(event.guard for event in prop.declarations)
    for index, report in enumerate(prop.reports):
        if report.deadline is not None or guarded or (report.condition and not simulation.exact):
            continue
        if report.event and "pending" not in report.categories:  # to pass every instance up is a change of key
            continue
        has_own_names = prop.logic and prop.logic.has_own_names
        unfinished = "pending" in report.categories and not report.at_end and not has_own_names
        excuses = ("fail", "violation") if unfinished and not report.condition else ()
        if not _escape(simulation, {index}, excuses).is_impossible or not (trace := _firing(simulation, {index}).trace):
            continue
        example = simulation.example(trace, "gives a finding")
        if excuses:
            hint = "it fires as soon as something is open; add `at end` or a deadline such as `for 30s`"
            message = f"{_title(report)} fires on every trace that follows the rule"
            yield Diagnostic(report.location, message, "warning", (*example, hint))
            continue
        # A rule that forbids its events outright fires for every instance too, but only because of those events.
        regardless = monitor.categories(monitor.initial) | simulation.stranger_categories if monitor else frozenset()
        if simulation.starts_true(index) if report.condition else regardless.intersection(report.categories):
            yield Diagnostic(report.location, f"{_title(report)} fires on every trace", "warning", example)
        elif len(prop.alphabet) > 1 and len(trace) == 1:
            message = f"{_title(report)} fires on every trace that gives `{prop.name}` an instance"
            hint = "that is right if the events are forbidden outright"
            yield Diagnostic(report.location, message, "note", (*example, hint))


def suffix_defaults(simulation: Simulation) -> Iterator[Diagnostic]:
    """The default reports take a logic to describe the whole slice, which few of its suffixes follow too."""
    prop = simulation.prop
    group = {index for index, report in enumerate(prop.reports) if report.default}
    if group and prop.logic and prop.logic.is_suffix and prop.parameters and _escape(simulation, group).is_impossible:
        example = simulation.example(_firing(simulation, group).trace, "gives a finding")
        hint = "with `suffix`, most runs start at the wrong event: name the category to report, as in `report match`"
        message = f"the default reports of `{prop.name}` fire on every trace"
        yield Diagnostic(prop.reports[0].location, message, "warning", (*example, hint))


def dropped_default(simulation: Simulation) -> Iterator[Diagnostic]:
    """A rule of good behaviour whose only reports are of `pending`, so that breaking it outright goes unreported."""
    prop, logic = simulation.prop, simulation.prop.logic
    reported = {category for report in prop.reports for category in report.categories}
    if logic is None or logic.has_own_names or (dead := logic.dead_category) is None or reported != {"pending"}:
        return
    if all(report.event for report in prop.reports):
        return

    def is_missed(instance: Instance) -> bool:
        return (
            simulation.is_selected(instance)
            and simulation.category(instance) == dead
            and not simulation.findings(instance)
        )

    if trace := simulation.search(is_missed).trace:
        message = f"`{dead}` is not reported, because a property with a `report` has no default ones"
        hints = (*simulation.example(trace, "breaks the rule"), f"add `report {dead}`")
        yield Diagnostic(prop.reports[0].location, message, "note", hints)


def _escape(simulation: Simulation, group: set[int], excuses: tuple[str, ...] = ()) -> Outcome:
    """A shortest trace with an instance for which none of the reports fires, in a category that is no excuse."""

    def moves(instance: Instance) -> Iterator[tuple[int, Instance]]:
        return ((kind, after) for kind, after in simulation.moves(instance) if not after.fired & group)

    def is_goal(instance: Instance) -> bool:
        quiet = simulation.is_selected(instance) and not simulation.findings(instance) & group
        return quiet and simulation.category(instance) not in excuses

    return shortest(simulation.starts, moves, is_goal, simulation.bounds)


def unrelated_values(simulation: Simulation) -> Iterator[Diagnostic]:
    """Findings about values that no event has named together, although some event could."""
    prop = simulation.prop

    def can_be_linked(target: int) -> bool:
        nothing: Blocks = frozenset()
        return reduce(link, (kind.mask for kind in prop.kinds if within(kind.mask, target)), nothing) == {target}

    def moves(node: tuple[Instance, Blocks]) -> Iterator[tuple[int, tuple[Instance, Blocks]]]:
        for kind, after in simulation.moves(node[0]):
            if (blocks := link(node[1], prop.kinds[kind].mask)) != {after.target}:
                yield kind, (after, blocks)

    def is_goal(node: tuple[Instance, Blocks]) -> bool:
        return len(node[1]) > 1 and bool(simulation.findings(node[0]))

    if prop.instances == "connected":
        return
    starts: list[tuple[Instance, Blocks]] = [
        (instance, frozenset()) for instance in simulation.starts if can_be_linked(instance.target)
    ]
    outcome = shortest(starts, moves, is_goal, simulation.bounds)
    if trace := outcome.trace:
        names = (name for name in prop.parameters if any(name in prop.kinds[kind].parameters for kind in trace))
        yield Diagnostic(
            prop.location,
            f"`{prop.name}` reports unrelated values of {quoted(names)} together",
            "warning",
            (
                *simulation.example(trace, "gives a finding, though no event links its values"),
                "add `instances connected` to report only values that events have named together",
            ),
        )
