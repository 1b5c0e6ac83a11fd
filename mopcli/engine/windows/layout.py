"""What an instance keeps, and where: a slot for each variable, list and count."""

from collections.abc import Iterable
from typing import TypeAlias

from mopcli.engine.windows import parts_of
from mopcli.engine.windows.stores import Shape
from mopcli.expr.syntax import Aggregate, EventCount, Expression, ListContains, Variable, walk
from mopcli.spec.model import Action, Declaration, ListAction, Property

Name: TypeAlias = str | EventCount


def name_of(part: Expression) -> Name | None:
    """What this part of an expression reads from the instance."""
    if isinstance(part, Aggregate | ListContains):
        return part.list_name
    return part.name if isinstance(part, Variable) else part if isinstance(part, EventCount) else None


class Layout:
    """The variables come first. With `ends`, lists also keep that many first and last items, for findings to show."""

    def __init__(self, prop: Property, ends: tuple[int, int] | None = None) -> None:
        self.prop = prop
        parts = list(parts_of(prop))
        self.counts = list({part: None for part in parts if isinstance(part, EventCount)})
        names: list[Name] = [*(name for name, _ in prop.variables), *(each.name for each in prop.lists), *self.counts]
        self.slots = {name: slot for slot, name in enumerate(names)}
        self.windows = {self.slots[each.name]: each.window for each in prop.lists if each.window is not None}
        """The duration for each slot whose items expire."""
        self.windows |= {self.slots[each]: each.window for each in self.counts if each.window is not None}
        self.attempts = None if prop.within is None else len(names)
        if prop.within is not None:
            self.windows[len(names)] = prop.within
        self.size = len(names) + (prop.within is not None)
        actions = [action for declaration in prop.declarations for action in declaration.actions]
        removed = {each.variable for each in actions if isinstance(each, ListAction) and each.operation == "remove"}
        self.shapes = {
            self.slots[each.name]: Shape(
                frozenset(
                    part.function if isinstance(part, Aggregate) else "contains"
                    for part in parts
                    if name_of(part) == each.name
                ),
                each.window is not None,
                each.name in removed,
                ends,
            )
            for each in prop.lists
        }

    def read_by(self, wholes: Iterable[Expression | None]) -> set[int]:
        names = (name_of(part) for whole in wholes if whole is not None for part in walk(whole))
        return {self.slots[name] for name in names if name is not None}

    def counting(self, declaration: Declaration) -> list[int]:
        """The slots that count these events."""
        return [self.slots[each] for each in self.counts if each.event == declaration.name]

    def written_by(self, declaration: Declaration) -> set[int]:
        """Apart from the attempts at a pattern, which stand for the logic."""
        written = (each.variable for each in declaration.actions if isinstance(each, Action | ListAction))
        return {*self.counting(declaration), *(self.slots[name] for name in written)}
