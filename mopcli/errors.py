"""The errors that mop raises on purpose. Any other exception is a fault in mop."""

from collections.abc import Iterable
from dataclasses import dataclass


class MopError(Exception):
    """The check cannot be made, or cannot be trusted. The text names the cause."""


class InputError(MopError):
    """A trace cannot be read."""


class LimitError(MopError):
    """A documented limit was passed. The text names it."""


@dataclass(frozen=True)
class Location:
    """A place in a spec. Lines and columns count from 1."""

    file: str
    line: int = 1
    column: int = 1
    length: int = 1
    source_line: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


@dataclass(frozen=True)
class Diagnostic:
    """Something to say about a place in a spec."""

    location: Location
    message: str
    severity: str = "error"  # or "warning" or "note"
    hints: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "; ".join((f"{self.location}: {self.message}", *self.hints))


class SpecError(MopError):
    """A spec is not valid. Holds every mistake that was found."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))
