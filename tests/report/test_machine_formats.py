import json
from xml.etree import ElementTree

import pytest

from mopcli.errors import MopError
from mopcli.results import Verdict
from tests.report.results import FINDING, RULE, bare, finding, printed, result

MIXED = result(bare(1, known=True), bare(2, severity="warning"), bare(3, severity="note"), FINDING)
UNTRUSTED = result(errors=("trace.jsonl:2: a broken record",))


def sarif_run(checked):
    return json.loads(printed("sarif", checked))["runs"][0]


def junit(checked):
    return ElementTree.fromstring(printed("junit", checked))


def test_json_has_the_promised_keys():
    report = json.loads(printed("json", result(FINDING)))
    assert (report["version"], report["ok"], report["warnings"], report["errors"]) == (1, False, [], [])
    assert report["properties"] == [
        {"name": "UnsafeIter", "parameters": ["c", "i"], "events": 5, "event_counts": {}, "findings": 1, "excused": 0}
    ]
    assert "verdicts" not in report
    [found] = report["findings"]
    first_step = {"line": 1, "event": "create", "binding": {"c": "c1", "i": "i1"}, "category": "pending"}
    assert found.pop("slice")[0] == first_step
    assert found == {
        "property": "UnsafeIter",
        "instance": {"c": "c1", "i": "i1"},
        "category": "match",
        "severity": "error",
        "message": "c1 changed while i1 was in use",
        "explanation": "next completed the pattern",
        "file": "trace.jsonl",
        "line": 15,
        "at_end": False,
        "variables": {},
        "notes": [],
        "known": False,
        "values": {},
        "slice_length": 3,
    }


def test_json_leaves_out_a_slice_that_was_not_made():
    assert not {"slice", "slice_length"} & json.loads(printed("json", result(bare(1))))["findings"][0].keys()


def test_json_has_statistics_when_asked():
    assert json.loads(printed("json", result(), stats=True))["properties"][0]["stats"]["made"] == 2


def test_jsonl_has_findings_then_verdicts_then_errors():
    checked = result(FINDING, verdicts=(Verdict("UnsafeIter", {}, "pending", "trace.jsonl"),), errors=("broken",))
    found, verdict, error = map(json.loads, printed("jsonl", checked).splitlines())
    assert found["line"] == 15
    assert "slice" not in found
    assert verdict["verdict"]["category"] == "pending"
    assert error == {"ok": False, "error": "broken"}


def test_an_untrusted_check_looks_failed_in_every_format():
    assert json.loads(printed("json", UNTRUSTED))["ok"] is False
    assert sarif_run(UNTRUSTED)["invocations"][0]["executionSuccessful"] is False
    assert junit(UNTRUSTED).find(".//error").text == UNTRUSTED.errors[0]
    assert all(len(case) for case in junit(UNTRUSTED).iter("testcase")), "no case may pass"
    assert printed("github", UNTRUSTED).startswith("::error ")


def test_junit_passes_a_clean_property():
    [case] = junit(result()).iter("testcase")
    assert (case.get("name"), len(case)) == ("UnsafeIter", 0)


def test_junit_fails_only_what_fails_the_check():
    report = junit(MIXED)
    assert [case[0].tag for case in report.iter("testcase")] == ["skipped", "skipped", "skipped", "failure"]
    assert (report.get("tests"), report.get("failures"), report[0].get("skipped")) == ("4", "1", "3")
    body = report.find(".//failure").text
    assert all(part in body for part in ("trace.jsonl:15", FINDING.message, RULE, "update"))


def test_junit_names_never_collide():
    alike = [finding(instance={"c": value}) for value in ("\n", "\\n", "\n")]
    checked = result(*alike, finding(category="a"), finding(category="a"), finding(category="a (2)"))
    assert len({case.get("name") for case in junit(checked).iter("testcase")}) == 6


def test_sarif_describes_a_rule_that_has_no_description():
    [rule] = sarif_run(result(description=""))["tool"]["driver"]["rules"]
    assert all(rule[key]["text"] for key in ("shortDescription", "fullDescription", "help"))


def test_sarif_has_relative_uris_and_full_regions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    [found] = sarif_run(result(finding(file=str(tmp_path / "logs" / "a b:#.log"), line=None)))["results"]
    assert found["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "logs/a%20b%3A%23.log"},
        "region": {"startLine": 1, "startColumn": 1, "endLine": 1, "endColumn": 2},
    }


def test_sarif_gives_the_slice_as_a_code_flow():
    steps = sarif_run(result(FINDING))["results"][0]["codeFlows"][0]["threadFlows"][0]["locations"]
    assert [step["location"]["physicalLocation"]["region"]["startLine"] for step in steps] == [1, 4, 15]


def test_sarif_fingerprints_are_distinct_and_survive_moving_lines():
    def fingerprints(shift):
        checked = result(finding(line=1 + shift), finding(line=2 + shift), bare(3))
        return [found["partialFingerprints"]["primaryLocationLineHash"] for found in sarif_run(checked)["results"]]

    assert fingerprints(0) == fingerprints(7)
    assert len(set(fingerprints(0))) == 3


def test_sarif_messages_hold_no_placeholder_or_link():
    [found] = sarif_run(result(finding(message="{0} [a](b) t[x]")))["results"]
    assert "{{0}} [a]\\(b) t[x]" in found["message"]["text"]


def test_sarif_lowers_and_suppresses_known_findings():
    results = sarif_run(MIXED)["results"]
    assert [found["level"] for found in results] == ["note", "warning", "note", "error"]
    assert [len(found["suppressions"]) for found in results] == [1, 0, 0, 0]


def test_sarif_over_the_limit_keeps_what_fails_and_says_so():
    run = sarif_run(result(*[bare(1, severity="note")] * 25_001, FINDING))
    assert len(run["results"]) == 25_000
    assert run["results"][-1]["level"] == "error"
    assert run["invocations"][0]["toolExecutionNotifications"][0]["message"]["text"].startswith("2 findings left out")


def test_github_annotates_failures_first_and_known_findings_as_notices():
    commands = [line for line in printed("github", MIXED).splitlines() if line.startswith("::")]
    assert [command.split()[0] for command in commands] == ["::error", "::warning", "::notice", "::notice"]
    assert commands[0].startswith("::error file=trace.jsonl,line=15,title=UnsafeIter(c=c1%2C i=i1)::trace.jsonl:15")
    assert "known" in commands[-1]


def test_github_escapes_messages_and_properties():
    command = printed("github", result(finding(file="a:b,c%0A", message="100%0A"))).splitlines()[0]
    assert "file=a%3Ab%2Cc%250A," in command
    assert "100%250A%0A  rule" in command


def test_the_step_summary_is_added_to_and_stays_within_its_limit(tmp_path, monkeypatch):
    summary = tmp_path / "summary.md"
    summary.write_text("earlier\n" * 100_000)
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(summary))
    printed("github", result(*(bare(number, message="é" * 1000) for number in range(1, 501))))
    written = summary.read_text(encoding="utf-8")
    assert 1_000_000 < summary.stat().st_size <= 1024 * 1024
    assert written.startswith("earlier\n")
    assert "### mop check: failed" in written
    assert f"{500 - written.count(': error: ')} more findings did not fit" in written


def test_an_unwritable_step_summary_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(tmp_path))
    with pytest.raises(MopError, match="step summary"):
        printed("github", result())
