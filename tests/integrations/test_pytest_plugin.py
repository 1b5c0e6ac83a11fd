"""The plug-in, in runs of pytest inside this one."""

import logging
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PLUGIN = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["entry-points"]["pytest11"]["mop"]

SPEC = """
property Jobs = lambda job {
  event start(job) when .message == "started"
  event finish(job) when .message == "done"
  ere { (start finish)* }
}"""
PRELUDE = """
import logging, unittest, pytest
log = logging.getLogger("shop.jobs")
checked = pytest.mark.mop("jobs.mop")
def start(job): log.info("started", extra={"job": job})
def finish(job): log.debug("done", extra={"job": job})
"""


class Outcomes(dict):
    """Each test's first report that is no pass, or else its last."""

    def pytest_runtest_logreport(self, report):
        name = report.nodeid.rpartition("::")[2]
        if name not in self or self[name].passed:
            self[name] = report

    def __hash__(self):
        return id(self)

    def brief(self):
        return {name: "passed" if one.passed else f"{one.when} {one.outcome}" for name, one in self.items()}


@pytest.fixture
def run(tmp_path, monkeypatch):
    def run(tests, *arguments, ini="", spec=SPEC):
        (tmp_path / "jobs.mop").write_text(spec)
        (tmp_path / "pytest.ini").write_text(f"[pytest]\n{ini}")
        (tmp_path / f"{tmp_path.name}.py").write_text(PRELUDE + tests)
        outcomes, before = Outcomes(), dict(vars(logging.Logger))
        options = ["-p", PLUGIN, "-p", "no:cacheprovider", "--import-mode=importlib", "--assert=plain"]
        outcomes.status = pytest.main([*options, *arguments], plugins=[outcomes])
        assert vars(logging.Logger) == before
        return outcomes

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    return run


def test_a_marked_test_fails_by_what_it_logs(run):
    outcomes = run("""
@checked
def test_good(caplog):
    start("a"); finish("a")
    assert not caplog.records
@checked
def test_open(tmp_path, monkeypatch): start("a"); start("b"); finish("a")
def test_unmarked(): start("a")
@checked
def test_silent(): log.info("begun")
@checked
def test_no_parameter(): start("a"); finish("a"); log.info("started")
@pytest.mark.mop("jobs.mop", allow_empty=True)
def test_excused(): pass
@checked
def test_skipped(): start("a"); pytest.skip()
@checked
class TestCase(unittest.TestCase):
    def test_unittest_skipped(self): start("a"); self.skipTest("")
    def test_unittest_open(self): start("a")
@checked
def test_own_logging(monkeypatch):
    monkeypatch.setattr(log, "propagate", False)
    monkeypatch.setattr(log, "level", logging.ERROR)
    log.debug("%d", "no number"); start("a"); finish("a")
""")
    assert outcomes.brief() == {
        **dict.fromkeys(["test_good", "test_unmarked", "test_excused", "test_own_logging"], "passed"),
        **dict.fromkeys(["test_open", "test_silent", "test_no_parameter", "test_unittest_open"], "call failed"),
        **dict.fromkeys(["test_skipped", "test_unittest_skipped"], "call skipped"),
    }
    text = outcomes["test_open"].longreprtext
    assert "Jobs(job=b): never finished" in text
    assert re.search(r"2 +start +job=b", text)
    assert re.search(r"2 +test_\w+\.py:5 +INFO +started", text)
    assert re.search(r"cannot trust(?s:.*)INFO +begun", outcomes["test_silent"].longreprtext)


def test_a_tests_own_fixtures_count_and_shared_ones_do_not(run):
    outcomes = run("""
pytestmark = checked
@pytest.fixture(scope="module")
def shared(): start("shared"); yield; finish("other")
@pytest.fixture
def job(): start("a"); yield; finish("a")
@pytest.fixture
def leaky(): start("a"); yield
def test_first(shared, job): pass
def test_leak(leaky): pass
def test_twice(job): start("a")
def test_last(job, shared): pass
""")
    assert outcomes.brief() == {
        "test_first": "passed",
        "test_leak": "teardown failed",
        "test_twice": "call failed",
        "test_last": "passed",
    }


