"""The sentences that several logics use to explain themselves."""

from collections.abc import Iterable, Sequence

from mopcli.wording import listed

_MOST_SHOWN = 12


def expected(events: Sequence[str]) -> str:
    """`expected close`, `expected one of pass, fail`."""
    if len(events) > _MOST_SHOWN:
        return f"expected one of {listed(events, 'or', _MOST_SHOWN)}"
    return f"expected {'one of ' if len(events) > 1 else ''}{', '.join(events)}"


def only(possible: Sequence[str]) -> str:
    """`only open or knock was possible`."""
    return f"only {listed(possible, 'or', _MOST_SHOWN)} was possible" if possible else "no further event was allowed"


def quoted(names: Iterable[str], conjunction: str = "and") -> str:
    return listed((f"`{name}`" for name in names), conjunction)


def too_late(event: str) -> str:
    return f"{event} came when the rule could no longer be met"
