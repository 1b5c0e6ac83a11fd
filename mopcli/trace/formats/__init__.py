"""The registry of formats. It finds every subclass of `base.Format` that a module or package here offers."""

import inspect
import pkgutil
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mopcli.trace.formats.base import Format


@cache
def all_formats() -> "tuple[type[Format], ...]":
    """In the order in which they are asked."""
    from mopcli.trace.formats.base import Format

    modules = (import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__))
    members = {member for module in modules for member in vars(module).values() if isinstance(member, type)}
    found = (member for member in members if issubclass(member, Format) and not inspect.isabstract(member))
    return tuple(sorted(found, key=lambda each: (each.precedence, each.__name__)))


def format_names() -> tuple[str, ...]:
    """What `--input-format` takes."""
    return tuple(name for each in all_formats() for name in each.names)
