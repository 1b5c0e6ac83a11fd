"""RV-Monitor's ltl is about traces that never end. The reference here evaluates formulas on such traces."""

from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from mopcli.spec import parse_spec

formulas = st.recursive(
    st.sampled_from(["a", "b"]),
    lambda inner: (
        st.tuples(st.sampled_from(["not", "o", "[]", "<>"]), inner)
        | st.tuples(st.sampled_from(["and", "or", "=>", "<=>", "U", "R"]), inner, inner)
    ),
    max_leaves=4,
)


def written(formula):
    if isinstance(formula, str):
        return formula
    operator, *operands = formula[0], *map(written, formula[1:])
    return f"({operator} {operands[0]})" if len(operands) == 1 else f"({operands[0]} {operator} {operands[1]})"


def holds(formula, word, loop, at=0):
    """On the trace that goes through `word`, and then for ever through `word[loop:]`."""
    if isinstance(formula, str):
        return word[at] == formula
    operator, p, q = formula[0], formula[1], formula[-1]
    ahead = [*range(at, len(word)), *range(loop, len(word))]

    def here(operand, position=at):
        return holds(operand, word, loop, position)

    match operator:
        case "not":
            return not here(p)
        case "o":
            return here(p, ahead[1])
        case "[]" | "<>":
            return (all if operator == "[]" else any)(here(p, position) for position in ahead)
        case "U":
            return next((here(q, position) for position in ahead if here(q, position) or not here(p, position)), False)
        case "R":
            return not here(("U", ("not", p), ("not", q)))
    first, second = here(p), here(q)
    return {"and": first and second, "or": first or second, "=>": second or not first, "<=>": first == second}[operator]


def has_a_future(formula, prefix):
    words = (prefix + "".join(rest) for length in (1, 2, 3, 4) for rest in product("abc", repeat=length))
    return any(holds(formula, word, loop) for word in words for loop in range(len(prefix), len(word)))


def violated(formula, prefix):
    text = f"S() {{ event a() {{}} event b() {{}} event c() {{}} ltl: {written(formula)} @violation {{}} }}"
    monitor = parse_spec(text).properties[0].monitor
    state = monitor.initial
    for event in prefix:
        state = monitor.step(state, event)
    return monitor.category(state) == "violation"


@given(formulas, st.booleans(), st.text("abc", min_size=1, max_size=3))
def test_a_slice_that_an_endless_trace_can_save_is_no_violation(formula, recurring, prefix):
    formula = ("[]", formula) if recurring else formula
    assert not (violated(formula, prefix) and has_a_future(formula, prefix))


def test_the_usual_rules_are_violated_exactly_when_no_endless_trace_can_save_them():
    rules = [
        ("[]", ("=>", "a", ("o", "a"))),
        ("[]", ("=>", "a", ("not", ("o", "b")))),
        ("[]", ("<=>", "a", ("o", "b"))),
        ("[]", ("=>", "a", ("o", ("U", "c", "b")))),
        ("and", ("[]", ("<>", "a")), ("[]", ("<>", "b"))),
        ("and", ("<>", "a"), ("[]", ("=>", "b", ("[]", ("not", "a"))))),
        ("R", "a", ("not", "b")),
    ]
    for rule, events in product(rules, product("abc", repeat=2)):
        prefix = "".join(events)
        assert violated(rule, prefix) != has_a_future(rule, prefix), (written(rule), prefix)
