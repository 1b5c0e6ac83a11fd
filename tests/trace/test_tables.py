"""Tables as spreadsheets and scripts write them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.trace.plain import no_shortcuts
from tests.trace.reading import FILES, declaring, read

AMOUNT = declaring("event open(f = .amount + 0) when .amount exists")
CELLS = st.sampled_from([
    "open", "close", "Open", "a", " a ", "", "7", "TRUE", "10,5", "1,250.00", "event", "F", "é", "\xa0x", "{",
    '"a"', '" a"', ' "a"', '"a" ', '"a,b"', '"a;b"', '"a\tb"', '"a""b"', '""', '"a', 'a"', 'a"b"', '"a"b', '"a\nb"',
])  # fmt: skip


@settings(max_examples=3 * settings().max_examples)
@given(
    st.sampled_from([FILES, AMOUNT, declaring("event open(f) when .amount { n += .amount }")]),
    st.sampled_from(",;\t"),
    st.lists(st.lists(CELLS, min_size=4, max_size=4) | st.lists(CELLS, max_size=5), max_size=3),
)
def test_a_block_of_plain_rows_reads_as_it_does_row_by_row(spec, mark, odd_rows):
    plain = [["1", "open", "a", "5"]] * 10
    table = "".join(mark.join(row) + "\n" for row in [["n", "event", "f", "amount"], *plain, *odd_rows, *plain])
    with no_shortcuts():
        expected = read(table, spec)
    assert read(table, spec) == expected


@pytest.mark.parametrize(
    ("mark", "cell", "number"),
    [(";", "10,50", "10.5"), (";", "1.250,75", "1250.75"), (",", '"1,250.00"', "1250"), ("\t", "1,250,000", "1250000")],
)
def test_numbers_as_spreadsheets_write_them(mark, cell, number):
    result = read(f"event{mark}amount\nopen{mark}{cell}\n", AMOUNT)
    assert (result.shown, result.problems()) == ([f"2 open {number}"], ([], []))


def test_a_number_that_can_be_read_in_two_ways_is_not_guessed():
    [warning], _ = read('f,amount\na,"1,250"\nb,9\n', declaring("event open(f) when .amount > 5")).problems()
    assert 't:2: event open needs .amount to be a number, which it is not in 1 record: "1,250"' in warning


@pytest.mark.parametrize(("test", "expected"), [(".ok", "a"), (".ok == false", "b"), ('.ok == "False"', "b")])
def test_truth_in_any_letter_case(test, expected):
    assert [each[-1] for each in read("f,ok\na,TRUE\nb,False\n", declaring(f"event e(f) when {test}")).shown] == [
        expected
    ]


@pytest.mark.parametrize(
    ("table", "lines"),
    [
        ("action,user,role\nlogin,role,user\nlogin,user,x\n", ["2", "3"]),
        ("at,action\n1,login\nAction\nlogin\n", ["2", "4"]),
        ("at,action\n1,login\naction,x,y\nlogin,1,2\n", ["2", "4"]),
    ],
)
def test_a_later_header_is_told_from_a_row(table, lines):
    result = read(table, declaring('event e when .action == "login"', ""))
    assert (result.shown, result.problems()) == ([f"{line} e" for line in lines], ([], []))


def test_a_title_is_still_text_to_an_event_that_reads_line():
    spec = declaring('event open(f) when line like "opened {f}" event close(f)')
    assert read("opened a\nn,event,f\n1,close,a\n", spec).shown == ["1 open a", "3 close a"]


def test_named_columns_may_be_repeated_by_a_header():
    spec = declaring("event open(f)", settings="columns _, event, f")
    result = read("at,Event,F\n1,open,a\n", spec)
    assert (result.shown, result.problems()) == (["2 open a"], ([], []))


def test_a_property_that_finds_none_of_its_fields_does_not_take_the_rows_for_stray_text():
    result = read("x\n\nevent,f\nopen,a\n", FILES + declaring("event b(f = .g) when .h exists"))
    assert result.problems() == (["P met none of its events (b), so it checked nothing"], [])