def test_a_record_has_its_fields_as_they_were_when_it_was_logged(run):
    spec = """
time_field .time "%H:%M"
property Fields = lambda job {
  event seen(job = .job.id)
    when .level == "WARNING" and .logger == "shop.jobs" and .message == "a 1" and .extra.level == 3
      and .time matches /^2...-..-..T/
  ere { seen }
  report match
}"""
    tests = """
@checked
def test_it():
    job = {"id": "then"}
    log.warning("a %d", 1, extra={"job": job, "level": 3, "odd": {(1, 2): object()}})
    job["id"] = "later"
"""
    text = run(tests, spec=spec)["test_it"].longreprtext
    assert "Fields(job=then)" in text
    assert "\nerror: " not in text


@pytest.mark.parametrize("setting", ["", "line_format syslog", r"line_format /^(?P<level>\w+): (?P<message>.*)/"])
def test_any_message_is_one_record(run, setting):
    spec = """
property Jobs = lambda job {
  event start(job) when line matches /^started$/
  event finish(job) when .job exists and .message != "started"
  ere { (start finish)* }
}"""
    tests = r"""
@pytest.mark.mop("jobs.mop", strict=True)
def test_it():
    for message in "", " ", "{'a': 1}", 'got {"a": 1', "two\nlines", '{"job": "b"} {"job": "c"}':
        start("a"); log.info(message, extra={"job": "a"})
    for message in {"job": "a"}, '{"job": "a"}':
        start("a"); log.info(message)
"""
    outcome = run(tests, spec=setting + spec)["test_it"]
    assert outcome.passed, outcome.longreprtext


def test_a_marker_that_cannot_work_fails_the_test(run):
    Path("broken.mop").write_text("property P { evnt a }")
    outcomes = run("""
@pytest.mark.mop("missing.mop")
def test_missing(): pass
@pytest.mark.mop("broken.mop")
def test_broken(): pass
@pytest.mark.mop
def test_bare(): pass
@pytest.mark.mop("jobs.mop", strcit=True)
def test_option(): pass
def test_late(request): request.applymarker(checked)
""")
    causes = ["cannot read the spec missing.mop", "broken.mop:1:14", "needs a spec", "no option strcit", "added after"]
    for report, cause in zip(outcomes.values(), causes, strict=True):
        assert report.failed
        assert cause in report.longreprtext


GENERAL = """
def test_silent(): pass
def test_good(): start("a"); finish("a")
def test_open(): start("a")
"""


def test_specs_in_the_settings_hold_for_every_test(run):
    outcomes = run(GENERAL, "-W", "error::UserWarning", ini="mop_specs = jobs.mop")
    assert outcomes.brief() == {"test_silent": "passed", "test_good": "passed", "test_open": "call failed"}


@pytest.mark.parametrize(
    ("arguments", "status"), [([], 1), (["-k", "silent"], 0), (["."], 0), (["-o", "mop_allow_empty=true"], 0)]
)
def test_a_whole_run_must_meet_the_spec(run, arguments, status):
    assert run("def test_silent(): pass", *arguments, ini="mop_specs = jobs.mop").status == status


def test_a_whole_run_must_have_each_required_event(run, capsys):
    spec = SPEC.replace("ere {", 'required event retry(job) when .message == "again"  ere {')
    assert run("def test_it(): start(1); finish(1)", ini="mop_specs = jobs.mop", spec=spec).status == 1
    assert "no test logged the required event retry of Jobs" in capsys.readouterr().out


def test_a_bad_setting_stops_the_run(run):
    assert run(GENERAL, ini="mop_specs = missing.mop").status == pytest.ExitCode.USAGE_ERROR


def test_workers_check_and_tell_their_controller(run):
    tests = GENERAL.replace("def test_open", "@pytest.mark.xfail(strict=True)\ndef test_open")
    outcomes = run(tests, "-p", "xdist.plugin", "-n", "1", ini="mop_specs = jobs.mop")
    assert "Jobs(job=a)" in outcomes["test_open"].longreprtext
    assert outcomes.status == 0


def test_unused_it_imports_nothing(tmp_path):
    (tmp_path / "test_it.py").write_text(
        "import sys\n"
        "def test_it():\n"
        f"    assert {{name for name in sys.modules if 'mopcli' in name}} == {{'mopcli', 'mopcli.version', {PLUGIN!r}}}"
    )
    command = [sys.executable, "-m", "pytest", "-p", PLUGIN, "-p", "no:cacheprovider"]
    environment = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
