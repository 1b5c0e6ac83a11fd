"""Records while a test runs, and fails it by what it logged."""

import inspect
import logging
import warnings
from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pytest

from mopcli.errors import MopError, SpecError
from mopcli.pytest_plugin import TOO_LATE
from mopcli.pytest_plugin.checking import OPTIONS, Rule, failure_text, spec_for_logging
from mopcli.pytest_plugin.recording import Recorder
from mopcli.report.diagnostics import diagnostic_lines
from mopcli.report.finding import headline
from mopcli.report.page import plain
from mopcli.results import Result
from mopcli.wording import listed

_SELECTING_OPTIONS = ("keyword", "markexpr", "deselect", "ignore", "ignore_glob", "lf", "stepwise")


class MopWarning(UserWarning):
    """What `mop check` would print as a warning, or as a finding that does not fail."""


@dataclass
class _Test:
    recorder: Recorder
    rules: list[Rule] = field(default_factory=list)
    has_cleanup: bool = False
    """Whether a fixture may log after the test's body, and so finish what is still open."""
    is_due: bool = False
    """Whether the check waits for the end of that clean-up."""
    met: Counter[str] = field(default_factory=Counter)
    """For `mop_specs`, the events of each spec and of each `required` declaration."""


class Hooks:
    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self._load = cache(spec_for_logging)
        self._test: _Test | None = None
        self._met: Counter[str] = Counter()
        self._unmet: list[str] = []
        level = config.getini("mop_log_level").upper()
        if level not in (levels := logging.getLevelNamesMapping()):
            raise pytest.UsageError(f"mop_log_level is {level}, which is not one of {listed(levels, 'or')}")
        self._level = levels[level]
        try:
            self._general = [
                Rule(name, self._load(_located(name, config.rootpath)), {}, is_general=True)
                for name in config.getini("mop_specs")
            ]
        except MopError as error:
            raise pytest.UsageError(f"mop_specs: {_described(error)}") from None

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_setup(self, item: pytest.Item) -> Generator[None]:
        if self._general or item.get_closest_marker("mop"):
            self._test = _Test(Recorder(self._level))
        yield

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(
        self, fixturedef: pytest.FixtureDef[object], request: pytest.FixtureRequest
    ) -> Generator[None, object, object]:
        test, is_shared = self._test, fixturedef.scope != "function"
        if test and not is_shared and not test.has_cleanup and _may_clean_up(fixturedef):
            test.has_cleanup = True
            request.node.addfinalizer(test.recorder.stop)  # after the test's own fixtures, before shared ones
        # Which test happens to set up a shared fixture must not change its result.
        with test.recorder.paused() if test and is_shared else nullcontext():
            return (yield)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Generator[None]:
        yield  # a test that fails or is skipped stopped half way, so it is not checked
        # unittest's outcomes are not raised, but kept there.
        if (test := self._test) and not getattr(item, "_excinfo", None):
            if not test.has_cleanup:
                test.recorder.stop()
            test.rules = [*self._general, *self._marked_rules(item)]
            _check(test, is_complete=not test.has_cleanup)
            test.is_due = test.has_cleanup

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_teardown(self, item: pytest.Item) -> Generator[None]:
        test = self._test
        try:
            yield
        finally:
            if test:
                test.recorder.stop()
        if test and test.is_due:
            _check(test, is_complete=True)
        elif not test and item.get_closest_marker("mop"):
            pytest.fail(TOO_LATE, pytrace=False)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(
        self, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if self._test and call.when == "teardown":
            vars(report)["mop_met"] = dict(self._test.met)  # xdist sends a report's attributes to its controller
            self._test = None
        return report

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self._met.update(getattr(report, "mop_met", {}))

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self._test:  # the run was interrupted
            self._test.recorder.stop()
        if session.exitstatus == pytest.ExitCode.OK and self._ran_everything():
            self._unmet = [name for rule in self._general for name in _needs(rule) if not self._met[name]]
            if self._unmet and not self._config.getini("mop_allow_empty"):
                session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        for name in self._unmet:
            terminalreporter.line(f"mop: no test logged {name}, so it was not checked (see mop_allow_empty)", red=True)

    def _ran_everything(self) -> bool:
        config = self._config
        if hasattr(config, "workerinput") or config.args_source is pytest.Config.ArgsSource.ARGS:
            return False
        is_dry = any(config.getoption(name, None) for name in ("collectonly", "setuponly", "setupplan"))
        is_part = any(config.getoption(name, None) for name in _SELECTING_OPTIONS)
        return not is_dry and not is_part and config.invocation_params.dir == config.rootpath

    def _marked_rules(self, item: pytest.Item) -> Iterator[Rule]:
        for marker in item.iter_markers("mop"):
            if not marker.args:
                pytest.fail('the mop marker needs a spec, as in @pytest.mark.mop("spec.mop")', pytrace=False)
            if unknown := sorted(marker.kwargs.keys() - OPTIONS):
                pytest.fail(f"the mop marker has no option {unknown[0]}; it has {listed(OPTIONS)}", pytrace=False)
            for name in map(str, marker.args):
                try:
                    spec = self._load(_located(name, item.path.parent, self._config.rootpath))
                except MopError as error:
                    raise pytest.fail.Exception(_described(error), pytrace=False) from None
                yield Rule(name, spec, marker.kwargs)


def _check(test: _Test, *, is_complete: bool) -> None:
    """Fails the test. While more may be logged, it does so only for what no later record could mend."""
    logged, failures, remarks = list(test.recorder.logged), [], []
    for rule in test.rules:
        try:
            result = rule.result_on(logged)
        except MopError as error:
            raise pytest.fail.Exception(_described(error), pytrace=False) from None
        if is_complete:
            test.met.update(_counts(rule, result))
            remarks += _remarks(result)
        if not result.ok and (is_complete or _is_beyond_repair(rule, result)):
            failures.append(failure_text(rule, result, logged))
    if failures:
        pytest.fail("\n".join(failures), pytrace=False)
    for remark in remarks:
        warnings.warn(remark, MopWarning, stacklevel=1)


def _is_beyond_repair(rule: Rule, result: Result) -> bool:
    # Through an `at end` event or a lower layer, the end of the records can cause a finding of any form.
    if any(event.at_end or event.source for prop in rule.spec.properties for event in prop.declarations):
        return False
    return any(result.fails(finding) and not finding.at_end for finding in result.findings)


def _remarks(result: Result) -> list[str]:
    return [*(plain(headline(finding)) for finding in result.findings), *result.warnings]


def _needs(rule: Rule) -> dict[str, tuple[str, str] | None]:
    """What some test has to log, in words: any event of the spec, and each `required` one."""
    return {f"an event of {rule.name}": None} | {
        f"the required event {event.name} of {prop.name}": (prop.name, event.name)
        for prop in rule.spec.properties
        for event in prop.declarations
        if event.required
    }


def _counts(rule: Rule, result: Result) -> dict[str, int]:
    counts = {(one.name, event): count for one in result.properties for event, count in one.event_counts.items()}
    total = sum(one.events for one in result.properties)
    return {need: counts.get(event, 0) if event else total for need, event in _needs(rule).items()}


def _may_clean_up(fixture: pytest.FixtureDef[object]) -> bool:
    if getattr(fixture.func, "__module__", "").startswith("_pytest.") and "xunit" not in fixture.argname:
        return False
    yields = inspect.isgeneratorfunction(fixture.func) or inspect.isasyncgenfunction(fixture.func)
    return yields or "request" in fixture.argnames


def _located(name: str, *folders: Path) -> str:
    return next((str(folder / name) for folder in folders if (folder / name).exists()), name)


def _described(error: MopError) -> str:
    if isinstance(error, SpecError):
        return "\n".join(plain(line) for diagnostic in error.diagnostics for line in diagnostic_lines(diagnostic))
    return str(error)
