"""The logics' trees under their former address."""

from mopcli.logics.base import Logic
from mopcli.logics.cfg import Cfg
from mopcli.logics.ere import Ere
from mopcli.logics.fsm import Fsm, FsmState
from mopcli.logics.ltl import Ltl
from mopcli.logics.patterns import Pattern
from mopcli.logics.ptcaret import PtCaret
from mopcli.logics.ptltl import PtLtl
from mopcli.logics.suffix import Suffix
from mopcli.logics.temporal import Formula

__all__ = ["Cfg", "Ere", "Formula", "Fsm", "FsmState", "Logic", "Ltl", "Pattern", "PtCaret", "PtLtl", "Suffix"]
