from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mopcli.errors import LimitError
from mopcli.expr.codegen import Code
from mopcli.expr.operators import BINARY
from mopcli.expr.patterns import compile_pattern, search
from mopcli.expr.syntax import Constant, Operation, Path
from mopcli.expr.values import number_of, text_of
from tests.expr.reference import evaluate, holds

CONSTANTS = [0, 1, 7, -2, Fraction(1, 2), True, False, "", "a", "7", "007", "true", "0.5", "[1]", "NaN", "'\n)"]
FIELDS = [value for value in CONSTANTS if not isinstance(value, Fraction)] + [None, 7.0, 0.5, [1], {"a": 1}]


def operations(inner):
    return st.one_of(
        st.builds(Operation, st.sampled_from([*BINARY, "!=", "and", "or", "in"]), st.tuples(inner, inner)),
        st.builds(Operation, st.sampled_from(["not", "exists", "negate"]), st.tuples(inner)),
    )


leaves = st.sampled_from([*map(Constant, CONSTANTS), *[Path(("a",)), Path(("b",))] * 6])


@settings(max_examples=600)
@given(operations(st.recursive(leaves, operations, max_leaves=4)))
def test_generated_code_agrees_with_plain_evaluation(expression):
    code = Code(lambda path: f"record.get({code.constant(path.steps[0])})")
    function = code.function("record", [f"return {code.value(expression)}, {code.test(expression)}"])
    for record in ({"a": a, "b": b} for a in FIELDS for b in (a, 7, "a", None)):
        value, test = function(record)
        assert (text_of(value), test) == (text_of(evaluate(expression, record, {})), holds(expression, record, {}))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (7.0, "7"),
        (-0.0, "0"),
        (1e22, "10000000000000000000000"),
        (0.1, "0.1"),
        (True, "true"),
        (float("nan"), "NaN"),
        (2**64 + 1, "18446744073709551617"),
        (Fraction(1, 3), "0.333333"),
        (Fraction(-2, 3), "-0.666667"),
        (Fraction(-1, 10**9), "-1e-09"),
        ({"b": 1.0, "a": ["é", None, {}]}, '{"a":["é",null,{}],"b":1}'),
    ],
)
def test_text_of_a_value(value, text):
    assert text_of(value) == text


def test_text_of_huge_and_deep_values():
    deep = []
    for _ in range(5000):
        deep = [deep]
    assert text_of(deep) == "[" * 5001 + "]" * 5001
    assert text_of(10**5000) == "1" + "0" * 5000


@pytest.mark.parametrize(
    ("left", "operator", "right", "result"),
    [
        ("007", "==", 7, True),
        ("007", "==", "7", False),
        (True, "==", 1, False),
        (True, "==", "true", True),
        (None, "==", None, False),
        ("9", "<", "10", True),
        ("b", "<", "a", False),
        ("a", "<", 1, False),
        (None, "<=", None, False),
        (0.1, "+", "0.2", Fraction(3, 10)),
        (1, "/", 0, None),
        (7, "%", 0, None),
        ("a", "+", 1, None),
        ([1, "b"], "contains", "1", True),
        (["abc"], "contains", "b", False),
        ("abc", "contains", "b", True),
    ],
)
def test_operators(left, operator, right, result):
    assert BINARY[operator](left, right) == result


@pytest.mark.parametrize("text", ["1e999999999", "nan", "1_000", "٣", "0x10", ""])
def test_text_that_is_no_number(text):
    assert number_of(text) is None


@pytest.mark.parametrize(
    ("pattern", "text", "found"),
    [
        (r"\w+", "→ José, 1", "José"),
        (r"[\w-.]+", "«Иван-東京.x»", "Иван-東京.x"),
        (r"[^\w]+", "é—…a", "—…"),
        (r"\W+", "é—…a", "—…"),
        (r"\\w|\Q\w\E", r"é\w", r"\w"),
        (r"[]\w[:punct:]]+", " é]!", "é]!"),
    ],
)
def test_word_characters_are_not_only_ascii(pattern, text, found):
    assert search(compile_pattern(pattern), text)[0].decode() == found


def test_a_number_cannot_grow_without_end():
    with pytest.raises(LimitError, match="100,000 digits"):
        BINARY["*"](10**60_000, 10**60_000)
