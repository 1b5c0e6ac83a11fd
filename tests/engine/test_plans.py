"""Every plan against the definitions."""

from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.shapes import SHAPES as SHAPES_OF_BENCHMARKS
from benchmarks.workloads import WORKLOADS
from mopcli import MopError, check, parse_spec
from mopcli.engine import analysis, table
from mopcli.engine.plans import histories
from tests.engine.comparison import compare, proven_by
from tests.engine.strategies import (
    SHAPES,
    nested_properties,
    nested_trace,
    owned_properties,
    owned_trace,
    properties,
    scoped_properties,
    status_properties,
)

LINKED_WAYS = {f"linked, {way}" for way in ("LAST", "FIRST_AND_LAST", "ALL", "lazy", "variables")}


@pytest.fixture(autouse=True)
def leaps_in_short_histories(monkeypatch):
    monkeypatch.setattr(histories, "LEAST_TO_LEAP", 1)


@pytest.fixture
def short_searches(monkeypatch):
    """Many random rules have no end of states. Searching them to the usual limits would take most of the time."""
    if settings().derandomize:
        monkeypatch.setitem(table.MOVES_TO_EXPLORE, False, 300)
        monkeypatch.setattr(table, "STATES_TO_SEARCH", 16)
        monkeypatch.setattr(analysis, "MOST_UNLISTED_NODES", 100)


@pytest.mark.parametrize(
    ("shapes", "ways"),
    [
        (SHAPES[:3], {"keyed", "keyed, variables", "general"}),
        (SHAPES[3:6], {"grouped", "grouped, variables", "linked", "general"}),
        (SHAPES[6:10], {"linked", "on demand, LAST", "on demand, ALL", "general", "general, variables"}),
        (SHAPES[10:], {"general", "linked, LAST", "linked, ALL", "linked, lazy"}),
    ],
)
def test_each_plan_that_fits_agrees_with_the_definitions(short_searches, shapes, ways):
    assert ways <= proven_by(properties(shapes), ways)


def test_forgetting_finished_calls_changes_nothing(short_searches):
    assert "scoped" in proven_by(scoped_properties(), {"scoped"})


def test_members_of_an_owner_agree_with_the_definitions():
    ways = {"owned", "linked, lazy", "linked, after owned"}
    assert ways <= proven_by(owned_properties(), ways, owned_trace)


def test_nested_values_agree_with_the_definitions(short_searches):
    assert proven_by(nested_properties(), LINKED_WAYS, nested_trace) >= LINKED_WAYS


def test_statuses_agree_with_the_definitions():
    assert "on demand, statuses" in proven_by(status_properties(), {"on demand, statuses"})


ITERATOR = "creation event create(c, i)  event lock(c)  event unlock(c)  event next(i)"
USUAL_RULES = {
    **{name: spec for name, (_, spec) in (WORKLOADS | SHAPES_OF_BENCHMARKS).items() if name != "service"},
    "lazy, last": f"lambda c, i {{ {ITERATOR} ptltl {{ next -> not (not unlock since lock) }} }}",
    "lazy, all": f"lambda c, i {{ {ITERATOR} ere {{ create (next | unlock | lock lock)* lock next }} report match }}",
    "lazy, at end": f"lambda c, i {{ {ITERATOR} ltl {{ always (lock -> eventually (unlock and then next)) }} }}",
    "counted": f"""lambda c, i {{ var n = 0 {ITERATOR} {{ n += 1 }}
        ere {{ .* lock next }}  report match  report if n > 2 }}""",
    "counted in calls": """lambda r { var n = 0  event begin  event end
        event take(r) { n += .n }  event give(r) if n > 0
        ere { (begin (take give)* end)* }  report fail then reset  report if n > 3 }""",
}


@pytest.mark.parametrize("name", USUAL_RULES)
def test_usual_rules_agree_with_the_definitions_on_unusual_traces(name):
    (prop,) = parse_spec(f"property P = {USUAL_RULES[name].replace('.amount', '.n')}").properties
    traces = settings().max_examples
    assert compare(prop, 1, traces)
    if make_trace := {("c", "i"): owned_trace, ("m", "c", "i"): nested_trace}.get(prop.parameters):
        assert "linked" in compare(prop, 1, traces // 2, make_trace)


@given(properties(), st.integers(0, 2**32))
def test_plans_agree_when_the_table_is_neither_minimal_nor_kept(prop, seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(table, "MOVES_TO_EXPLORE", {True: 0, False: 0})
        patch.setattr(table, "MOST_CACHED_STATES", 4)
        patch.setattr(table, "STATES_TO_SEARCH", 16)
        patch.setattr(analysis, "MOST_UNLISTED_NODES", 100)
        patch.setattr(table, "MOST_CONDITIONS", seed % 2)
        compare(prop, seed, traces=4)


ITERATORS = f"property P = {WORKLOADS['iterators'][1]}"
STALE = [{"event": "create", "c": 1, "i": 2}, {"event": "update", "c": 1}, {"event": "next", "i": 2}]


def test_a_switch_forces_a_plan(monkeypatch):
    monkeypatch.setenv("MOP_PLAN", "general")
    result = check(parse_spec(ITERATORS), STALE)
    assert (result.properties[0].statistics.plan, [finding.line for finding in result.findings]) == ("general", [3])


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("keyed", "does not fit P; choose owned, linked or general"),
        ("best", "no such plan; the plans are keyed, grouped, on"),
    ],
)
def test_a_plan_that_cannot_be_forced_is_refused(monkeypatch, name, words):
    monkeypatch.setenv("MOP_PLAN", name)
    with pytest.raises(MopError, match=words):
        check(parse_spec(ITERATORS), STALE)


def test_a_property_is_analysed_once_for_all_its_traces(monkeypatch):
    spec, minimised, minimise = parse_spec(ITERATORS), [], analysis.Table.minimise
    monkeypatch.setattr(analysis.Table, "minimise", lambda *arguments: minimised.append(minimise(*arguments)))
    assert [len(check(spec, STALE).findings) for _ in range(3)] == [1, 1, 1]
    assert len(minimised) == 1


GRID_RULES = {
    "keyed": ("x", "a(x)", "b(x)", "c(x)"),
    "keyed by two": ("x, y", "a(x, y)", "b(x, y)", "c(x, y)"),
    "chain": ("x, y", "a(x, y)", "b(x)", "c(x, y)"),
    "member": ("x, y", "a(x, y)", "b(x)", "c(y)"),
    "meeting": ("x, y", "a(x)", "b(y)", "c(x, y)"),
    "product": ("x, y", "a(x)", "b", "c(y)"),
}
GRID_REPORTS = ["match", "match then reset", "match at end", "pending at end", "pending for 2s"]


@pytest.mark.parametrize("shape", GRID_RULES)
def test_every_form_of_report_meets_every_shape(shape):
    """Random properties can miss a combination, such as `at end` with `retires` on a single parameter."""
    parameters, first, second, last = GRID_RULES[shape]
    for report, creation, retires, counts in product(GRID_REPORTS, *[(False, True)] * 3):
        ending = f"retires {last[2]}" * retires + " { n += 1 }" * counts
        text = f"""time_field .time  property P = lambda {parameters} {{ {"var n = 0" * counts}
            {"creation" * creation} event {first}  event {second}  event {last} {ending}
            ere {{ .* a b* c }}  report {report} }}"""
        assert compare(parse_spec(text).properties[0], 1, traces=7), text
