"""Warns when a value that is no number decides an instance's condition, or spoils what it calculates."""

from functools import partial

from mopcli.engine.remarks import Remarks, Topic
from mopcli.engine.table import State, Table
from mopcli.expr.codegen import Code
from mopcli.expr.doubts import Doubt
from mopcli.expr.printing import expression_text
from mopcli.expr.values import text_of
from mopcli.spec.model import Declaration
from mopcli.wording import excerpt

_ADVICE = "what is computed from it has no value, and every test of that but `!=` is false"
SECONDS_HINT = "`seconds(x)` reads a duration or a time"


class Doubts:
    """Each method makes the code tell of its doubts from then on. That code must have a `position`."""

    def __init__(self, table: Table, remarks: Remarks) -> None:
        self._table, self._remarks = table, remarks
        self._topics: dict[tuple[str, int, str], Topic] = {}
        self.latest = -1
        """The position of the latest doubt."""

    def hear_event(self, code: Code, declaration: Declaration) -> None:
        self.hear(code, f"event {declaration.name}")

    def hear(self, code: Code, place: str) -> None:
        note = code.constant(partial(self._note, place))
        code.on_doubt = lambda doubt: f"{note}({doubt}, position)"

    def hear_condition(self, code: Code, bit: int) -> None:
        """For a bit of a step's truth. The code must also have the `control` and the `kind` of that step."""
        note = code.constant(partial(self._note_if_decisive, bit))
        code.on_doubt = lambda doubt: f"{note}({doubt}, position, control, kind)"

    def _note_if_decisive(self, bit: int, doubt: Doubt, position: int, control: State, kind: int) -> None:
        """Conditions are tested at every step, also where the category rules a finding out."""
        table = self._table
        others = table.automaton.logic_truth * table.width
        if table.move(control, kind + others) != table.move(control, kind + others + (table.width << bit)):
            self._note("a report", doubt, position)

    def _note(self, place: str, doubt: Doubt, position: int) -> None:
        cause = place, id(doubt.operand), doubt.expected
        if cause not in self._topics:
            name, operand = self._table.automaton.prop.name, expression_text(doubt.operand)
            self._topics[cause] = Topic(
                f"{name}: {place} calculates with {operand}, which is not {doubt.expected}",
                _ADVICE + f"; {SECONDS_HINT}" * (doubt.expected == "a number"),
            )
        self.latest = position
        self._remarks.note(self._topics[cause], position, excerpt(text_of(doubt.culprit)))
