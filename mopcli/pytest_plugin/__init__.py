"""Checks what a test logs. pytest loads this wherever mop is installed, so the rest is imported only on use."""

from __future__ import annotations  # an old pytest, which lacks these types, must still start

import pytest

TOO_LATE = "mop checked nothing: its marker was added after the test had started"
_PLUGIN = "mop-checks"


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("mop_specs", "mop specs that the log records of every test must obey", type="args")
    parser.addini("mop_log_level", "the lowest level of the log records that mop checks", default="DEBUG")
    parser.addini("mop_allow_empty", "pass a whole run in which no test meets one of mop_specs", "bool", default=False)


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "mop(*specs, **options): check the test's log records against these mop specs")
    if config.getini("mop_specs"):
        _activate(config)


def pytest_collection_finish(session: pytest.Session) -> None:
    if any(item.get_closest_marker("mop") for item in session.items):
        _activate(session.config)


@pytest.hookimpl(trylast=True)
def pytest_runtest_teardown(item: pytest.Item) -> None:
    if item.get_closest_marker("mop") and not item.config.pluginmanager.has_plugin(_PLUGIN):
        pytest.fail(TOO_LATE, pytrace=False)


def _activate(config: pytest.Config) -> None:
    if not config.pluginmanager.has_plugin(_PLUGIN):
        from mopcli.pytest_plugin.hooks import Hooks

        config.pluginmanager.register(Hooks(config), _PLUGIN)
