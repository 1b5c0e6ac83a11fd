"""The logics. Each module compiles one of them to a monitor."""

from typing import Any

from mopcli.errors import LimitError
from mopcli.logics.cfg import GrammarMonitor
from mopcli.logics.ere import PatternMonitor
from mopcli.logics.fsm import MachineMonitor
from mopcli.logics.ltl import FutureMonitor
from mopcli.logics.monitor import LogicMonitor
from mopcli.logics.ptcaret import CallMonitor
from mopcli.logics.ptltl import PastMonitor
from mopcli.logics.suffix import SuffixMonitor
from mopcli.logics.syntax import Cfg, Ere, Fsm, Logic, Ltl, PtCaret, PtLtl, Suffix


def compile_logic(logic: Logic, alphabet: tuple[str, ...], creation: frozenset[str] = frozenset()) -> LogicMonitor[Any]:
    """The monitor for a logic over these events. Raises LimitError if its automaton is too large."""
    try:
        match logic:
            case Fsm():
                return MachineMonitor(logic, alphabet)
            case Ere():
                return PatternMonitor(logic.pattern, alphabet)
            case Cfg():
                return GrammarMonitor(logic, alphabet)
            case Ltl():
                return FutureMonitor(logic.formula, alphabet)
            case PtLtl():
                return PastMonitor(logic.formula, alphabet)
            case PtCaret():
                return CallMonitor(logic, alphabet)
            case Suffix():
                return SuffixMonitor(compile_logic(logic.logic, alphabet), creation)
    except RecursionError:
        raise LimitError("the rule is nested too deeply to compile; split it into several properties") from None
