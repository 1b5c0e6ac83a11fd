"""Whether an instance with retired values is done, although events on its other values may still come."""

from collections.abc import Callable, Iterator

from mopcli.engine.windows.cell import Cell
from mopcli.engine.windows.stepper import Stepper
from mopcli.engine.windows.stores import NEVER
from mopcli.expr.syntax import Expression, Operation
from mopcli.spec.model import Assertion


def _conjuncts(condition: Expression | None) -> Iterator[Expression]:
    if isinstance(condition, Operation) and condition.operator == "and":
        for operand in condition.operands:
            yield from _conjuncts(operand)
    elif condition is not None:
        yield condition


class Silence:
    """In `running and count(beat within 1m) == 0`, no later `beat` of the host can bring a finished job back."""

    def __init__(self, stepper: Stepper, retired: int, lent: set[int]) -> None:
        """For instances in which these parameters are retired. The slots that are `lent` may be out of date."""
        layout, automaton, prop = stepper.layout, stepper.automaton, stepper.layout.prop
        living = [prop.kinds[kind].declaration for kind, mask in automaton.masks.items() if not mask & retired]
        changing = lent.union(*map(layout.written_by, living))
        asserts = any(isinstance(action, Assertion) for declaration in living for action in declaration.actions)
        self._is_possible = not asserts and not automaton.verdicts
        self._fixed: list[list[tuple[Callable[[Cell], bool], set[int]]]] = [
            [
                (stepper.program.test(part), slots & layout.windows.keys())
                for part in _conjuncts(report.condition)
                if (slots := layout.read_by([part])).isdisjoint(changing)
            ]
            for report in prop.reports
        ]
        """For each report, the parts of its condition that no event can change any more, with their windows."""

    def holds(self, cell: Cell) -> bool:
        """The cell must have taken all its events."""
        control = cell.state.control
        if not self._is_possible or cell.waiting or control.running:
            return False
        return all(
            control.spent >> index & 1
            or any(
                all(cell.stores[slot].due == NEVER for slot in windows) and not test(cell) for test, windows in parts
            )
            for index, parts in enumerate(self._fixed)
        )
