"""The logics. The rest of mop knows only `base.Logic` and `monitor.LogicMonitor`; `registry` finds one by name.

The names in `__all__` are public, for packages that add a logic.
"""

from typing import Any

from mopcli.errors import LimitError
from mopcli.logics.base import Logic, Remark, TextLogic, Vocabulary
from mopcli.logics.monitor import LogicMonitor
from mopcli.logics.suffix import Suffix, SuffixMonitor
from mopcli.logics.text import LogicText, Word

__all__ = ["LimitError", "Logic", "LogicMonitor", "LogicText", "Remark", "TextLogic", "Vocabulary", "Word"]


def compile_logic(logic: Logic, alphabet: tuple[str, ...], creation: frozenset[str] = frozenset()) -> LogicMonitor[Any]:
    """The monitor for a logic over these events. Raises LimitError if its automaton is too large."""
    try:
        if isinstance(logic, Suffix):
            return SuffixMonitor(compile_logic(logic.logic, alphabet), creation)
        monitor = logic.compile(alphabet)
    except RecursionError:
        raise LimitError("the rule is nested too deeply to compile; split it into several properties") from None
    monitor.alphabet = alphabet
    return monitor


def from_every_event(logic: Logic) -> Logic:
    """What `suffix` makes of a logic."""
    return Suffix(logic)
