import json
from xml.etree import ElementTree

import pytest

from mopcli.report import FORMATS
from mopcli.version import __version__


@pytest.mark.parametrize(
    ("arguments", "status", "last_line"),
    [
        ("files.mop good.jsonl", 0, "passed"),
        ("files.mop bad.jsonl", 1, "failed"),
        ("good.jsonl files.mop bad.jsonl --jobs auto", 1, "failed"),
        ("files.mop broken.jsonl", 2, "incomplete"),
        ("files.mop broken.jsonl --lenient", 1, "failed"),
        ("iter.mop good.jsonl", 2, "incomplete"),
        ("iter.mop good.jsonl --allow-empty", 0, "passed"),
        ("iter.mop iter.jsonl", 0, "passed"),
        ("iter.mop iter.jsonl --fail-on warning", 1, "failed"),
        ("files.mop iter.mop good.jsonl --strict", 2, "incomplete"),
        ("files.mop iter.mop good.jsonl --strict --property Files", 0, "passed"),
    ],
)
def test_the_status_and_the_summary_agree(mop, arguments, status, last_line):
    done = mop("check", *arguments.split())
    assert (done.returncode, done.stdout.splitlines()[-1].partition(":")[0]) == (status, last_line)


def test_a_finding_is_shown_with_its_slice(mop):
    done = mop("check", "iter.mop", "iter.jsonl")
    assert done.stdout.startswith("iter.jsonl:5: warning: UnsafeIter(c=c1, i=i1): c1 changed while i1 was in use\n")
    assert [line.split()[:3] for line in done.stdout.splitlines() if line.startswith("  >")] == [[">", "5", "next"]]
    assert done.stderr == ""


def test_standard_input_is_the_default_trace(mop):
    findings = mop.json("check", "files.mop", text=(mop.folder / "bad.jsonl").read_text())["findings"]
    assert [(found["line"], len(found["slice"])) for found in findings] == [(3, 3), (4, 1)]


@pytest.mark.parametrize(("option", "sliced"), [("--max-findings=1", [True, False]), ("--no-slices", [False, False])])
def test_json_lists_every_finding_however_few_have_slices(mop, option, sliced):
    assert ["slice" in found for found in mop.json("check", "files.mop", "bad.jsonl", option)["findings"]] == sliced


@pytest.mark.parametrize("instance", ["c=c1,i=i2", "i=i2,c=c1", "c1,i2", "i2,c1"])
def test_an_instance_can_be_named_in_several_ways(mop, instance):
    report = mop.json("check", "iter.mop", "iter.jsonl", "--instance", instance)
    assert report["findings"] == []
    assert [(one["instance"], one["category"]) for one in report["verdicts"]] == [({"c": "c1", "i": "i2"}, "pending")]


def test_jsonl_has_each_finding_once_and_the_verdicts(mop):
    done = mop("check", "files.mop", "bad.jsonl", "--all", "--format", "jsonl")
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert [line.get("line") or line["verdict"]["category"] for line in lines] == [3, 4, "fail", "pending"]


def test_a_warning_is_printed_once_and_on_standard_error(mop):
    done = mop("check", "files.mop", "iter.mop", "good.jsonl", "--format", "json")
    [warning] = json.loads(done.stdout)["warnings"]
    assert done.stderr == f"mop: warning: {warning}\n"


def test_stats_are_printed_and_added_to_json(mop):
    done = mop("check", "files.mop", "bad.jsonl", "--stats", "--format", "json")
    stats = json.loads(done.stdout)["properties"][0]["stats"]
    assert stats["plan"] in done.stderr
    assert f"{stats['made']} made" in done.stderr


def test_one_run_writes_every_format(mop):
    done = mop("check", "files.mop", "bad.jsonl", *(f"--report={name}=out.{name}" for name in FORMATS))
    assert done.returncode == 1
    assert (mop.folder / "out.text").read_text() == done.stdout
    assert all("Files" in (mop.folder / f"out.{name}").read_text(encoding="utf-8") for name in FORMATS)


def test_a_baseline_makes_old_findings_known_and_can_be_renewed_in_place(mop):
    assert mop("check", "files.mop", "bad.jsonl", "--format", "json", "-o", "known.json").returncode == 1
    done = mop("check", "files.mop", "bad.jsonl", "--baseline", "known.json")
    assert (done.returncode, done.stdout.count(": known: ")) == (0, 2)
    assert (
        mop("check", "files.mop", "bad.jsonl", "--baseline", "known.json", "--format", "jsonl").stdout.count(
            '"known":true'
        )
        == 2
    )

    longer = (mop.folder / "bad.jsonl").read_text() + json.dumps({"event": "close", "f": "\ud800##[x]"})
    renew = ("check", "files.mop", "--baseline", "known.json", "--format", "json", "-o", "known.json")
    assert [mop(*renew, text=longer).returncode for _ in range(2)] == [1, 0]
    assert len(json.loads((mop.folder / "known.json").read_text())["findings"]) == 3


