"""`lsc`, against a slow reading of its definition."""

from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mopcli.errors import LimitError
from mopcli.logics import compile_logic, lsc
from mopcli.logics.lsc import Chart, Message
from mopcli.logics.search import search
from tests.logics.building import monitor_of, run
from tests.spec.reading import errors, only, pointed_at, wrapped

EVENTS = tuple("abcdefg")


def comes_before(chart):
    messages = chart.when + chart.then
    order = {(first.event, second.event) for first in chart.when for second in chart.then}
    for index, first in enumerate(messages):
        order |= {(first.event, second.event) for second in messages[index + 1 :] if set(first[:2]) & set(second[:2])}
    for middle, first, last in product(EVENTS, repeat=3):
        if (first, middle) in order and (middle, last) in order:
            order.add((first, last))
    return order


def category_by_definition(chart, order, word):
    when, then = ({message.event for message in part} for part in (chart.when, chart.then))

    def fate(events):
        done = set()
        for event in events:
            if event in when | then and event not in done and all(a in done for a, b in order if b == event):
                done.add(event)
                if done == when | then:
                    return "holds"
            elif event in when | then or event in chart.never:
                return "violation" if when <= done else "holds"
        return "pending" if when <= done else "holds"

    firsts = when - {later for _, later in order}
    fates = {fate(word[start:]) for start, event in enumerate(word) if event in firsts}
    return "violation" if "violation" in fates else "pending" if "pending" in fates else "holds"


@st.composite
def charts(draw):
    when, then, never = draw(st.integers(1, 3)), draw(st.integers(1, 3)), draw(st.integers(0, 1))
    party = st.sampled_from("pqrstu")
    messages = tuple(Message(draw(party), draw(party), event) for event in EVENTS[: when + then])
    return Chart(messages[:when], messages[when:], EVENTS[when + then :][:never])


def shortest_words(monitor):
    words = [((), monitor.initial)]
    seen = {monitor.initial}
    for word, state in words:
        for event in EVENTS:
            if (after := monitor.step(state, event)) not in seen:
                seen.add(after)
                words.append(((*word, event), after))
    return [word for word, _ in words]


@settings(max_examples=40)
@given(charts(), st.lists(st.lists(st.sampled_from(EVENTS), max_size=5), min_size=3, max_size=3))
def test_every_state_goes_on_as_the_definition_says(chart, endings):
    monitor, order = compile_logic(chart, EVENTS), comes_before(chart)
    messages = [message.event for message in chart.when + chart.then]
    for start, ending in product(shortest_words(monitor), [*EVENTS, *endings, messages, messages[1:], messages * 2]):
        word = (*start, *ending)
        assert monitor.category(run(monitor, word)) == category_by_definition(chart, order, word), word


@settings(max_examples=25)
@given(charts())
def test_the_limit_counts_the_true_states(chart):
    count = len(shortest_words(compile_logic(chart, EVENTS)))
    for limit, is_refused in ((count, False), (count - 2, True)):  # `violation` need not be counted
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(lsc, "MAX_STATES", limit)
            try:
                compile_logic(chart, EVENTS)
            except LimitError:
                assert is_refused
            else:
                assert not is_refused


@pytest.mark.parametrize(("when", "then", "parties"), [(1, 17, 18), (8, 1, 9), (400, 400, 800), (1, 800, 2)])
def test_a_wide_chart_is_refused_without_listing_its_states(when, then, parties, monkeypatch):
    monkeypatch.setattr(lsc, "search", lambda starts, successors, most: search(starts, successors, 50) or pytest.fail())
    messages = tuple(Message(f"p{n % parties}", f"p{n % parties}", f"e{n}") for n in range(when + then))
    with pytest.raises(LimitError, match="100,000 states"):
        compile_logic(Chart(messages[:when], messages[when:]), tuple(message.event for message in messages))


@pytest.mark.parametrize(
    ("word", "explanation"),
    [
        ("a c", "c came out of turn: a was done, and b and d were due"),
        ("a b b", "b came again: a and b were done, and c and d were due"),
        ("a b d e", "e came though the chart forbids it: a, b and d were done, and c was due"),
        ("a d", "after d, a and d were done, and b was due"),
        ("a b c d", "d completed the chart"),
    ],
)
def test_a_finding_says_what_was_done_and_what_was_due(word, explanation):
    monitor = monitor_of("lsc { when p -> q: a then q -> r: b  r -> p: c  s -> s: d never e }", "a b c d e")
    *start, last = word.split()
    assert monitor.explain(run(monitor, start), last, monitor.category(run(monitor, word))) == explanation


def test_keywords_are_good_names_and_comments_are_passed_over():
    text = "lsc { when then -> never: when # }\n then when → a-b: then; never never }"
    chart = only(f"property P {{ event when event then event never {text} }}").logic
    assert chart == Chart((Message("then", "never", "when"),), (Message("when", "a-b", "then"),), ("never",))


@pytest.mark.parametrize(
    ("chart", "place", "cause"),
    [
        ("", "}", "ends too soon; expected `when`"),
        ("then p -> q: a", "then", "expected `when`"),
        ("when p -> q: a", "}", "expected `then`"),
        ("when p -> q: a then never c", "then", "at least one message"),
        ("when a then b", "then", "SENDER -> RECEIVER: EVENT"),
        ("when p -> q a then q -> p: b", "a", "expected `:`"),
        ("when p -> q: a then q -> p: bb", "bb", "did you mean `b`?"),
        ("when p -> q: a then q -> p: b never a", "a", "in this chart twice"),
        ("when p -> q: a then q -> p: b never p -> q: c", "p", "without participants"),
        ("when p -> q: a then q -> p: b when p -> q: c", "when", "expected `never` or `}`"),
    ],
)
def test_mistake(chart, place, cause):
    (error,) = errors(wrapped(f"lsc {{ {chart} }}"))
    assert (error.location.line, pointed_at(error)) == (3, place) and cause in str(error)
