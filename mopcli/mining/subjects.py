"""What a property is about: an identifier, the `event` clauses of its kinds, and the lives that those give."""

from dataclasses import dataclass
from itertools import pairwise

from mopcli.mining.deadlines import SECOND
from mopcli.mining.declarations import Declarations
from mopcli.mining.identifiers import Identifier
from mopcli.mining.kinds import MOST_KINDS, Kinds
from mopcli.mining.lives import Lives
from mopcli.mining.names import UNKNOWN
from mopcli.mining.rules.corpus import letter_of
from mopcli.mining.text.calls import descriptor_clauses

UNKNOWN_LETTER = letter_of(MOST_KINDS)
_MOST_EVENTS = 60


@dataclass
class Subject:
    identifier: Identifier
    clauses: dict[str, list[str]]
    """By letter, as `names` is."""
    names: dict[str, str]

    def __post_init__(self) -> None:
        self.lives = Lives([letter for letter, lines in self.clauses.items() for _ in lines])

    @classmethod
    def of(cls, identifier: Identifier, kinds: Kinds, declarations: Declarations) -> "Subject":
        """The rarest of very many kinds are left to `otherwise`."""
        numbers = [number for number in [*identifier.places, *identifier.embedded] if kinds.kinds[number].count]
        clauses, names = {}, {}
        for number in sorted(numbers, key=lambda number: -kinds.kinds[number].count)[:_MOST_EVENTS]:
            if clause := declarations.event_of(identifier, number):
                clauses[letter_of(number)], names[letter_of(number)] = [clause], kinds.kinds[number].name
        if clauses and (clause := declarations.otherwise(identifier)):
            clauses[UNKNOWN_LETTER], names[UNKNOWN_LETTER] = [clause], UNKNOWN
        return cls(identifier, clauses, names)

    @classmethod
    def of_descriptors(cls, identifier: Identifier, kinds: Kinds) -> "Subject":
        """Which call uses a descriptor matters less than whether it is open."""
        found = descriptor_clauses(identifier.names, {kind.value for kind in kinds.kinds})
        names = {letter_of(number): name for number, name in enumerate(found)}
        return cls(identifier, {letter: found[name] for letter, name in names.items()}, names)

    def gatherer(self, number: int) -> str:
        """A property that has the events, and no rule that matters."""
        clauses = "\n".join(clause for lines in self.clauses.values() for clause in lines)
        return f"property P{number} = lambda {', '.join(self.identifier.names)} {{\n{clauses}\nverdict 0 }}\n"

    @property
    def reversed_lives(self) -> int:
        """Those in which time goes back."""
        return sum(any(b < a - SECOND for a, b in pairwise(life.times)) for life in self.lives.done)
