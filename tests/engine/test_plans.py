"""Every plan against the definitions."""

from collections import Counter
from random import Random

import hypothesis
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.shapes import SHAPES as SHAPES_OF_BENCHMARKS
from benchmarks.workloads import WORKLOADS
from mopcli import parse_spec
from mopcli.engine import planner, table
from mopcli.engine import run as run_module
from mopcli.engine.automaton import Effect
from mopcli.engine.keys import bits, key_of
from mopcli.engine.plans import bindings, cells, grouped, statuses
from mopcli.engine.plans.general import GeneralPlan
from mopcli.engine.plans.grouped import GroupedPlan
from mopcli.engine.plans.keyed import KeyedDataPlan
from mopcli.engine.plans.linked import LinkedPlan
from mopcli.engine.plans.on_demand import OnDemandPlan
from mopcli.engine.plans.shortcut import Shortcut
from mopcli.engine.plans.visits import histories_needed
from mopcli.engine.replay import Replay
from mopcli.engine.run import Run, RunOptions, closing_events
from mopcli.events import LINE_SHIFT, Stamps, line_of
from tests.engine.reference import SECOND, Expected, expected
from tests.engine.strategies import (
    SHAPES,
    nested_properties,
    nested_trace,
    owned_properties,
    owned_trace,
    properties,
    random_trace,
    scoped_properties,
    status_properties,
)


def events_of(prop, records):
    events = []
    for line, record in enumerate(records, 1):
        position = line << LINE_SHIFT
        time = record["time"] * SECOND if prop.has_deadline else None
        for index, kind in enumerate(prop.kinds):
            declaration = kind.declaration
            present = {argument.parameter for argument in declaration.arguments} & set(record)
            if declaration.name == record["event"] and present == set(kind.parameters):
                data = tuple(record[path.steps[0]] for path in declaration.inputs) or None
                events.append((position, index, key_of([record[name] for name in kind.parameters]), data, time))
                position += 1
    return events


def monitored(run, records, size):
    prop, last = run.prop, len(records) << LINE_SHIFT
    events = events_of(prop, records)
    spans = [range(at + 1, min(at + size, len(records)) + 1) for at in range(0, len(records), size)]
    batches = [[event for event in events if line_of(event[0]) in lines] for lines in spans]
    hits = []
    for batch, lines in zip(batches, spans, strict=True):
        stamped = lines if prop.has_deadline else ()
        times = [records[line - 1]["time"] * SECOND for line in stamped]
        hits += run.feed(batch, Stamps([line << LINE_SHIFT for line in stamped], times))
        for plan in run.plans:
            plan.sweep()
    hits += run.finish(last)

    def name(hit):
        return tuple((prop.parameters[bit], value) for bit, value in zip(bits(hit.mask), hit.values, strict=True))

    found = [hit for hit in hits if hit.signal.effect is Effect.FINDING]
    replay = Replay(prop, found, ["trace"])
    for batch in [*batches, closing_events(prop, last)]:
        replay.feed(batch, None)
    assert replay.is_done
    findings = Counter(
        Expected(
            hit.position and line_of(hit.position),
            hit.signal.report,
            hit.signal.category,
            name(hit),
            hit.variables,
            tuple((step.line, step.event, step.category) for step in excerpt.steps),
        )
        for hit, excerpt in zip(found, replay.excerpts, strict=True)
    )
    return findings, Counter((name(hit), hit.signal.category) for hit in hits if hit.signal.effect is Effect.VERDICT)


def ways_of(plan):
    """Its name, and which of the ways within it the run has taken."""
    yield plan.name
    if isinstance(plan, KeyedDataPlan) and plan._finder._slots:
        yield "indexed"
    if isinstance(plan, OnDemandPlan):
        yield type(plan._notes).__name__
    if isinstance(plan, LinkedPlan):
        stored, notes = plan._linked.bindings, [keep.name for keep in histories_needed(plan.machine).values()]
        yield from (f"{plan.name}, {way}" for way in notes + ["lazy"] * bool(plan._linked.visits.lazy))
        if any(stored._unpinned[mask] for mask in stored._combined if mask):
            yield "unpinned"
    if isinstance(plan, Shortcut) and plan.name == LinkedPlan.name:
        yield f"{type(plan).name}, handed over"
    if isinstance(plan, GroupedPlan) and any(getattr(own, "members", ()) is None for own in plan._group_of.values()):
        yield "unlisted"


def compare(prop, seed, traces=8, make_trace=random_trace):
    """Returns the plans that were shown to be right on a trace with findings."""
    rng, proven = Random(seed), set()
    for _ in range(traces):
        records = make_trace(prop, rng)
        options = RunOptions(every=rng.random() < 0.4, verdicts=rng.random() < 0.2)
        findings, verdicts = expected(prop, records, options.every)
        run = Run(prop, options)
        assert monitored(run, records, rng.choice([1, 3, 100])) == (findings, verdicts if options.verdicts else {}), (
            records
        )
        proven |= {way for plan in run.plans for way in ways_of(plan) if findings}
    return proven


