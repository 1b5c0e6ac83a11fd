"""Each monitor against the definition of its logic, on random rules and words."""

from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st

from mopcli.logics import compile_logic
from mopcli.logics.automata import equivalence_classes, explore
from mopcli.logics.suffix import Suffix
from tests.logics import strategies
from tests.logics.building import run
from tests.logics.definitions import all_words, grammar_category, holds, machine_state, matches

ABC = ("a", "b", "c")
WORDS = st.lists(strategies.words(ABC), min_size=3, max_size=3)


def routes(monitor, start):
    """A shortest word from `start` to each state."""
    found = {start: ()}
    queue = [start]
    for state in queue:
        for event in monitor.alphabet:
            if (target := monitor.step(state, event)) not in found:
                found[target] = (*found[state], event)
                queue.append(target)
    return found


def outlook(monitor, word, accepts) -> set[bool]:
    """The definition's answers on short continuations, and on one to each category that the monitor says can follow."""
    witnesses = {monitor.category(state): way for state, way in reversed(routes(monitor, run(monitor, word)).items())}
    return {accepts(word + more) for more in [*all_words(ABC, 2), *witnesses.values()]}


@given(strategies.fsms(ABC), WORDS)
def test_fsm(machine, words):
    monitor = compile_logic(machine, ABC)
    for word in words:
        name = machine_state(machine, word)
        assert monitor.category(run(monitor, word)) == name
        assert monitor.categories(run(monitor, word)) == {name, *(a for a, names in machine.aliases if name in names)}


@given(strategies.eres(ABC), WORDS)
def test_ere(logic, words):
    monitor = compile_logic(logic, ABC)
    for word in [*all_words(ABC, 1), *words]:
        answers = outlook(monitor, word, lambda whole: matches(logic.pattern, whole))
        category = "match" if matches(logic.pattern, word) else "pending" if True in answers else "fail"
        assert monitor.category(run(monitor, word)) == category
    matches.cache_clear()


@given(strategies.ltls(ABC), WORDS)
def test_ltl(logic, words):
    monitor = compile_logic(logic, ABC)
    for word in [*all_words(ABC, 1), *words]:
        now = holds(logic.formula, word)
        if len(outlook(monitor, word, lambda whole: holds(logic.formula, whole))) == 1:
            assert monitor.category(run(monitor, word)) == ("validation" if now else "violation")
        else:
            assert monitor.category(run(monitor, word)) == ("holds" if now else "pending")


@given(strategies.ptltls(ABC) | strategies.ptcarets(ABC), WORDS)
def test_past_time_logics(logic, words):
    monitor = compile_logic(logic, ABC)
    assert monitor.category(monitor.initial) == "idle"
    for word in [*all_words(ABC, 4)[1:], *filter(None, words)]:
        value = holds(logic.formula, word, len(word) - 1, ("a", "c"))
        assert monitor.category(run(monitor, word)) == ("validation" if value else "violation")


@given(strategies.cfgs(("a", "b")), st.randoms(use_true_random=False))
def test_cfg(grammar, random):
    monitor = compile_logic(grammar, ("a", "b"))
    # Most random words fail at once, so one more follows the events that the monitor allows.
    long = ()
    while len(long) < 9 and (possible := monitor.possible(run(monitor, long))):
        long += (random.choice(possible),)
    for word in [*all_words("ab", 3), *((*long[:size], last) for size in range(3, len(long)) for last in "ab")]:
        assert monitor.category(run(monitor, word)) == grammar_category(grammar, word)


@given(strategies.suffixes(ABC), st.frozensets(st.sampled_from(ABC)), strategies.words(ABC))
def test_suffix(logic: Suffix, creation, word):
    monitor, inner = compile_logic(logic, ABC, creation), compile_logic(logic.logic, ABC)
    runs = [run(inner, word[start:]) for start, event in enumerate(word) if event in (creation or ABC)]
    state = run(monitor, word)
    assert monitor.categories(state) == ({name for one in runs for name in inner.categories(one)} or {"idle"})
    assert monitor.category(state) in monitor.categories(state)


@given(strategies.logics(ABC), WORDS)
def test_what_a_monitor_promises_the_engine(logic, words):
    monitor = compile_logic(logic, ABC)
    assert {name for names, _ in monitor.default_reports for name in names} | monitor.final <= set(monitor.names)
    for word in words:
        state = monitor.initial
        for event in word:
            before, state = state, monitor.step(state, event)
            assert monitor.step(before, event) == state
            assert monitor.categories(before) & monitor.final <= monitor.categories(state) <= set(monitor.names)
            for category in monitor.categories(state):
                assert monitor.may_enter(event, category)
                for text in (monitor.explain(before, event, category), monitor.describe(state, category)):
                    assert text[0].islower() and text == " ".join(text.split()) and not text.endswith(".")


NESTED = st.recursive(
    st.sampled_from([(), ("b",)]),
    lambda inner: inner.map(lambda word: ("a", *word, "c")) | st.builds(lambda x, y: x + y, inner, inner),
    max_leaves=5,
)


@given(strategies.ptcarets(ABC), strategies.words(ABC), NESTED, strategies.words(ABC))
def test_brackets_are_only_claimed_when_a_finished_call_changes_nothing(logic, before, inside, after):
    if compile_logic(logic, ABC).brackets:
        for size in range(1, len(after) + 1):
            plain, called = before + after[:size], (*before, "a", *inside, "c", *after[:size])
            values = {holds(logic.formula, word, len(word) - 1, ("a", "c")) for word in (plain, called)}
            assert len(values) == 1


@given(strategies.eres(ABC) | strategies.ltls(ABC))
def test_compiled_automata_are_minimal(logic):
    monitor = compile_logic(logic, ABC)
    states, table = explore(monitor.initial, lambda state: [monitor.step(state, event) for event in ABC])
    assert equivalence_classes(table, [monitor.category(state) for state in states]) == list(range(len(states)))


@given(st.data(), st.integers(1, 12), st.integers(0, 3))
def test_equivalence_classes(data, size, width):
    table = [[data.draw(st.integers(0, size - 1)) for _ in range(width)] for _ in range(size)]
    labels = [data.draw(st.sampled_from("xxxyz")) for _ in range(size)]
    signatures = labels
    for _ in range(size):
        rows = [(signatures[state], *(signatures[target] for target in row)) for state, row in enumerate(table)]
        signatures = [rows.index(row) for row in rows]
    classes = equivalence_classes(table, labels)
    assert classes[0] == 0
    for left, right in combinations(range(size), 2):
        assert (classes[left] == classes[right]) == (signatures[left] == signatures[right])
