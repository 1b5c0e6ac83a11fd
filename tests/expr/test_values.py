import pickle
import re
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mopcli.errors import LimitError
from mopcli.expr.operators import BINARY, equal, is_true, storable
from mopcli.expr.values import TruthCell, exact_number, number_cell, number_of, shown, text_of
from tests.expr.reference import binary

digits = st.text("0199", min_size=1, max_size=22)
numerals = st.builds(
    "{}{}.{}{}".format, st.sampled_from(["", "-"]), digits, digits, st.sampled_from(["", "", "e-9", "E+20", "e-330"])
)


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


@pytest.mark.parametrize("text", ["1e999999999", "nan", "1_000", "٣", "0x10", ""])
def test_text_that_is_no_number(text):
    assert number_of(text) is None


@given(numerals, st.sampled_from(["0", "1", "000001"]))
def test_decoded_numbers_are_the_same_only_if_they_are_equal(numeral, more):
    other = re.sub("(?=[eE])|$", more, numeral, count=1)
    first, second = exact_number(numeral), exact_number(other)
    assert number_of(first) == Fraction(numeral)
    assert (text_of(first) == text_of(second)) == equal(first, second) == (Fraction(numeral) == Fraction(other))
    assert text_of(storable(first)) == text_of(Fraction(numeral)) == text_of(first)
    assert BINARY["<"](first, second) == (Fraction(numeral) < Fraction(other))


@given(st.lists(st.floats() | st.integers() | st.fractions(max_denominator=999) | numerals, min_size=2, max_size=2))
def test_operators_on_numbers_of_every_kind(pair):
    near = [float(pair[0]), repr(float(pair[0])), number_of(pair[0])]
    for left, right in [pair, *((pair[0], other) for other in near)]:
        for symbol, function in BINARY.items():
            expected, result = binary(symbol, left, right), function(left, right)
            if isinstance(expected, Fraction) and expected.denominator >= 10**100:
                assert abs(result - expected) <= abs(expected) / 10**49
            else:
                assert (result, type(result)) == (expected, type(expected))


def test_a_message_shows_six_places():
    assert (shown(Fraction("0.1234567")), shown(Fraction(-1, 10**9))) == ("0.123457", "0")


def test_numbers_of_very_many_digits():
    huge = "7" * 1_000_000
    assert number_of(huge + "x") is None
    assert BINARY[">"](huge + ".1", huge) and BINARY[">"](huge, Fraction(1, 3)) and not equal(huge, 500)
    assert number_of("-" + "0" * 600 + "12" * 300 + ".50") == -int("12" * 300) - Fraction(1, 2)
    for left, right in ((10**60_000, 10**60_000), (huge, 1)):
        with pytest.raises(LimitError, match="100,000 digits"):
            BINARY["*"](left, right)


def test_a_moving_average_stays_small_and_close():
    mean = exact = 0
    for sample in range(400):
        mean = BINARY["+"](BINARY["*"](mean, "0.9"), sample % 7)
        exact = exact * Fraction("0.9") + sample % 7
    assert mean.denominator < 10**100
    assert abs(mean - exact) < Fraction(1, 10**48)


def test_cells_of_a_table():
    truth, amount = pickle.loads(pickle.dumps((TruthCell("FALSE"), number_cell("1,250.00", "1250.00"))))
    assert not is_true(truth) and equal(truth, False) and not equal(truth, "false")
    assert equal(amount, 1250) and BINARY["+"](storable(amount), 1) == 1251 and not equal(amount, "1250")
    assert [(text, type(text)) for text in map(text_of, (truth, amount))] == [("FALSE", str), ("1,250.00", str)]