def proven_by(strategy, wanted, make_trace=random_trace):
    """Draws further rounds until the wanted plans are reached, since what a seed draws differs between versions."""
    proven = set()
    for turn in range(5):

        @given(strategy, st.integers(0, 2**32))
        def agree(prop, seed):
            proven.update(compare(prop, seed, make_trace=make_trace))

        (hypothesis.seed(turn)(agree) if turn else agree)()
        if wanted <= proven:
            break
    return proven


@pytest.mark.parametrize(
    ("shapes", "plans"),
    [
        (SHAPES[:3], {"keyed"}),
        (SHAPES[3:6], {"grouped"}),
        (SHAPES[6:8], {"linked", "on demand", "general"}),
        (SHAPES[8:10], {"on demand", "_Stamps", "general"}),
        (SHAPES[10:], {"general", "unpinned", "linked, ANY", "linked, LAST", "linked, ALL", "linked, lazy"}),
    ],
)
def test_the_chosen_plan_agrees_with_the_definitions(shapes, plans):
    assert plans <= proven_by(properties(shapes), plans)


def test_forgetting_finished_calls_changes_nothing():
    assert "scoped" in proven_by(scoped_properties(), {"scoped"})


def test_members_that_move_with_their_owner_agree_with_the_definitions():
    ways = {"owned", "owned, handed over"}
    assert ways <= proven_by(owned_properties(), ways, owned_trace)


def test_nested_values_agree_with_the_definitions(monkeypatch):
    monkeypatch.setattr(bindings, "MOST_RECENT", 1)
    ways = {f"nested, {way}" for way in ("ANY", "LAST", "ALL", "lazy", "handed over")}
    assert ways <= proven_by(nested_properties(), ways, nested_trace)


def test_the_linked_plan_needs_no_shortcut(monkeypatch):
    monkeypatch.setattr(planner, "owner_mask", lambda machine: None)
    monkeypatch.setattr(planner, "nesting", lambda machine: None)
    assert "linked" in proven_by(nested_properties(), {"linked"}, nested_trace)


def test_records_need_no_pins(monkeypatch):
    monkeypatch.setattr(bindings, "MOST_PINNED_SETS", 1)
    assert "unpinned" in proven_by(properties(SHAPES[10:11]), {"unpinned"})


def test_statuses_agree_with_the_definitions(monkeypatch):
    monkeypatch.setattr(statuses, "LEAST_TO_PREFETCH", 2)
    assert "Statuses" in proven_by(status_properties(), {"Statuses"})


def test_an_index_of_cells_changes_nothing(monkeypatch):
    monkeypatch.setattr(cells, "LEAST_TO_INDEX", 0)
    monkeypatch.setattr(cells, "LEAST_SLOTS_FOR_EACH", 1)
    monkeypatch.setattr(KeyedDataPlan, "sweep", lambda plan: 0)  # each would empty the index
    assert "indexed" in proven_by(properties(SHAPES[:3]), {"indexed"})


def test_a_group_needs_no_list_of_its_members(monkeypatch):
    monkeypatch.setattr(grouped, "LEAST_UNLISTED", 0)
    assert "unlisted" in proven_by(properties(SHAPES[3:6]), {"unlisted"})


ITERATOR = "creation event create(c, i)  event lock(c)  event unlock(c)  event next(i)"
USUAL_RULES = {
    **{name: spec for name, (_, spec) in (WORKLOADS | SHAPES_OF_BENCHMARKS).items() if name != "service"},
    "lazy, last": f"Λ c, i {{ {ITERATOR} ptltl {{ next -> not (not unlock since lock) }} }}",
    "lazy, all": f"Λ c, i {{ {ITERATOR} ere {{ create (next | unlock | lock lock)* lock next }} report match }}",
    "lazy, at end": f"Λ c, i {{ {ITERATOR} ltl {{ always (lock -> eventually (unlock and then next)) }} }}",
}


@pytest.mark.parametrize("name", USUAL_RULES)
def test_usual_rules_agree_with_the_definitions_on_unusual_traces(name):
    (prop,) = parse_spec(f"property P = {USUAL_RULES[name].replace('.amount', '.n')}").properties
    assert compare(prop, seed=1, traces=settings().max_examples * 2)
    if prop.parameters == ("c", "i"):
        assert "owned" in compare(prop, seed=1, traces=settings().max_examples * 2, make_trace=owned_trace)
    if prop.parameters == ("m", "c", "i"):
        assert "nested" in compare(prop, seed=1, traces=settings().max_examples * 2, make_trace=nested_trace)


@given(properties(), st.integers(0, 2**32))
def test_the_general_plan_fits_every_property(prop, seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(run_module, "choose_plan", GeneralPlan)
        assert compare(prop, seed) <= {"general"}


@given(properties(), st.integers(0, 2**32))
def test_plans_agree_when_the_table_is_neither_minimal_nor_kept(prop, seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(table, "MOVES_TO_EXPLORE", {True: 0, False: 0})
        patch.setattr(table, "MOST_CACHED_STATES", 4)
        patch.setattr(table, "MOST_CONDITIONS", seed % 2)
        compare(prop, seed)
