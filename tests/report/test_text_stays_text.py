"""Whatever a log or a spec holds, no terminal, runner or parser may take it for anything but text."""

import json
from dataclasses import replace
from urllib.parse import unquote_to_bytes
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from mopcli.report.safety import inert, json_text, visible, xml_text
from mopcli.results import Item, Origin, Step, Verdict, Window
from tests.report.results import finding, printed, result

# Each with what a reader is shown.
HOSTILE = {
    "<script>alert(1)</script>": "<script>alert(1)</script>",
    "]]>": "]]>",
    '"><a b="&amp;': '"><a b="&amp;',
    "```": "```",
    "\x1b[2J": "\\x1b[2J",
    "\x9b2J": "\\x9b2J",
    "a\x00b": "a\\x00b",
    "a\n::error::b": "a\\n::error::b",
    "a\r::error::b": "a\\r::error::b",
    "a\u2028::error::b": "a\\u2028::error::b",
    "  ::error::b": "::error::b",
    "##[error]b": "##[error]b",
    "##vso[task.complete]": "##vso[task.complete]",
    "a\u202eb": "a\\u202eb",
    "a\udc80b": "a\\udc80b",
    "a\uffffb": "a\\uffffb",
}
each_value = pytest.mark.parametrize("value", HOSTILE, ids=ascii)
pieces = st.lists(st.sampled_from([*'#[: \n\\"&', "##", "::", "vso", "\x7f", "\ud800"]) | st.characters()).map("".join)


def everywhere(value):
    """A result with the value in every place that a log, a spec or a file name can reach."""
    step = Step(value, 1, "next", {"c": value}, value, {"v": value}, text=value)
    step = replace(step, origin=Origin(value, {"c": value}, (step,), 1, value))
    found = finding(
        instance={"c": value},
        message=value,
        explanation=f"{value}!",
        file=value,
        line=1,
        variables={"v": value},
        notes=(value,),
        slice=(step,),
        slice_length=1,
        values={value: value},
        windows=(Window(value, (Item(value, 1, 0, value),), 1),),
    )
    verdicts = (Verdict("UnsafeIter", {"c": value}, value, value),)
    return result(found, description=value, files=(value,), verdicts=verdicts, warnings=(value,), errors=(value,))


def commands_in(text):
    """The lines that a runner would obey."""
    return [line for line in text.splitlines() if line.lstrip().startswith("::") or "##[" in line or "##vso[" in line]


@each_value
@pytest.mark.parametrize("format_name", ["text", "json", "jsonl", "junit", "sarif"])
def test_no_format_holds_a_control_or_a_command(format_name, value):
    report = printed(format_name, everywhere(value))
    assert report.replace("\n", "").isprintable()
    assert not commands_in(report)


@each_value
def test_text_shows_the_value(value):
    assert HOSTILE[value].replace("[", "\\[" if "##" in value else "[") in printed("text", everywhere(value))


@each_value
def test_json_gives_back_the_value(value):
    checked = everywhere(value)
    for found in (
        json.loads(printed("json", checked))["findings"][0],
        json.loads(printed("jsonl", checked).split("\n")[0]),
    ):
        assert found["instance"]["c"] == found["message"] == found["file"] == value


@each_value
def test_sarif_gives_back_the_value(value):
    [found] = json.loads(printed("sarif", everywhere(value)))["runs"][0]["results"]
    uri = found["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]
    assert found["properties"]["instance"]["c"] == unquote_to_bytes(uri).decode(errors="surrogateescape") == value
    assert HOSTILE[value] in found["message"]["text"]


@each_value
def test_junit_gives_back_the_value_and_no_other_element(value):
    report = ElementTree.fromstring(printed("junit", everywhere(value)))
    assert {element.tag for element in report.iter()} == {"testsuites", "testsuite", "testcase", "failure", "error"}
    assert report.find(".//failure").get("message").lstrip() == HOSTILE[value]
    assert HOSTILE[value] in report.find(".//failure").text


@each_value
def test_github_runs_only_its_own_commands(value, tmp_path, monkeypatch):
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(tmp_path / "summary.md"))
    report = printed("github", everywhere(value))
    assert report.replace("\n", "").isprintable()
    commands = commands_in(report)
    assert [command.split("=")[0] for command in commands] == ["::error title", "::error file", "::warning title"]
    assert "##[" not in report
    assert not commands_in("\n".join(command.split("::", 2)[2].replace("%0A", "\n") for command in commands))
    blocks = MarkdownIt().parse((tmp_path / "summary.md").read_text(encoding="utf-8"))
    assert [block.type for block in blocks] == ["heading_open", "inline", "heading_close", "code_block"]


@given(pieces)
def test_escapes_keep_any_value(value):
    assert json.loads(json_text(value)) == json.loads(json.dumps(value))  # JSON itself joins surrogate pairs
    assert json_text(value).isascii()
    assert json_text(value).isprintable()
    element = ElementTree.fromstring(f'<a b="{xml_text(value)}">{xml_text(value)}</a>')
    assert element.get("b") == (element.text or "") == visible(value)
    assert not commands_in("\n".join([json_text(value), xml_text(value), inert(visible(value))]))
