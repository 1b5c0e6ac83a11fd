"""Binary decision diagrams (Bryant, 1986): Boolean functions as integers that are equal when the functions are."""

from collections.abc import Callable, Iterator

from mopcli.logics.automata import too_large
from mopcli.logics.search import reachable

FALSE, TRUE = 0, 1
_MAX_WORK = 2_000_000  # choices worked out; a few states can be as costly as very many


class Diagrams:
    """Each node tests a variable and goes on to a low or a high node. Greater variables are tested first."""

    def __init__(self) -> None:
        self.nodes = [(-1, FALSE, FALSE), (-1, TRUE, TRUE)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._choices: dict[tuple[int, int, int], int] = {}

    def variable(self, variable: int) -> int:
        return self._node(variable, FALSE, TRUE)

    def _node(self, variable: int, low: int, high: int) -> int:
        if low == high:
            return low
        node = variable, low, high
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        return number

    def choose(self, test: int, high: int, low: int) -> int:
        """`high if test else low`."""
        if test == TRUE or high == low:
            return high
        if test == FALSE:
            return low
        variable, test_low, test_high = self.nodes[test]
        high_variable, high_low, high_high = self.nodes[high]
        low_variable, low_low, low_high = self.nodes[low]
        if test_low == FALSE and test_high == TRUE and variable > high_variable and variable > low_variable:
            return self._node(variable, low, high)
        key = test, high, low
        if (known := self._choices.get(key)) is not None:
            return known
        if len(self._choices) > _MAX_WORK:
            raise too_large(certain=False)
        first = max(variable, high_variable, low_variable)
        if variable != first:
            test_low = test_high = test
        if high_variable != first:
            high_low = high_high = high
        if low_variable != first:
            low_low = low_high = low
        result = self._choices[key] = self._node(
            first, self.choose(test_low, high_low, low_low), self.choose(test_high, high_high, low_high)
        )
        return result

    def both(self, left: int, right: int) -> int:
        return self.choose(left, right, FALSE)

    def either(self, left: int, right: int) -> int:
        return self.choose(left, TRUE, right)

    def opposite(self, node: int) -> int:
        return self.choose(node, FALSE, TRUE)

    def holds(self, node: int, value: Callable[[int], bool]) -> bool:
        """The function's value, given that of each variable."""
        while node > TRUE:
            variable, low, high = self.nodes[node]
            node = high if value(variable) else low
        return node == TRUE

    def required(self, node: int) -> Iterator[int]:
        """The variables without which the function is false, the least first."""
        below = set(reachable([node], lambda number: self.nodes[number][1:]))
        needs: dict[int, frozenset[int]] = {TRUE: frozenset()}
        for number in sorted(below - {FALSE, TRUE}):
            variable, low, high = self.nodes[number]
            if low == FALSE:
                needs[number] = needs[high] | {variable}
            else:
                needs[number] = needs[low] if high == FALSE else needs[low] & needs[high]
        return iter(sorted(needs.get(node, ())))
