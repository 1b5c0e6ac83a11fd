from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mopcli.errors import LimitError
from mopcli.expr.codegen import BLANKS, Code
from mopcli.expr.functions import FUNCTIONS, problem_with
from mopcli.expr.operators import BINARY
from mopcli.expr.patterns import pattern_for
from mopcli.expr.syntax import Call, Constant, Matches, Operation, Path, Regex
from mopcli.expr.values import TruthCell, number_cell, text_of
from tests.expr.reference import evaluate, holds, is_doubtful

CONSTANTS = [0, 1, 7, -2, Fraction(1, 2), True, False, "", "a", "7", "007", "true", "0.5", "[1]", "NaN", "'\n)"]
FIELDS = [value for value in CONSTANTS if not isinstance(value, Fraction)] + [None, 7.0, 0.5, [1], {"a": 1}]
FIELDS += [
    "\u0663",
    "-",
    " A ",
    "1m2.5s",
    "10.1.2.3",
    -2.5,
    float("inf"),
    float("nan"),
    TruthCell("FALSE"),
    number_cell("0,5", "0.5"),
]
A, B = Path(("a",)), Path(("b",))
CALLS = [(name, ()) for name in ("lower", "upper", "trim", "length", "abs", "round", "seconds")] + [
    ("round", (Constant(1),)),
    ("replace", (Regex("[a0]+"), Constant(r"\1"))),
    ("coalesce", (B, Constant(3))),
    ("cidr", (Constant("192.0.2.0/24"), Constant("10.0.0.0/8"))),
]


def operations(inner):
    tests = st.builds(Operation, st.sampled_from(["<", ">=", "=="]), st.tuples(inner, inner))
    return st.one_of(
        st.builds(Operation, st.sampled_from([*BINARY, "!=", "and", "or", "in"]), st.tuples(inner, inner)),
        st.builds(Operation, st.sampled_from(["and", "or"]), st.tuples(tests, inner | tests, tests)),
        st.builds(Operation, st.sampled_from(["not", "exists", "negate"]), st.tuples(inner)),
        st.builds(lambda call, first: Call(call[0], (first, *call[1])), st.sampled_from(CALLS), inner),
        st.builds(Matches, st.sampled_from([A, B]), st.sampled_from(["^1", "a", r"^\d\.\d"])),
    )


leaves = st.sampled_from([*map(Constant, CONSTANTS), *[A, B] * 8])


def compiled(expression, heard=None, blanks=()):
    code = Code(lambda path: f"record.get({code.constant(path.steps[0])})")
    if heard is not None:
        code.on_doubt, code.blanks = lambda doubt: f"{code.constant(heard.append)}({doubt})", blanks
    return code.function("record", [f"return {code.value(expression)}, {code.test(expression)}"])


@settings(max_examples=200)
@given(operations(st.recursive(leaves, operations, max_leaves=4)), st.sampled_from([(), BLANKS]), st.integers(0, 2))
def test_generated_code_agrees_with_plain_evaluation(expression, blanks, shift):
    heard = []
    quiet, doubting = compiled(expression), compiled(expression, heard, blanks)
    for record in ({"a": a, "b": b} for at, a in enumerate(FIELDS) for b in [(a, 7, "a")[(at + shift) % 3]]):
        heard.clear()
        expected = text_of(evaluate(expression, record, {})), holds(expression, record, {})
        for value, test in (quiet(record), doubting(record)):
            assert (text_of(value), test) == expected
            assert type(test) is bool
        assert len(heard) == 2 * is_doubtful(expression, record, {}, blanks)


def test_a_doubt_names_the_operand_and_its_value():
    heard = []
    slow = Operation(">", (Operation("*", (A, Constant(2))), Constant(5)))
    test = compiled(Operation("and", (slow, B)), heard)
    assert (test({"a": "12.5s", "b": False}), heard) == ((False, False), [])
    assert test({"a": "12.5s", "b": True}) == (False, False)
    assert (heard[0].operand, heard[0].culprit, heard[0].expected) == (A, "12.5s", "a number")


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


@pytest.mark.parametrize(
    ("name", "arguments", "result"),
    [
        ("round", ["2.5"], 3),
        ("round", [-2.675, 2], Fraction("-2.68")),
        ("length", ["José"], 4),
        ("replace", ["a1b22é", pattern_for(r"\d*"), "-"], "-a-b-é-"),
        ("replace", ["aaa", pattern_for("^a"), "$1"], "$1aa"),
        ("cidr", ["::ffff:10.1.2.3", "10.0.0.0/8"], True),
        ("cidr", ["10.1.2.3:443", "10.1.2.3"], True),
        ("cidr", ["[2001:DB8::1]:443", "10.0.0.0/8", "2001:db8::/32"], True),
        ("cidr", ["11.1.2.3", "10.0.0.1/8", "::/0"], False),
        ("cidr", [167837953, "10.0.0.0/8"], False),
        ("seconds", ["1h2m3.5s"], Fraction("3723.5")),
        ("seconds", ["-1.5 ms"], Fraction("-0.0015")),
        ("seconds", ["250µs"], Fraction("0.00025")),
        ("seconds", ["2 minutes 5 sec"], 125),
        ("seconds", ["26:00:01.5"], Fraction("93601.5")),
        ("seconds", ["P1DT1M0.5S"], Fraction("86460.5")),
        ("seconds", ["1970-01-01T01:00:01.000000001+01:00"], Fraction("1.000000001")),
        ("seconds", ["02/Jan/1970:00:00:00 +0000"], 86400),
        ("seconds", ["03/04/2026"], None),
        ("seconds", ["12mb"], None),
        ("seconds", ["PT"], None),
        ("seconds", [True], None),
    ],
)
def test_functions(name, arguments, result):
    assert FUNCTIONS[name].call(*arguments) == result


def test_a_text_cannot_grow_without_end():
    with pytest.raises(LimitError, match="1,000,000 characters"):
        FUNCTIONS["replace"].call("a" * 1001, pattern_for("a"), "b" * 1000)


@pytest.mark.parametrize(
    ("call", "problem"),
    [
        (Call("lower", (A, B)), "too many arguments"),
        (Call("coalesce", (A,)), "too few arguments"),
        (Call("replace", (A, Constant("a"), Constant("b"))), "argument 2 of `replace` must be a pattern"),
        (Call("trim", (Regex("a"),)), "argument 1 of `trim` cannot be a pattern"),
        (Call("round", (A, B)), "must be a whole number"),
        (Call("cidr", (A, B)), "must be strings"),
        (Call("cidr", (A, Constant("10.0.0/8"))), "`10.0.0/8` is not a network"),
    ],
)
def test_a_wrong_call_is_explained(call, problem):
    assert problem in problem_with(call)
