"""The benchmark's workloads, small: their findings, their plans, and how much the plans do."""

import sys
import tracemalloc
import weakref
from itertools import count

import pytest

from benchmarks.shapes import SHAPES
from benchmarks.workloads import WORKLOADS, write
from mopcli import MopError, check, load_spec, parse_spec
from mopcli.engine.automaton import InstanceAutomaton
from mopcli.engine.keys import key_of
from mopcli.engine.run import Run, RunOptions
from mopcli.scan import job
from mopcli.scan.job import collector_paused

PLANS = {
    "keyed": ["hasnext", "counters", "service"],
    "grouped": ["broadcast", "locks", "sleepers"],
    "owned": [name for name in WORKLOADS | SHAPES if name.startswith(("iterators", "hot", "suffix"))],
    "linked": [name for name in WORKLOADS | SHAPES if name.startswith("maps")],
    "on demand": ["access", "access-ltl"],
    "scoped": ["clients"],
}


@pytest.mark.parametrize(("name", "plan"), [(name, plan) for plan, names in PLANS.items() for name in names])
def test_a_workload_gives_its_known_findings_with_fewer_instances_than_events(tmp_path, name, plan):
    size = 60_000
    lines = write((WORKLOADS | SHAPES)[name], size, tmp_path)
    result = check(load_spec(tmp_path / "spec.mop"), tmp_path / "trace.jsonl")
    assert lines
    assert [finding.line for finding in result.findings] == lines
    assert [finding.slice[-1].line for finding in result.findings[:20]] == lines[:20]
    texts = (tmp_path / "trace.jsonl").read_text().splitlines()
    assert all(step.text == texts[step.line - 1] for finding in result.findings[:20] for step in finding.slice)
    assert (result.warnings, result.errors) == ((), ())
    assert result.properties[0].statistics.plan == plan
    assert result.properties[0].statistics.made < size


RETIRING = [
    ("keyed", "event a(x) event b(x) retires x", "ere { a b } report fail"),
    ("grouped", "var n = 0 event a(x) event b(x, y) { n += 1 } event c(x) retires x", "report if n > 1"),
    ("keyed", "event a(x, y) event b(x, y) event c(x, y) retires x", "ere { a b c } report fail"),
    ("grouped", "event a(x) event b(x, y) event c(x) retires x", "ere { a b c } report fail"),
    ("linked", "creation event a(x, y) event b(x) retires x event c(y) retires y", "ere { a b c }"),
    ("linked", "event a(x, y) event b(y, z) retires y event c(x, z) retires x, z", "ere { a b c c } report match"),
    ("linked", "event a(x, y) event b(y, z) retires y, z event c(x) retires x", "ere { a c* b c c } report match"),
    ("linked", "creation event a(x, y) event b(x) retires x event c(y) retires y", "ere { a c c } report match"),
    ("linked", "creation event a(x, y) event b(y) retires y event c(x)", "ere { a (c | b c* b) } report match"),
    ("linked", "creation event a(x, y) event b(y) retires y event c(x)", "ere { a b c c b } report match"),
    ("owned", "creation event a(x, y) event b(x) retires x event c(y) retires y", "ere { a c c } report match"),
    ("owned", "creation event a(x, y) event b(y) retires y event c(x)", "ere { a b c c b } report match"),
    ("on demand", "event a(x, y) event b(x, y, z) retires y event c(z) retires z", "ptltl { b -> previously a }"),
    ("on demand", "event a(x) event b(y) event c(x, y) retires x, y", "ptltl { c -> once a and once b }"),
    ("on demand", "event a(x, y) event b(z) event c(x, y, z) retires x, y, z", "ptltl { c -> previously b }"),
    (
        "scoped",
        "event call event back event a(x) event b(y) event c(x, y) retires x, y",
        "ptcaret(call, back) { c -> abstract once a and abstract once b }",
    ),
    ("general", "event a(x) event b(y) retires y event c(x) retires x", "ere { a a b } report match"),
]


@pytest.mark.parametrize(("plan", "events", "logic"), RETIRING)
def test_retired_values_are_forgotten_without_the_cycle_collector(monkeypatch, plan, events, logic):
    monkeypatch.setenv("MOP_PLAN", plan)
    parameters = ", ".join(name for name in "xyz" if name in events)
    (prop,) = parse_spec(f"property P = lambda {parameters} {{ {events} {logic} }}").properties
    kinds = [(at, kind.parameters) for at, kind in enumerate(prop.kinds) if kind.parameters]
    run, positions, blocks = Run(prop, RunOptions()), count(1), []
    with collector_paused():
        for value in map(str, range(20_000)):
            assert not run.feed([(next(positions), at, key_of([value] * len(own)), None, None) for at, own in kinds])
            if value.endswith("99"):
                blocks.append(sys.getallocatedblocks())
    assert run.statistics().plan == plan
    assert run.statistics().peak < 4000
    assert max(blocks[100:]) - max(blocks[:100]) < 5000  # for 10,000 further values


def test_only_a_later_pause_collects_what_an_earlier_one_left(monkeypatch):
    monkeypatch.setattr(job, "_has_paused_before", False)
    with collector_paused():
        run = Run(
            parse_spec("property P = lambda x { event a(x) ere { a a } report match }").properties[0], RunOptions()
        )
        run.itself, left = run, weakref.ref(run)
        del run
        with collector_paused():
            assert left() is not None
        with collector_paused():
            assert left() is None


PRODUCT = (
    "property P = lambda a, b { event one(a) event two(b) event link(a, b) %s ere { link? one two } report match }"
)
UNRELATED = [{"event": name, "a": n, "b": n} for name in ("one", "two") for n in range(600)]


