"""The logics. Each module compiles one of them to a monitor, and is loaded only when a spec uses it."""

from typing import Any

from mopcli.errors import LimitError
from mopcli.logics.monitor import LogicMonitor
from mopcli.logics.syntax import Cfg, Ere, Fsm, Logic, Ltl, PtCaret, PtLtl, Suffix


def compile_logic(logic: Logic, alphabet: tuple[str, ...], creation: frozenset[str] = frozenset()) -> LogicMonitor[Any]:
    """The monitor for a logic over these events. Raises LimitError if its automaton is too large."""
    try:
        match logic:
            case Fsm():
                from mopcli.logics.fsm import MachineMonitor

                return MachineMonitor(logic, alphabet)
            case Ere():
                from mopcli.logics.ere import PatternMonitor

                return PatternMonitor(logic.pattern, alphabet)
            case Cfg():
                from mopcli.logics.cfg import GrammarMonitor

                return GrammarMonitor(logic, alphabet)
            case Ltl():
                from mopcli.logics.ltl import FutureMonitor

                return FutureMonitor(logic.formula, alphabet)
            case PtLtl():
                from mopcli.logics.ptltl import PastMonitor

                return PastMonitor(logic.formula, alphabet)
            case PtCaret():
                from mopcli.logics.ptcaret import CallMonitor

                return CallMonitor(logic, alphabet)
            case Suffix():
                from mopcli.logics.suffix import SuffixMonitor

                return SuffixMonitor(compile_logic(logic.logic, alphabet), creation)
    except RecursionError:
        raise LimitError("the rule is nested too deeply to compile; split it into several properties") from None
