"""The logics. Each module compiles one of them to a monitor."""

from typing import Any

from mopcli.logics.monitor import LogicMonitor
from mopcli.logics.syntax import Logic


def compile_logic(logic: Logic, alphabet: tuple[str, ...], creation: frozenset[str] = frozenset()) -> LogicMonitor[Any]:
    """The monitor for a logic over these events. Raises LimitError if its automaton is too large."""
    raise NotImplementedError