def test_a_product_is_announced_and_stopped_at_the_limit():
    early = []
    result = check(parse_spec(PRODUCT % ""), UNRELATED, max_instances=5000, on_warning=early.append)
    assert not result.ok
    assert "instances connected" in early[0]
    assert "5,000 instances (--max-instances)" in result.errors[0]
    assert 0 < len(result.findings) <= 5000


def test_the_suggested_mend_removes_the_product():
    result = check(parse_spec(PRODUCT % "instances connected"), UNRELATED, max_instances=5000)
    assert (result.ok, result.warnings) == (True, ())


def test_the_limit_holds_for_a_property_that_is_no_product():
    spec = parse_spec("property P = lambda a { event one(a) event two(a) ere { one two } report fail }")
    assert check(spec, UNRELATED, max_instances=600).ok
    assert "retires" in check(spec, UNRELATED, max_instances=599).errors[0]


@pytest.mark.parametrize(
    ("plan", "spec"),
    [
        ("linked", "x, y, z { event a(x, y) event b(y, z) event c(z) ere { .* a .* b c } report match }"),
        (
            "linked",
            "x, y, z, w { event a(x, y) event b(y, z) event c(z, w) event d(w) ere { .* d } instances connected }",
        ),
        ("on demand", "x, y { event a(x) event b(x, y) event c(y) ptltl { b -> previously (a or c) } }"),
    ],
)
def test_the_limit_does_not_wait_for_the_end_of_a_batch(plan, spec):
    (prop,) = parse_spec(f"property P = lambda {spec}").properties
    run, first = Run(prop, RunOptions(max_instances=2000)), prop.kinds[0]
    many = 300 if plan == "linked" else 20_000
    events = [(at, 0, key_of([str(at), "y"][: len(first.parameters)]), None, None) for at in range(1, many)]
    run.feed(events + [(many + at, 1, ("y", str(at)), None, None) for at in range(many)])
    assert (run.is_stopped, run.statistics().plan) == (True, plan)
    assert run.statistics().peak < 4000


def test_members_that_keep_merging_take_no_more_memory():
    (prop,) = parse_spec("""property P = lambda c, i { creation event create(c, i)  event update(c)  event clear(c)
        event sync(i)  event next(i)  ptltl { next -> not (not (sync or clear) since update) } }""").properties
    run, create, update, sync = Run(prop, RunOptions()), 0, 1, 3
    run.feed([(1, create, ("c", "idle"), None, None), (2, create, ("c", "busy"), None, None)])
    tracemalloc.start()
    try:
        for at in range(4, 20_000, 2):
            run.feed([(at, update, "c", None, None), (at + 1, sync, "busy", None, None)])
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert run.statistics().plan == "owned"
    assert held < 20_000


def test_a_member_with_a_second_owner_loses_nothing_that_was_known():
    spec = parse_spec(f"property P = {WORKLOADS['iterators'][1]}")
    steps = [("create", "a", 1), ("create", "a", 2), ("update", "a", 0), ("create", "b", 1), ("next", "", 2)]
    steps += [("update", "b", 0), ("next", "", 1)]
    records = [{"event": event, "c": c, "i": i} for event, c, i in steps]
    assert check(spec, records[:3]).properties[0].statistics.plan == "owned"
    result = check(spec, records)
    found = sorted((finding.line, *dict(finding.instance).values()) for finding in result.findings)
    assert found == [(5, "a", "2"), (7, "a", "1"), (7, "b", "1")]
    assert (result.properties[0].statistics.plan, result.properties[0].statistics.made) == ("linked", 3)


@pytest.mark.parametrize("retires", ["", "retires i"])
def test_an_owner_that_keeps_changing_its_members_leaves_no_history(retires):
    spec = parse_spec(f"""property P = lambda c, i {{ creation event create(c, i)  event flip(c)
        event next(i) {retires}  ere {{ create (flip flip)* flip next }}  report match }}""")
    records = [{"event": event, "c": 1, "i": 1} for event in ["create", *["flip"] * 101, "next"]]
    result = check(spec, records, max_instances=5)
    assert ([finding.line for finding in result.findings], result.errors) == ([103], ())


def test_links_of_many_domains_take_less_memory_than_the_default_limit_assumes():
    events = " ".join(f"event e{leaf}(x, {leaf})" for leaf in "abcde")
    rule = f"x, a, b, c, d, e {{ {events} event u(x) ere {{ ea eb ec ed ee u }} report match instances connected }}"
    run = Run(parse_spec(f"property P = lambda {rule}").properties[0], RunOptions())
    tracemalloc.start()
    try:
        run.feed([(at + 1, at % 5, (str(at // 5),) * 2, None, None) for at in range(2500)])
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert run.statistics().plan == "linked"
    assert held < 1000 * run.statistics().peak


def with_optional_parameters(count):
    names = [f"p{number}" for number in range(count)]
    event = f"event a({', '.join(f'{name}?' for name in names)})"
    return parse_spec(f"property P = lambda {', '.join(names)} {{ {event} ere {{ a a }} report match instances any }}")


def test_very_many_sets_of_parameters_share_one_budget_for_analysis(monkeypatch):
    steps, step = count(), InstanceAutomaton.step
    monkeypatch.setattr(InstanceAutomaton, "step", lambda *arguments: (next(steps), step(*arguments))[1])
    result = check(with_optional_parameters(9), [{"event": "a", "p1": 1}, {"event": "a", "p7": 2}])
    assert [(finding.line, dict(finding.instance)) for finding in result.findings] == [(2, {"p1": "1", "p7": "2"})]
    assert next(steps) < 500_000
    with pytest.raises(MopError, match="instances full"):
        check(with_optional_parameters(11), [{"event": "a"}])
