"""What a cell's text stands for: spreadsheets have their own ways to write truth values and numbers."""

import re
from collections.abc import Sequence

from mopcli.expr.values import TruthCell, number_cell

_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]++,[0-9]++(?:[eE][-+]?[0-9]{1,3})?").fullmatch
_GROUPED = re.compile(
    r"([-+]?[1-9][0-9]{0,2}(?P<mark>[,.' \u2019\xa0\u202f])(?:[0-9]{2,3}(?P=mark))*[0-9]{3})"
    r"(?:(?!(?P=mark))[.,]([0-9]++))?"
).fullmatch
_MAY_BE_MORE = re.compile(r"(?i:true|false)|[0-9][,' \u2019\xa0\u202f][0-9]|\.[0-9]{3}\.").search
_LONGEST = 100


def value_of(cell: str, delimiter: str) -> str | None:
    """An empty cell has no value."""
    if not cell or len(cell) > _LONGEST:
        return cell or None
    if cell[-1] in "eE":
        return TruthCell(cell) if cell.lower() in ("true", "false") and not cell.islower() else cell
    if not cell[-1].isdigit() or cell.isdigit():
        return cell
    if delimiter == ";" and _DECIMAL_COMMA(cell):
        return number_cell(cell, cell.replace(",", "."))
    found = _GROUPED(cell)
    # `1,250` may be a thousand and more, or one and a quarter.
    if found is None or (found["mark"] in ",." and found[3] is None and cell.count(found["mark"]) == 1):
        return cell
    return number_cell(cell, found[1].replace(found["mark"], "") + (f".{found[3]}" if found[3] else ""))


def are_only_text(cells: Sequence[str]) -> bool:
    """A quick proof that `value_of` would leave these cells as they are, or give no value."""
    return not _MAY_BE_MORE("\n".join(cells))
