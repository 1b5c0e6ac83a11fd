"""The only place that turns generated source into code.

Each function gets a file name and an entry in `linecache`, so tracebacks, debuggers and profilers show its lines.
With `MOP_DUMP_CODE=1` the source is also printed on standard error. It never holds text from a spec or a log.
"""

import linecache
import os
import sys
import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

DUMP_SWITCH = "MOP_DUMP_CODE"


class NeedsSlowPath(Exception):
    """Raised by a fast path to give way to the plain one. Any other exception in it is a fault, and is not caught."""


def compile_function(name: str, parameters: str, body: Sequence[str], names: Mapping[str, Any]) -> Callable[..., Any]:
    """The function with this body, in which `names` are the globals."""
    source = "\n    ".join([f"def {name}({parameters}):", *body]) + "\n"
    file_name = f"<mop generated {name} {zlib.crc32(source.encode()):08x}>"
    linecache.cache[file_name] = (len(source), None, source.splitlines(keepends=True), file_name)
    if os.environ.get(DUMP_SWITCH, "") not in ("", "0"):
        print(f"# {file_name}\n{source}", file=sys.stderr)
    namespace = dict(names)
    exec(compile(source, file_name, "exec"), namespace)
    function: Callable[..., Any] = namespace.pop(name)  # or the two would keep each other alive
    return function
