"""Finds what is legal but suspect in a spec, by trying short traces on the engine's own rules."""

from collections.abc import Iterator

from mopcli.errors import Diagnostic
from mopcli.lint.asserts import misplaced_assertions
from mopcli.lint.clock import unread_times
from mopcli.lint.counts import own_counts, thresholds
from mopcli.lint.events import early_events, repeated_events, unbound_parameters, unmentioned_events
from mopcli.lint.expressions import suspect_tests
from mopcli.lint.layers import starved_layers
from mopcli.lint.logic import impossible_logic, unused_parts
from mopcli.lint.records import double_events, missing_fields
from mopcli.lint.reports import constant_reports, dropped_default, silent_reports, suffix_defaults, unrelated_values
from mopcli.lint.simulation import Simulation
from mopcli.lint.windows import idle_lists, idle_resets, idle_within, untimely_reports
from mopcli.spec.model import Property, Spec


def lint(spec: Spec) -> list[Diagnostic]:
    """Every warning and note about a spec, those from reading it included, in the order of the text."""
    found = [*spec.diagnostics, *(diagnostic for prop in spec.properties for diagnostic in _diagnostics(prop))]
    found += starved_layers(spec)
    return sorted(dict.fromkeys(found), key=lambda one: (one.location.file, one.location.line, one.location.column))


def _diagnostics(prop: Property) -> Iterator[Diagnostic]:
    for examine in (
        unused_parts,
        repeated_events,
        double_events,
        missing_fields,
        unread_times,
        suspect_tests,
        thresholds,
        own_counts,
        misplaced_assertions,
        idle_lists,
        idle_resets,
        idle_within,
        untimely_reports,
    ):
        yield from examine(prop)
    simulation = Simulation.of(prop)
    if impossible := impossible_logic(simulation):
        yield impossible  # all else would follow from it
    elif simulation.starts:  # otherwise a parameter is never bound, which reading the spec has said
        for check in (
            unbound_parameters,
            unmentioned_events,
            early_events,
            silent_reports,
            constant_reports,
            suffix_defaults,
            dropped_default,
            unrelated_values,
        ):
            yield from check(simulation)
