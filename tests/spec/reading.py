"""Short ways to write a spec in a test."""

import pytest

from mopcli.errors import Diagnostic, SpecError
from mopcli.spec import parse_spec
from mopcli.spec.model import Property


def wrapped(body: str, settings: str = "") -> str:
    """A spec with the events a(x), b(x) and c, whose line 3 is `body`."""
    return f"{settings} property P = Λ x {{\n  event a(x)  event b(x)  event c\n{body}\n}}"


def only(text: str, name: str = "spec.mop") -> Property:
    (one,) = parse_spec(text, name).properties
    return one


def errors(text: str, name: str = "spec.mop") -> tuple[Diagnostic, ...]:
    with pytest.raises(SpecError) as raised:
        parse_spec(text, name)
    return raised.value.diagnostics


def pointed_at(diagnostic: Diagnostic) -> str:
    """The text that the caret would underline."""
    place = diagnostic.location
    return place.source_line[place.column - 1 :][: place.length]
