"""States are small, canonical and freed, and large automata are built or refused."""

import gc
import weakref

import pytest

from mopcli.errors import LimitError, SpecError
from mopcli.logics import compile_logic
from mopcli.logics.automata import explore
from mopcli.logics.cfg import GrammarMonitor
from mopcli.logics.ere import Ere
from mopcli.logics.patterns import Pattern
from tests.logics.building import monitor_of, run

CALLS = "begin end acquire release"
NESTING = [
    "cfg { S -> S begin S end | S acquire S release | epsilon }",
    "cfg { S -> begin S end S | acquire S release S | epsilon }",
    "cfg { S -> S S | begin S end | acquire S release | epsilon }",
    "cfg { S -> S S | T | epsilon; T -> begin S end | acquire S release }",
    "cfg { S -> T S | epsilon; T -> begin S end | acquire S release }",
    "cfg { S -> S T | epsilon; T -> begin S end | acquire S release }",
    "cfg { S -> S begin S end S | S acquire S release S | epsilon }",
]
CLIENT = "ptcaret(begin, end) { release -> abstract once acquire }"


def count_states(monitor, limit=10_000):
    return len(explore(monitor.initial, lambda state: [monitor.step(state, e) for e in monitor.alphabet], limit)[0])


@pytest.mark.parametrize("logic", NESTING)
def test_finished_calls_leave_no_trace(logic):
    monitor = monitor_of(logic, CALLS)
    for word in ("begin acquire release end", "begin end", "begin end begin end"):
        assert run(monitor, word) is monitor.initial
    assert run(monitor, "begin acquire release") is run(monitor, "begin") is run(monitor, "begin end begin")
    assert run(monitor, "begin") is not run(monitor, "acquire")


@pytest.mark.parametrize(
    "grammar",
    [
        "S -> a T | epsilon; T -> b S | a T",
        "S -> T b | epsilon; T -> S a | T a",
        "S -> S S | a | b",
        "S -> S b S | a",
        "S -> a S | S b | epsilon",
        "S -> a S N | b; N -> epsilon | N N",
        "S -> S | T; T -> S | a T | b",
    ],
)
def test_a_grammar_that_needs_no_stack_has_few_states(grammar):
    assert count_states(monitor_of(f"cfg {{ {grammar} }}", "a b")) <= 8


@pytest.mark.parametrize("logic", [*NESTING[:3], CLIENT])
def test_deep_nesting_is_built_and_freed_without_recursion(logic):
    monitor = monitor_of(logic, CALLS)
    deep = run(monitor, ["begin"] * 30_000)
    assert deep == run(monitor, "begin end", deep) or logic == CLIENT
    assert monitor.category(run(monitor, ["end"] * 30_000, deep)) in ("match", "validation")
    reference = weakref.ref(deep[1] if logic == CLIENT else deep)
    gc.disable()
    try:
        del deep
        assert reference() is None
    finally:
        gc.enable()


def test_an_ambiguous_grammar_shares_its_parses():
    monitor = monitor_of("cfg { S -> a S S | a S b | a S | epsilon }", "a b")
    assert monitor.category(run(monitor, "a " * 60 + "b " * 60)) == "match"
    assert monitor.category(run(monitor, "a " * 60 + "b " * 61)) == "fail"


def test_a_long_chain_of_rules():
    rules = "; ".join(f"N{n} -> N{n + 1} a" for n in range(3000))
    monitor = monitor_of(f"cfg {{ {rules}; N3000 -> b }}", "a b")
    assert [monitor.category(run(monitor, "b " + "a " * n)) for n in (2999, 3000, 3001)] == ["pending", "match", "fail"]


def test_brackets_need_every_operator_to_be_abstract():
    assert monitor_of(CLIENT, CALLS).brackets == ("begin", "end")
    assert monitor_of("ptcaret(begin, end) { abstract once (once acquire) }", CALLS).brackets is None


def test_calls_in_a_row_are_all_stepped_over():
    monitor = monitor_of(CLIENT, CALLS)
    assert monitor.category(run(monitor, "begin acquire end begin end release")) == "violation"
    assert monitor.category(run(monitor, "acquire end begin end release")) == "validation"


@pytest.mark.parametrize("logic", ["ptltl { release -> once acquire }", CLIENT])
def test_only_the_guarded_event_may_violate(logic):
    monitor = monitor_of(logic, CALLS)
    assert [event for event in monitor.alphabet if monitor.may_enter(event, "violation")] == ["release"]


def test_a_settled_once_forgets_what_led_to_it():
    monitor = monitor_of("ptltl { once (a and previously b) }", "a b")
    assert run(monitor, "b a b") == run(monitor, "b a a")


def responses(count):
    rules = " and ".join(f"always (a{n} -> eventually b{n})" for n in range(count))
    return f"ltl {{ {rules} }}", " ".join(f"a{n} b{n}" for n in range(count))


@pytest.mark.parametrize(
    ("logic", "events", "states"),
    [
        ("ere { a{5000} }", "a b", 5002),
        (f"ere {{ {'a b ' * 1500} }}", "a b", 3002),
        ("ere { .* a .{12} }", "a b", 2**13),
        ("ere { .* a{2000} }", "a b", 2001),
        ("ere { .* a .{0,30} b }", "a b c", 63),
        ("ere { .* a .{30} .* }", "a b", 32),
        (*responses(10), 2**10),
    ],
    ids=lambda value: str(value)[:30],
)
def test_long_rules_compile(logic, events, states):
    assert count_states(monitor_of(logic, events)) == states


@pytest.mark.parametrize(
    ("logic", "events"),
    [("ere { .* a .{30} }", "a b"), (f"ltl {{ always (a -> {'then ' * 30} b) }}", "a b")],
    ids=["ere", "ltl"],
)
def test_an_exponential_rule_is_refused_by_the_limit(logic, events):
    with pytest.raises(SpecError, match="100,000 states"):
        monitor_of(logic, events)


def test_a_huge_count_is_refused_by_the_limit():
    with pytest.raises(LimitError, match="100,000 states"):
        compile_logic(Ere(Pattern("repeat", (Pattern("any"),), least=10**9, most=10**9)), ("a",))


def test_the_runs_of_a_suffix_grammar_share_their_steps(monkeypatch):
    monitor = monitor_of("suffix cfg { S -> a S b | a b }", "a b")
    expand, calls = GrammarMonitor._expand, []
    monkeypatch.setattr(GrammarMonitor, "_expand", lambda *arguments: calls.append(1) or expand(*arguments))
    assert monitor.category(run(monitor, ["a"] * 1200 + ["b"])) == "match"
    assert len(calls) < 3 * 1200