@pytest.mark.parametrize("arguments", ["broken.jsonl --format json", "missing.jsonl --format json", "bad.jsonl"])
def test_a_baseline_is_never_lost(mop, arguments):
    baseline = mop.folder / "known.json"
    baseline.write_text('{"version": 1, "findings": []}')
    before = set(mop.folder.iterdir())
    assert (
        mop("check", "files.mop", *arguments.split(), "--baseline", "known.json", "-o", "./known.json").returncode == 2
    )
    assert baseline.read_text() == '{"version": 1, "findings": []}'
    assert set(mop.folder.iterdir()) == before


@pytest.mark.parametrize(
    "arguments",
    [
        "files.mop bad.jsonl -o bad.jsonl",
        "files.mop bad.jsonl --report json=link",
        "files.mop bad.jsonl -o files.mop",
        ". bad.jsonl -o files.mop",
        "files.mop -o bad.jsonl",
    ],
)
def test_a_report_never_overwrites_an_input(mop, arguments):
    (mop.folder / "link").hardlink_to(mop.folder / "bad.jsonl")
    before = {path: path.read_text() for path in mop.folder.glob("*.*")}
    with (mop.folder / "bad.jsonl").open() as trace:
        done = mop("check", *arguments.split(), **({} if "bad.jsonl -" in arguments else {"stdin": trace}))
    assert (done.returncode, "will not write" in done.stderr) == (2, True)
    assert {path: path.read_text() for path in before} == before


def test_a_spec_error_shows_its_place_and_replaces_stale_reports(mop):
    (mop.folder / "typo.mop").write_text("property P {\n  event close\n  ere { clsoe }\n}\n")
    for name in FORMATS:
        (mop.folder / f"out.{name}").write_text("stale")
    done = mop("check", "typo.mop", "bad.jsonl", *(f"--report={name}=out.{name}" for name in FORMATS))
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("typo.mop:3:9: error: ")
    assert "^^^^^" in done.stderr
    assert all((mop.folder / f"out.{name}").read_text(encoding="utf-8") not in ("", "stale") for name in FORMATS)
    assert json.loads((mop.folder / "out.json").read_text())["ok"] is False
    assert ElementTree.parse(mop.folder / "out.junit").getroot().get("errors") == "1"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("check bad.jsonl", "no spec"),
        ("check files.mop missing.jsonl", "missing.jsonl"),
        ("check files.mop bad.jsonl --jobs 0", "--jobs"),
        ("check files.mop bad.jsonl --report xml=out", "FORMAT=FILE"),
        ("check files.mop bad.jsonl -o out --report json=./out", "two reports"),
        ("check files.mop bad.jsonl --report json=-", "two reports"),
        ("check files.mop bad.jsonl --property Nope", "Nope"),
        ("check files.mop bad.jsonl --baseline missing.json", "missing.json"),
        ("chek", "check, describe"),
        ("", "Usage"),
    ],
)
def test_bad_usage_names_its_cause(mop, arguments, cause):
    done = mop(*arguments.split())
    assert done.returncode == 2
    assert cause in done.stderr


@pytest.mark.parametrize("options", ["--instance a --instance b", "--baseline old.json --baseline new.json"])
def test_a_repeated_option_is_not_dropped(mop, options):
    done = mop("check", "files.mop", "bad.jsonl", *options.split())
    assert done.returncode == 2
    assert f"{options.split()[0]} was given 2 times" in done.stderr


@pytest.mark.parametrize(
    ("options", "note"),
    [("-o r.html", "--format html"), ("-o r.xml", "--format junit"), ("-o r.txt", ""), ("-o r.json --format text", "")],
)
def test_a_file_name_that_suggests_another_format_gets_a_note(mop, options, note):
    said = mop("check", "files.mop", "good.jsonl", *options.split()).stderr
    assert note in said and bool(said) == bool(note)


def test_a_reset_without_a_logic_shows_no_state(mop):
    (mop.folder / "count.mop").write_text("property P { var n = 0 event open { n += 1 } report if n > 0 then reset }")
    shown = mop("check", "count.mop", "good.jsonl").stdout
    assert ["line", "event", "variables"] in [line.split() for line in shown.splitlines()]


def test_builtins_are_listed_with_descriptions(mop):
    done = mop("check", "builtin:")
    assert done.returncode == 0
    assert "builtin:go-test\n  " in done.stdout


def test_version_and_help(mop):
    assert mop("--version").stdout == f"mop {__version__}\n"
    assert all(f"  {name} " in mop("--help").stdout for name in ("check", "convert"))
    assert "Examples:\n    mop check spec.mop trace.jsonl\n" in mop("check", "-h").stdout


@pytest.mark.parametrize(
    ("words", "index", "offered"),
    [
        ("mop che", 1, "plain,check"),
        ("mop check bui", 2, "plain,builtin:go-test"),
        ("mop check builtin : go", 4, "plain,go-test"),
        ("mop check builtin :", 3, "plain,go-test"),
        ("mop check builtin : go-test go", 5, "file,go"),
        ("mop check b", 2, "file,b"),
    ],
)
def test_completion_in_bash(mop, monkeypatch, capsys, words, index, offered):
    for name, value in {"_MOP_COMPLETE": "bash_complete", "COMP_WORDS": words, "COMP_CWORD": str(index)}.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(SystemExit):
        mop()
    assert offered in capsys.readouterr().out.splitlines()
