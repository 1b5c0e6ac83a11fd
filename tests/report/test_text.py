import io
import re

import pytest

from mopcli.errors import Diagnostic, Location
from mopcli.report import text
from mopcli.report.diagnostics import diagnostic_lines
from mopcli.report.page import cells, clipped, plain, table
from mopcli.results import Step, Verdict
from tests.report.results import FINDING, RULE, bare, finding, printed, result

COLOUR = re.compile(r"\x1b\[[0-9;]*m")


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def on_terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "60")
    monkeypatch.delenv("NO_COLOR", raising=False)

    def show(checked):
        out = Terminal()
        text.write(checked, (), out)
        return out.getvalue()

    return show


def test_a_finding_reads_like_a_compilers():
    assert printed("text", result(FINDING)).splitlines() == [
        "trace.jsonl:15: error: UnsafeIter(c=c1, i=i1): c1 changed while i1 was in use",
        f"  rule: {RULE}",
        "  why:  next completed the pattern",
        '  log:  {"event": "next", "i": "i1"}',
        "",
        "    line  event   values      state after",
        "       1  create  c=c1, i=i1  pending",
        "       4  update  c=c1        pending",
        "  >   15  next    i=i1        match",
        "",
        "property    events  findings",
        "UnsafeIter       5  1 error",
        "",
        "failed: 1 error in 15 records of trace.jsonl",
    ]


def test_nothing_is_said_twice():
    shown = printed("text", result(bare(1, explanation=FINDING.message), bare(2, explanation=FINDING.message)))
    assert shown.count(RULE) == 1
    assert "why:" not in shown


def test_variables_and_notes_are_shown():
    shown = printed("text", result(finding(variables={"s": "1", "t": "4"}, notes=("the answer came 2s late",))))
    assert "  with: s=1, t=4\n  note: the answer came 2s late\n" in shown


def test_a_finding_without_a_line_names_only_the_file():
    assert printed("text", result(finding(line=None, slice=()))).startswith("trace.jsonl: error: ")


@pytest.mark.parametrize(("length", "left_out"), [(21, 0), (22, 2), (200, 180), (5000, 4980)])
def test_a_long_slice_shows_its_start_its_end_and_the_count_left_out(length, left_out):
    lines = [line for line in range(1, length + 1) if line <= 20 or line > length - 180]
    steps = tuple(Step("trace.jsonl", line, "tick", {}, "pending") for line in lines)
    shown = printed("text", result(finding(line=length, slice=steps, slice_length=length)))
    rows = [int(line) for line in re.findall(r"(\d+)  tick", shown)]
    assert (rows[0], rows[-1], len(rows)) == (1, length, length - left_out)
    assert (f"{left_out:,} events left out" in shown) == bool(left_out)


def test_a_joined_slice_names_its_files_and_marks_the_right_line():
    steps = (Step("a.log", 15, "create", {}, "pending"), Step("b.log", 15, "next", {}, "match"))
    shown = printed("text", result(finding(file="a.log", slice=steps, slice_length=2)))
    assert "  > a.log:15  create" in shown
    assert "    b.log:15  next" in shown


def test_findings_that_are_not_shown_are_counted_by_severity():
    checked = result(bare(1, severity="note"), bare(2, severity="note"), bare(3))
    shown = printed("text", checked, max_findings=1)
    assert "c=c2" not in shown
    assert "2 more findings not shown (1 error, 1 note): --max-findings 0" in shown
    assert "not shown" not in printed("text", checked, max_findings=0)


def test_known_findings_are_listed_and_do_not_crowd_out_new_ones():
    shown = printed("text", result(bare(1, known=True), bare(2)), max_findings=1)
    assert "trace.jsonl:1: known: UnsafeIter(c=c1)" in shown
    assert "trace.jsonl:2: error: UnsafeIter(c=c2)" in shown


@pytest.mark.parametrize(
    ("checked", "last_line"),
    [
        (result(), "passed: no findings in 15 records of trace.jsonl"),
        (result(bare(1, known=True)), "passed: 1 known in"),
        (result(bare(1, severity="warning")), "passed: 1 warning in"),
        (result(bare(1, severity="warning"), fail_on="warning"), "failed: 1 warning in"),
        (result(errors=("a broken record",)), "incomplete: "),
        (result(bare(1), errors=("a broken record",)), "incomplete: "),
        (result(properties=(), errors=("interrupted",)), "incomplete: "),
    ],
)
def test_the_last_line_is_the_outcome(checked, last_line):
    shown = printed("text", checked)
    assert shown.splitlines()[-1].startswith(last_line)
    assert ("passed" in shown) == checked.ok


def test_verdicts_are_listed():
    shown = printed("text", result(verdicts=(Verdict("UnsafeIter", {"c": "c1"}, "pending", "trace.jsonl"),)))
    assert re.search(r"^pending  UnsafeIter\(c=c1\)$", shown, re.MULTILINE)


@pytest.mark.parametrize("value", ["test_a[param]", "[/usr/bin/x]", "[bold]x[/bold]", ":smile:", "C:\\new", "日本語 é"])
def test_ordinary_values_print_as_they_are(value, on_terminal):
    checked = result(finding(instance={"c": value}))
    assert f"UnsafeIter(c={value})" in printed("text", checked)
    assert f"UnsafeIter(c={value})" in on_terminal(checked)


def test_a_terminal_gets_colour_unless_it_is_refused(on_terminal, monkeypatch):
    assert COLOUR.search(on_terminal(result(FINDING)))
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b" not in on_terminal(result(FINDING))


def test_on_a_terminal_all_but_the_headline_fits(on_terminal):
    value = "日本" * 50
    step = Step("trace.jsonl", 15, "next", {"i": value}, "match", text=value)
    checked = result(finding(instance={"i": value}, slice=(step,), slice_length=1))
    headline, *rest = COLOUR.sub("", on_terminal(checked)).splitlines()
    assert headline == f"trace.jsonl:15: error: UnsafeIter(i={value}): {FINDING.message}"
    assert max(map(cells, rest)) <= 60


def test_clipping_keeps_both_ends():
    assert clipped("abcdefghijklmnopqrstuvwxyz" * 10, 11) == "abcd...wxyz"
    assert clipped("short", 11) == "short"


@pytest.mark.parametrize("before", ["ere { ", "\tere { ", "日本 { ", "x" * 500 + " "])
def test_the_caret_stands_under_the_mistake(before):
    location = Location("spec.mop", 3, len(before) + 1, 5, before + "clsoe }")
    first, source, caret, hint = map(plain, diagnostic_lines(Diagnostic(location, "unknown", hints=("close?",))))
    assert first == f"spec.mop:3:{len(before) + 1}: error: unknown"
    assert caret.index("^^^^^") == cells(source[: source.index("clsoe")])
    assert hint.endswith("close?")


def test_one_long_value_does_not_pad_the_other_rows():
    lines = table(("instance", "slice"), [("x" * 500, "a"), ("short", "b")])
    assert list(map(plain, lines)) == ["instance  slice", "x" * 500 + "  a", "short     b"]
