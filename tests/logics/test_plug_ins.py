"""Logics from installed packages, with the example package as the proof."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from mopcli.cli import main
from mopcli.scan import processes
from mopcli.spec.printer import spec_text
from tests.spec.reading import errors, only, pointed_at, wrapped

EXAMPLE = Path(__file__).parents[2] / "examples" / "mop-quota"
SPEC = "property Patient = lambda host { event connect(host) event retry(host) quota { 2 retry per connect } }"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    options = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, "--target", folder, EXAMPLE], check=True)
    return folder


def test_the_example_package_works_through_every_command(site, tmp_path, monkeypatch, capsys):
    monkeypatch.syspath_prepend(site)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(processes, "PIECE_BYTES", 2000)
    # Host n retries n % 4 times, twice over.
    records = [{"event": name, "host": n} for n in range(40) for name in ["connect", *["retry"] * (n % 4)] * 2]
    Path("trace.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records))
    Path("spec.mop").write_text(SPEC)

    def output(*arguments, status=1):
        assert main(list(arguments)) == status
        return capsys.readouterr()

    check = ("check", "spec.mop", "trace.jsonl")
    findings = json.loads(output(*check, "--format", "json").out)["findings"]
    assert [(each["category"], each["instance"]) for each in findings] == [
        ("over", {"host": str(n)}) for n in range(3, 40, 4)
    ]
    assert findings[0]["message"] == "retry came more than 2 times for one connect"
    shared = output(*check, "--format", "json", "--jobs", "2", "--stats")
    assert json.loads(shared.out)["findings"] == findings and "2 processes" in shared.out + shared.err
    page = output(*check, "--format", "html").out
    assert "quota { 2 retry per connect }" in page and "the quota has been passed" in page
    assert '[label="over"' in output("graph", "spec.mop", status=0).out

    assert only(spec_text([only(SPEC)])) == only(SPEC)
    for body, place, cause in [
        ("quota { 2 aa per b } report over", "aa", "did you mean `a`?"),
        ("quota { two a per b }", "two", "not a quota"),
        ("quota { 2 a per b } report ovre", "ovre", "did you mean `over`?"),
        ("quote { 2 a per b }", "quote", "did you mean `quota`?"),
    ]:
        (error,) = errors(wrapped(body))
        assert (error.location.line, pointed_at(error)) == (3, place) and cause in str(error)
    Path("spec.mop").write_text(SPEC.replace("per connect", "per retry"))
    main(["lint", "spec.mop"])
    assert "`retry` renews its own quota in `Patient`" in "".join(capsys.readouterr())


@pytest.fixture
def install(tmp_path, monkeypatch):
    def write(package, entries, code=""):
        (tmp_path / f"{package}.py").write_text(code)
        (folder := tmp_path / f"{package}-1.dist-info").mkdir()
        (folder / "METADATA").write_text(f"Name: {package}\nVersion: 1\n")
        (folder / "entry_points.txt").write_text(f"[mop.logics]\n{entries}\n")
        monkeypatch.syspath_prepend(tmp_path)

    return write


def test_a_package_is_loaded_only_when_a_spec_names_its_logic(install):
    install("broken_logic", "odd = broken_logic:Odd\nlsc = broken_logic:Odd", "raise OSError('no licence')")
    assert only(wrapped("lsc { when p -> q: a then q -> p: b }")).logic.then
    assert "`ptcaret`, `lsc` and `odd`" in str(errors(wrapped("zzz { a }"))[0])
    assert "cannot be loaded from broken_logic:Odd: OSError: no licence" in str(errors(wrapped("odd { a }"))[0])


def test_an_entry_must_be_one_logic(install):
    install("first_logic", "odd = first_logic:Odd\ntwin = first_logic:Odd", "class Odd: pass")
    install("second_logic", "twin = second_logic:Odd")
    assert "is not a `mopcli.logics.TextLogic`" in str(errors(wrapped("odd { a }"))[0])
    assert "installed twice" in str(errors(wrapped("twin { a }"))[0])


def test_a_logic_gets_its_whole_text_and_must_report_something(install):
    code = """
import dataclasses
from mopcli.logics import LogicMonitor, TextLogic

class Quiet(LogicMonitor):
    initial, names, default_reports = 0, ("fine",), ()
    step = lambda self, state, event: state
    category = lambda self, state: "fine"

@dataclasses.dataclass(frozen=True)
class Echo(TextLogic):
    body: str
    read = classmethod(lambda cls, text: cls(text.text))
    text = lambda self: "echo {" + self.body + "}"
    compile = lambda self, alphabet: Quiet()
"""
    install("echo_logic", "echo = echo_logic:Echo", code)
    body = ' a{2} / "}" $ // }\n event report '
    assert only(wrapped(f"echo {{{body}}} report fine")).logic.body == body
    assert "checks nothing" in str(errors(wrapped("echo { }"))[0])
