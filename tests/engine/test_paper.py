"""The paper's algorithms against the definition of a slice, and against its own worked example."""

from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from mopcli.engine.paper import AlgorithmA, AlgorithmB, AlgorithmC, lub, lubs, max_below

bindings = st.dictionaries(st.sampled_from("abcd"), st.sampled_from("12")).map(lambda found: frozenset(found.items()))
traces = st.lists(bindings, max_size=10).map(lambda found: [(f"e{n}", each) for n, each in enumerate(found)])
EVERY_INSTANCE = [
    frozenset((name, value) for name, value in zip("abcd", values, strict=True) if value)
    for values in product([None, "1", "2", "never seen"], repeat=4)
]


class Recorder:
    """A monitor whose state is the whole slice, so that no mistake can hide."""

    initial = ()

    def step(self, state, event):
        return (*state, event)

    def category(self, state):
        return " ".join(state)


def slice_of(trace, instance):
    return [event for event, binding in trace if binding <= instance]


def written(text):
    """`a1b2` as a binding."""
    return frozenset(zip(text[::2], text[1::2], strict=True))


def test_least_upper_bounds():
    assert lub(written("a1"), written("b1")) == written("a1b1")
    assert lub(written("a1b1"), written("a2")) is None
    assert lubs(written("a1"), [written(""), written("a2"), written("b1")]) == {written("a1"), written("a1b1")}
    assert max_below(written("a1b2c1"), [written(each) for each in ("", "a1", "c1", "a1c1", "b1")]) == written("a1c1")


@given(traces)
def test_all_three_algorithms_give_the_slice_of_every_instance(trace):
    a, b, c = AlgorithmA(), AlgorithmB(Recorder()), AlgorithmC(Recorder())
    for event, binding in trace:
        for algorithm in (a, b, c):
            algorithm.feed(event, binding)
    for instance in EVERY_INSTANCE:
        assert a.slice(instance) == list(b.state(instance)) == list(c.state(instance)) == slice_of(trace, instance)
    assert a.table.keys() == b.states.keys() == c.states.keys()
    assert b.categories == c.categories == {each: " ".join(events) for each, events in a.table.items() if events}


# Each column of the paper's table of a run of A: the event's binding, then `instance:events` for each entry.
# The paper's seventh column leaves e7 out by mistake; its eighth has it.
RUN = [
    ("a1", ": a1:1"),
    ("a2", ": a1:1 a2:2"),
    ("b1", ": a1:1 a2:2 b1:3 a1b1:1,3 a2b1:2,3"),
    ("a2b1", ": a1:1 a2:2 b1:3 a1b1:1,3 a2b1:2,3,4"),
    ("a1", ": a1:1,5 a2:2 b1:3 a1b1:1,3,5 a2b1:2,3,4"),
    ("", ":6 a1:1,5,6 a2:2,6 b1:3,6 a1b1:1,3,5,6 a2b1:2,3,4,6"),
    ("b1", ":6 a1:1,5,6 a2:2,6 b1:3,6,7 a1b1:1,3,5,6,7 a2b1:2,3,4,6,7"),
    (
        "c1",
        ":6 a1:1,5,6 a2:2,6 b1:3,6,7 a1b1:1,3,5,6,7 a2b1:2,3,4,6,7 c1:6,8 a1c1:1,5,6,8 a2c1:2,6,8 b1c1:3,6,7,8 "
        "a1b1c1:1,3,5,6,7,8 a2b1c1:2,3,4,6,7,8",
    ),
    (
        "a2c1",
        ":6 a1:1,5,6 a2:2,6 b1:3,6,7 a1b1:1,3,5,6,7 a2b1:2,3,4,6,7 c1:6,8 a1c1:1,5,6,8 a2c1:2,6,8,9 b1c1:3,6,7,8 "
        "a1b1c1:1,3,5,6,7,8 a2b1c1:2,3,4,6,7,8,9",
    ),
    (
        "a1b1c1",
        ":6 a1:1,5,6 a2:2,6 b1:3,6,7 a1b1:1,3,5,6,7 a2b1:2,3,4,6,7 c1:6,8 a1c1:1,5,6,8 a2c1:2,6,8,9 b1c1:3,6,7,8 "
        "a1b1c1:1,3,5,6,7,8,10 a2b1c1:2,3,4,6,7,8,9",
    ),
    (
        "",
        ":6,11 a1:1,5,6,11 a2:2,6,11 b1:3,6,7,11 a1b1:1,3,5,6,7,11 a2b1:2,3,4,6,7,11 c1:6,8,11 a1c1:1,5,6,8,11 "
        "a2c1:2,6,8,9,11 b1c1:3,6,7,8,11 a1b1c1:1,3,5,6,7,8,10,11 a2b1c1:2,3,4,6,7,8,9,11",
    ),
]


def test_the_papers_run_of_algorithm_a_event_by_event():
    algorithm = AlgorithmA()
    for number, (binding, column) in enumerate(RUN, 1):
        algorithm.feed(str(number), written(binding))
        entries = (entry.split(":") for entry in column.split())
        assert {instance: ",".join(events) for instance, events in algorithm.table.items()} == {
            written(instance): events for instance, events in entries
        }
