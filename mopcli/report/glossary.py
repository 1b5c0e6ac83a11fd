"""Says in plain words what the names of states mean, where they first appear."""

from collections.abc import Iterable, Iterator, Sequence

from mopcli.logics.monitor import IDLE
from mopcli.report.page import Line, paragraph
from mopcli.spec.model import Property
from mopcli.wording import duration


def meanings(prop: Property) -> dict[str, str]:
    """Plain words for the categories that the logic, and not the spec's author, named."""
    words = dict(prop.logic.meanings()) if prop.logic else {}
    if prop.within is not None:
        words["match"] += f", within {duration(prop.within)}"
    if (
        prop.logic
        and IDLE not in prop.logic.categories(prop.alphabet)
        and any(each.creation for each in prop.declarations)
    ):
        words[IDLE] = "it is waiting for a creation event to start it"
    return words


class Glossary:
    """Explains each meaning once."""

    def __init__(self, properties: Sequence[Property] = ()) -> None:
        self._properties = {prop.name: prop for prop in properties}
        self._told: dict[str, str] = {}

    def lines(self, uses: Iterable[tuple[str | None, str | None]], indent: str, width: int | None) -> Iterator[Line]:
        """`uses` are properties with states. A name that meant something else last time is explained again.

        The lines start with an empty one, if there are any.
        """
        found = {
            (category, meaning): name
            for name, category in dict.fromkeys(uses)
            if name in self._properties and category and (meaning := meanings(self._properties[name]).get(category))
        }
        categories = [category for category, _ in found]
        opening: list[Line] = [()]
        for (category, meaning), name in found.items():
            is_shared = categories.count(category) > 1
            if is_shared or self._told.get(category) != meaning:
                self._told[category] = meaning
                yield from opening
                opening = []
                label = f"{category} in {name}" if is_shared else category
                for line in paragraph(f"{indent}{label}: ", meaning, width):
                    yield [(span, "dim") if isinstance(span, str) else span for span in line]
