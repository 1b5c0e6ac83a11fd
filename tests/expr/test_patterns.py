import pickle
import re
from random import Random

import pytest
import re2
from hypothesis import given, settings
from hypothesis import strategies as st

from mopcli.expr.patterns import Pattern, pattern_for
from mopcli.expr.patterns.effort import most_work
from mopcli.expr.patterns.linear import decoded, encoded, widened
from mopcli.expr.patterns.steps import NeedsRe2, spelled
from mopcli.expr.patterns.translation import translations
from mopcli.expr.patterns.tree import tokens, tree_of
from mopcli.expr.templates import Stop, escaped, pattern_of, where_it_stops
from tests.expr.backtracking import steps_taken
from tests.expr.random_patterns import random_pattern, random_text

randoms = st.integers(0, 2**32).map(Random)


def patterns(random, count):
    """Valid ones, each with all its translations."""
    for source in (random_pattern(random) for _ in range(count)):
        try:
            pattern = Pattern(source)
            yield pattern, set(translations(tree_of(source)))
        except ValueError:
            continue
        except NeedsRe2:
            yield pattern, set()


def by_name(names, values):
    pairs = list(zip(names, values, strict=True))
    return {name: next((text for each, text in pairs if each == name and text is not None), None) for name in names}


@given(randoms)
def test_every_search_gives_what_re2_does(random):
    for pattern, forms in patterns(random, 6):
        oracle = re2.compile(encoded("".join(widened(token[0]) for token in tokens(pattern.source))))
        groups = [token["name"] for token in tokens(pattern.source) if token["open"] and token["scoped"] is None]
        names = [name for name in groups if name]
        numbered = tuple(f"g{number}" for number in range(len(names)))
        quick = [re.compile(spelled(form, numbered), re.ASCII) for form in forms if pattern.quick]
        for text in (random_text(random) for _ in range(20)):
            expected = None
            if match := oracle.search(encoded(text)):
                values = [value for name, value in zip(groups, match.groups(), strict=True) if name]
                expected = by_name(names, [value if value is None else decoded(value) for value in values])
                assert all(literal in text for literal in pattern.literals)
                assert match.start() == 0 or not pattern.is_anchored
            for found in (pattern.search(text), pattern.search_with_re2(text)):
                assert (found and {name: found[name] for name in pattern.names}) == expected
            if text.isascii() or not pattern.quick_needs_ascii:
                for found in (each.search(text) for each in quick):
                    assert (found and by_name(names, found.groups())) == expected


@settings(max_examples=40)
@given(randoms)
def test_backtracking_stays_within_its_bound(random):
    for _, forms in patterns(random, 3):
        for form in forms:
            if (bound := most_work(form, 40)) and bound < 50_000:
                halves = ("".join(random.choices("ab :", k=random.randint(1, 2))) * 20 for _ in range(2))
                assert steps_taken(form, "".join(half[:20] for half in halves)) <= bound + 41


@pytest.mark.parametrize(
    "source",
    [
        r"^(?P<time>\S+ \S+) (?P<level>[A-Z]+) (?P<message>.*)",
        r"sshd\[(?P<id>\d+)\]: session opened",
        r"(?s)^job (?P<job>\S+) failed.*KeyError",
        r"(?P<ip>\d+(\.\d+){3}) (GET|POST) (?P<path>\S+)",
        "error.*timeout.*retry",
        pattern_of("Failed password for * from {ip} port"),
        pattern_of("{a} * {b} * {c} * port {d}:{e} * x={f},y={g} * took {n}ms"),
    ],
)
def test_ordinary_patterns_take_the_quick_way_for_ordinary_lines(source):
    assert pattern_for(source).quick_limit >= 500


def test_fields_between_brackets_take_the_quick_way_for_shorter_lines():
    assert pattern_for(pattern_of("[{node}] took {n}ms for ({user})")).quick_limit >= 128


@pytest.mark.parametrize("source", ["(a+)+$", "x(a|aa)*b", r"^(\w+\s?)*$", "x(a*)*b", "x" + "(.*)" * 12 + "(?P<y>y)"])
def test_what_could_backtrack_without_end_is_left_to_re2(source):
    pattern = pattern_for(source)
    assert pattern.quick is None
    assert pattern.search("x" + "a" * 100_000 + "!") is None


def test_a_long_text_is_left_to_re2():
    assert pattern_for("a(?P<x>.*)b(?P<y>.*)c").search("ab" * 200_000) is None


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
    assert text[slice(*pattern_for(pattern).span(text))] == found


def test_the_group_that_took_part_counts():
    pattern = pickle.loads(pickle.dumps(pattern_for(r"in (?P<req-id>\d*)|(?P<req-id>\w+) out")))
    assert pattern.names == ("req-id",)
    assert [pattern.search(text)["req-id"] for text in ("in 7", "in ", "b out", "é out")] == ["7", "", "b", "é"]


def test_an_array_matches_as_a_whole_or_by_an_element():
    assert pattern_for("^(?P<x>b.*)").search_value(["a", None, "bc"])["x"] == "bc"
    assert pattern_for('"a","b').search_value(["a", "bc"])
    assert not pattern_for("^null").search_value([None])


def test_literals_and_the_start_of_a_pattern():
    pattern = pattern_for(r"^(?:(?P<t>\S+) |-)sshd\[(?P<id>\d+)\]: (?i:a) (closed)?")
    assert pattern.literals == ("sshd[", "]: ", " ")
    assert (pattern.up_to("t").source, pattern.up_to("x")) == (r"^(?:(?P<t>\S+))", None)


def test_an_error_quotes_the_pattern_as_written():
    with pytest.raises(ValueError, match=r"missing \): \(\\w$"):
        pattern_for(r"(\w")


@pytest.mark.parametrize(
    ("template", "text", "fields"),
    [
        ("for * from {ip} port", "for invalid user a from 192.0.2.1 port 2", {"ip": "192.0.2.1"}),
        ("user * from {ip}", "user  from 192.0.2.1 port 2", {"ip": "192.0.2.1"}),
        ("INFO * {job}", "INFO   [main] build done", {"job": "build"}),
        ("{host}:{port}", "to a:b:c now", {"host": "a", "port": "b:c"}),
        ("failed*{error}Error", "failed\n  at x\nKeyError", {"error": "Key"}),
        ("{{{a}}} 2**3 a.b/(c)\\", "{x}\t2*3 a.b/(c)\\", {"a": "x"}),
        ("a.b", "aXb", None),
        ("id={id} x", "id= x", None),
    ],
)
def test_templates(template, text, fields):
    pattern = pattern_for(pattern_of(template))
    found = pattern.search(text)
    assert (found and {name: found[name] for name in pattern.names}) == fields


@given(st.text("{}*\\/ a.\n\x00é"))
def test_an_escaped_text_fits_itself(text):
    assert pattern_for(f"^{pattern_of(escaped(text))}$").search(text)


@pytest.mark.parametrize(
    ("template", "cause"), [("a {b", "stands alone"), ("b}", "stands alone"), ("{}", "not name"), ("{a} {a}", "twice")]
)
def test_a_wrong_template_is_explained(template, cause):
    with pytest.raises(ValueError, match=cause):
        pattern_of(template)


def test_where_a_text_stops_fitting():
    template = "Failed password for {user} from {ip}"
    assert where_it_stops(template, "é Failed password for ann at b") == Stop(template[:27], "from {ip}", "at b")
    assert where_it_stops(template, "Accepted") == Stop("", template, "Accepted")
    assert where_it_stops(template, "Failed password for a from b") is None
