"""`excuse`, against a slow reading of docs/cut-off.md."""

import re
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mopcli

PATTERNS = ("ab*c", "(ac)*", "aab+c", "a(b|c)", "(ab|ba)c")


def spec(logic, clauses, events="event a(x) event b(x) event c(x)", parameters="x"):
    return mopcli.parse_spec(f"time_field .t\nproperty P = lambda {parameters} {{ {events} {logic} {clauses} }}")


def records(words):
    return [{"event": word[0], "x": word[1:], "t": line} for line, word in enumerate(words.split(), 1)]


def places(findings):
    return [(finding.line, *finding.instance.values()) for finding in findings]


def words(longest):
    return ["".join(word) for length in range(longest + 1) for word in product("abc", repeat=length)]


LANGUAGES = {pattern: [word for word in words(9) if re.fullmatch(pattern, word)] for pattern in PATTERNS}


@given(
    st.sampled_from(PATTERNS),
    st.lists(st.tuples(st.sampled_from("abc"), st.sampled_from("123")), min_size=1, max_size=5),
    st.integers(1, 4),
    st.booleans(),
)
def test_a_finding_is_excused_if_and_only_if_an_end_explains_it(pattern, events, size, in_lines):
    stretch = f"{size + 1} lines" if in_lines else f"{size}s"
    rule = spec(f"ere {{ {' '.join(pattern)} }}", f"excuse start within {stretch} excuse end within {stretch}")
    trace = records(" ".join(map("".join, events)))
    expected = []
    for finding in mopcli.check(rule, trace, excuses=False, slices=False).findings:
        own = [record for record in trace[: finding.line] if record["x"] == finding.instance["x"]]
        word, is_early = "".join(record["event"] for record in own), own[0]["t"] <= size + 1
        if finding.at_end:
            ends_one = any(each.endswith(word) for each in LANGUAGES[pattern])
            is_excused = len(trace) - finding.line <= size or (is_early and ends_one)
        else:
            is_excused = is_early and any(word in each for each in LANGUAGES[pattern])
        expected.append((finding, is_excused))
    result = mopcli.check(rule, trace, slices=False)
    assert places(result.findings) == places(finding for finding, is_excused in expected if not is_excused)
    assert places(result.excused) == places(finding for finding, is_excused in expected if is_excused)
    assert result.properties[0].excused == len(result.excused)


@pytest.mark.parametrize(
    ("logic", "events", "trace", "standing", "excused"),
    [
        ("ere { (a c)* } report fail then reset", None, "c1 a1 c1 c1", [4], [1]),
        ("ere { a c } report fail", "event a(x) event c(x) retires x", "c1 c1", [2], [1]),
        ("ere { a c } report fail", "event a(x) event c(x) if true", "c1", [1], []),
        ("ere { .* c } report match", None, "c1", [1], []),
        ("ptltl { c -> once a }", None, "c1 b2 b2 c3", [4], [1]),
        ("ptltl { c -> not once b }", None, "b1 c1", [2], []),
        ("report if count(a) > 1", None, "a1 a1", [2], []),
        ("report if count(a) < 1 at end", None, "b1 a2 a2 b1 b3", [5], [4]),
        ("ere { a c } report pending for 2s", None, "a1 b2 b2 b2 b2", [1], []),
    ],
)
def test_the_start_excuses_only_what_an_earlier_event_could_mend(logic, events, trace, standing, excused):
    rule = spec(logic, "excuse start within 2 lines", *[events] * bool(events))
    result = mopcli.check(rule, records(trace), slices=False)
    assert ([each.line for each in result.findings], [each.line for each in result.excused]) == (standing, excused)


def test_a_pair_is_cut_off_only_if_both_its_values_came_early():
    rule = spec("ptltl { use -> once open }", "excuse start within 1 lines", "event open(p, f) event use(p, f)", "p, f")
    result = mopcli.check(rule, [{"event": "use", "p": 1, "f": f, "t": 0} for f in (1, 2)])
    assert (places(result.findings), places(result.excused)) == ([(2, "1", "2")], [(1, "1", "1")])


def test_the_end_goes_by_a_lifes_own_time_in_an_export_that_is_grouped_by_case():
    trace = [{"event": "a", "x": x, "t": t} for x, t in (("recent", 100), ("old", 1))]
    result = mopcli.check(spec("ere { a c }", "excuse end within 5s"), trace)
    assert (places(result.findings), places(result.excused)) == ([(2, "old")], [(1, "recent")])


def test_a_log_that_is_all_stretch_does_not_pass_in_silence():
    result = mopcli.check(spec("ere { a b* c }", "excuse end within 1m"), records("a1 a2 c2"))
    assert len(result.excused) == 1
    assert any("--no-excuses" in warning for warning in result.warnings)
