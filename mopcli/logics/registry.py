"""Finds a logic by its name. Its module is imported only when a spec uses it."""

from collections.abc import Collection
from importlib import import_module
from typing import TYPE_CHECKING

from lark import Token

from mopcli.logics.base import Logic, ParsedLogic, TextLogic
from mopcli.logics.trees import TreeReader, check_depth
from mopcli.spec_source import Node, Source, closest, tokens
from mopcli.wording import listed

if TYPE_CHECKING:
    from importlib.metadata import EntryPoints

ENTRY_POINT_GROUP = "mop.logics"

_BUILT_IN = {
    "fsm": "mopcli.logics.fsm:Fsm",
    "ere": "mopcli.logics.ere:Ere",
    "cfg": "mopcli.logics.cfg:Cfg",
    "ltl": "mopcli.logics.ltl:Ltl",
    "ptltl": "mopcli.logics.ptltl:PtLtl",
    "ptcaret": "mopcli.logics.ptcaret:PtCaret",
    "lsc": "mopcli.logics.lsc:Chart",
}


def logic_names() -> list[str]:
    """The built-in logics, then those of installed packages."""
    return list(dict.fromkeys([*_BUILT_IN, *sorted(_installed().names)]))


def read_logic(source: Source, node: Node, events: Collection[str]) -> Logic:
    """The rule in a node of one of the grammars' own logics, or in a `text_logic` node."""
    if node.data != "text_logic":
        check_depth(source, node)
        parsed = _built_in(str(node.data))
        assert issubclass(parsed, ParsedLogic)
        return parsed.from_tree(TreeReader(source, events), node)
    from mopcli.logics.text import LogicText

    name, opening, closing = tokens(node)
    kind = _built_in(name.value) if name.value in _BUILT_IN else _plug_in(source, name)
    assert issubclass(kind, TextLogic)
    return kind.read(LogicText(source, opening.end_pos or 0, closing.start_pos or 0, tuple(events)))


def _built_in(name: str) -> type[Logic]:
    module, _, attribute = _BUILT_IN[name].partition(":")
    kind: type[Logic] = getattr(import_module(module), attribute)
    return kind


def _installed() -> "EntryPoints":
    from importlib.metadata import entry_points

    return entry_points(group=ENTRY_POINT_GROUP)


def _plug_in(source: Source, name: Token) -> type[TextLogic]:
    entries = {entry.value: entry for entry in _installed() if entry.name == name.value}
    if not entries:
        names = logic_names()
        guess = closest(name.value, names)
        raise source.fatal(
            name,
            f"unknown logic `{name.value[:100]}`",
            f"did you mean `{guess}`?" if guess else "",
            f"the logics are {listed((f'`{known}`' for known in names), most=100)}; an installed package can add more",
        )
    if len(entries) > 1:
        raise source.fatal(name, f"the logic `{name.value}` is installed twice, as {listed(entries)}", "uninstall one")
    ((target, entry),) = entries.items()
    try:
        kind = entry.load()
    except Exception as error:  # whatever another package's import raises
        complaint = f"the logic `{name.value}` cannot be loaded from {target}: {type(error).__name__}: {error}"
        raise source.fatal(name, complaint) from None
    if not (isinstance(kind, type) and issubclass(kind, TextLogic)):
        raise source.fatal(name, f"the logic `{name.value}` is {target}, which is not a `mopcli.logics.TextLogic`")
    return kind
