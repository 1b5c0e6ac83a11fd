"""The HTML report as a file, without a browser."""

import json
import re
from dataclasses import replace

import pytest

from mopcli.report.glossary import meanings
from mopcli.report.html.logic import MOST_STATES, small_automaton
from mopcli.results import Result
from mopcli.spec import parse_spec
from tests.html.building import AWKWARD, CREATE, ITERATORS, MISUSE, checked, render, with_text_everywhere


def rule(body):
    return parse_spec(f"property P {{ event a event b {body} }}").properties[0]


def header(result, properties):
    markup = re.search(r"<header.*?</header>", render(result, properties), re.DOTALL)[0]
    return " ".join(re.sub(r"<.*?>", "", markup).replace("&#39;", "'").split())


@pytest.mark.parametrize("text", AWKWARD, ids=ascii)
def test_text_is_only_in_the_data_and_arrives_whole(text):
    page = render(*with_text_everywhere(text))
    data = re.compile(r'(?<=<script id="data" type="application/json">)[^<]*(?=</script>)')
    assert json.loads(data.search(page)[0])["errors"] == [text]
    assert data.sub("", page) == data.sub("", render(*with_text_everywhere("plain")))


@pytest.mark.parametrize("text", AWKWARD, ids=ascii)
def test_the_file_is_safe_to_print_in_a_ci_log(text):
    page = render(*with_text_everywhere(text))
    assert re.fullmatch(r"[ -~\n]*", page)
    assert "##[" not in page
    assert not re.search(r"^\s*::", page, re.MULTILINE)


def test_the_policy_allows_only_the_pages_own_script_and_style():
    policy = re.search(r'Content-Security-Policy" content="(.*?)"', render(*checked(ITERATORS, MISUSE)))[1]
    assert policy.startswith("default-src 'none'; script-src 'sha256-")
    assert "unsafe" not in policy


def test_the_outcome_can_be_read_without_scripts():
    result, properties = checked(ITERATORS, MISUSE)
    assert header(result, properties) == "Failed 1 finding. Checked 4 records against 1 property."
    assert header(*checked(ITERATORS, [CREATE])) == "Passed No findings. Checked 1 record against 1 property."
    known = replace(result.findings[0], known=True)
    assert header(replace(result, findings=(known,)), properties).startswith(
        "Passed 1 finding (1 known from the baseline), of which none fails the check."
    )
    assert "of which 1 fails the check" in header(replace(result, findings=(known, *result.findings)), properties)


def test_a_check_with_errors_never_reads_as_clean():
    words = header(*checked(ITERATORS, [CREATE, {"event": "next"}]))
    assert words.startswith("This check can't be trusted")
    assert "No findings" not in words


def test_an_automaton_has_the_monitors_states_and_transitions():
    automaton = small_automaton(rule("fsm { shut [ a -> ajar ] ajar [ a -> ajar, b -> shut ] }"))
    assert automaton.states == ["shut", "ajar", "fail"]
    assert automaton.edges == [(0, 1, ["a"]), (0, 2, ["b"]), (1, 1, ["a"]), (1, 0, ["b"]), (2, 2, ["a", "b"])]


@pytest.mark.parametrize(("size", "drawn"), [(MOST_STATES, True), (MOST_STATES + 1, False)])
def test_only_a_small_automaton_is_drawn(size, drawn):
    ring = " ".join(f"s{n} [ default s{(n + 1) % size} ]" for n in range(size))
    assert (small_automaton(rule(f"fsm {{ {ring} }}")) is not None) == drawn


def test_endless_states_are_not_explored_for_ever():
    assert small_automaton(rule("cfg { S -> a S b | epsilon }")) is None


@pytest.mark.parametrize(
    "logic",
    ["ere { a }", "suffix ere { a }", "cfg { S -> a }", "ltl { a }", "ptltl { a }", "ptcaret(a, b) { a }"],
)
def test_each_category_that_a_logic_names_is_explained(logic):
    assert set(meanings(rule(logic))) == set(rule(logic).monitor.names) - {"idle"}


def test_a_check_that_never_started_still_has_a_report():
    result = Result(properties=(), findings=(), verdicts=None, files=(), records=0, errors=("no such spec",))
    assert header(result, ()).endswith("findings may be missing or wrong.")
