"""Rules about a few kinds of event, which hold however the others are interleaved."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

from mopcli.mining.rules.corpus import END, Variant


@dataclass(frozen=True)
class Constraint(ABC):
    letter: str
    plainness: ClassVar[float] = 1
    """Of two rules that catch as much, the plainer is written."""
    is_temporal: ClassVar[bool] = False
    """Whether it is a clause of the property's logic, and not a report of its own."""

    @property
    def letters(self) -> set[str]:
        return {self.letter}

    @abstractmethod
    def breaks(self, variant: Variant) -> bool: ...


Forms: TypeAlias = tuple[type[Constraint], ...]


@dataclass(frozen=True)
class AtMost(Constraint):
    most: int

    def breaks(self, variant: Variant) -> bool:
        return variant.word.count(self.letter) > self.most


@dataclass(frozen=True)
class AtLeast(Constraint):
    least: int

    def breaks(self, variant: Variant) -> bool:
        return variant.is_whole and variant.word.count(self.letter) < self.least


@dataclass(frozen=True)
class Exactly(Constraint):
    times: int
    plainness = 0.95

    def breaks(self, variant: Variant) -> bool:
        return variant.is_whole and variant.word.count(self.letter) != self.times


@dataclass(frozen=True)
class Relation(Constraint):
    others: str
    """One letter, or several of which any will do."""

    @property
    def letters(self) -> set[str]:
        return {self.letter, *self.others}


@dataclass(frozen=True)
class AsOftenAs(Relation):
    plainness = 0.4

    def breaks(self, variant: Variant) -> bool:
        return variant.is_whole and variant.word.count(self.letter) != sum(map(variant.word.count, self.others))


@dataclass(frozen=True)
class OnlyWith(Relation):
    plainness = 0.3

    def breaks(self, variant: Variant) -> bool:
        return variant.is_whole and self.letter in variant.word and not any(map(variant.word.__contains__, self.others))


@dataclass(frozen=True)
class OnlyAfter(Relation):
    plainness = 0.5
    is_temporal = True

    def breaks(self, variant: Variant) -> bool:
        before, found, _ = variant.word.partition(self.letter)
        return bool(found) and not any(map(before.__contains__, self.others))


@dataclass(frozen=True)
class RightAfter(Relation):
    plainness = 0.45
    is_temporal = True

    def breaks(self, variant: Variant) -> bool:
        parts = variant.word.split(self.letter)[:-1]
        return any((part or self.letter * bool(at) or END)[-1] not in self.others for at, part in enumerate(parts))


@dataclass(frozen=True)
class EachAfter(Relation):
    """Each has one of the others before it, which no earlier one has used up."""

    plainness = 0.45

    def breaks(self, variant: Variant) -> bool:
        spare = 0
        for part in variant.word.split(self.letter)[:-1]:
            spare += sum(map(part.count, self.others)) - 1
            if spare < 0:
                return True
        return False


@dataclass(frozen=True)
class NeverAfter(Relation):
    plainness = 0.3
    is_temporal = True

    def breaks(self, variant: Variant) -> bool:
        return 0 <= variant.word.find(self.others) < variant.word.rfind(self.letter)
