"""`builtin:auto`: tells from the start of a log which built-in specs are for it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from mopcli.cli.messages import say
from mopcli.cli.options import BUILTIN, traces_or_stdin
from mopcli.errors import InputError, MopError
from mopcli.trace import Source, open_source
from mopcli.trace.io.compression import unpacked
from mopcli.wording import listed

AUTO = BUILTIN + "auto"

_MOST_BYTES = 1 << 20
_OVERLAP = 4096  # more than any sign is long
_CALLS = rb"(?:execve|open|openat|close|read|write|brk|mmap|futex|poll|epoll_wait|socket|recvfrom|sendto)"

# What only one kind of program writes, and the built-ins for it. The earliest decides: a log may quote another.
_SIGNS = (
    (rb'"Action": ?"(?:start|run|output|pass|fail|skip|build-output|build-fail)"', ("go-test", "flaky")),
    (rb'"\$report_type": ?"', ("pytest", "flaky")),
    (rb'"type": ?"test",[^\n]{0,40}"name": ?"[^" ]{1,200}::[^" ]{1,200}\$', ("cargo-test", "flaky")),
    (rb'"type": ?"(?:test", ?"(?:event|name)"|bench",|suite", ?"event": ?"(?:ok|failed)")', ("cargo-test",)),
    (rb"\dZ (?:##\[group\]|Current runner version: ')|^##\[group\]", ("github-actions",)),
    (rb'"auditID": ?"', ("k8s-audit",)),
    (rb'"resourceSpans": ?\[', ("otel",)),
    (rb'"event": ?"\w{1,40}", ?"sid": ?"[^"]{1,999}", ?"thread":', ("git-trace2",)),
    (rb"^(?:TAP version \d+\r?$|1\.\.\d+(?: #|\r?$)|(?:not )?ok 1(?: |\r?$))", ("tap",)),
    (rb" sshd(?:-session|-auth)?(?:\[\d+\]: |: | \d+ - )", ("sshd",)),
    (rb' \[\d\d/\w{3}/\d{4}(?::\d\d){3} [+-]\d{4}\] "[^"\n]{0,999}" \d{3} ', ("access-log",)),
    (rb"^(?:\[pid +\d+\] )?(?:[ \d:.]|[<\[][^\]>\n]{1,20}[\]>]){0,60}%b\(.{0,999}\) += " % _CALLS, ("strace",)),
)


@contextmanager
def with_fitting_builtins(
    specs: Sequence[str], traces: Sequence[str]
) -> Iterator[tuple[Sequence[str], Sequence[str | Source]]]:
    """The specs, with those that fit in place of `builtin:auto`, and the traces, to be read from their start."""
    if AUTO not in specs:
        yield specs, traces
        return
    with ExitStack() as stack:
        sources = [stack.enter_context(open_source(trace, rereadable=True)) for trace in traces_or_stdin(traces)]
        chosen = [BUILTIN + name for name in _common_builtins(sources)]
        say("note", f"{AUTO} chose {listed(chosen)}")
        yield [*(spec for spec in specs if spec not in (AUTO, *chosen)), *chosen], sources


def _common_builtins(sources: Sequence[Source]) -> Sequence[str]:
    examples: dict[tuple[str, ...], str] = {}
    for source in sources:
        if names := _fitting_builtins(source):
            examples.setdefault(names, source.name)
    if not examples:
        raise MopError(
            f"no built-in spec fits {listed([source.name for source in sources[:3]], 'or')}. "
            "`mop mine LOG -o spec.mop` writes a spec from the log itself, and `mop builtin` lists the built-in ones"
        )
    if len({names[0] for names in examples}) > 1:
        kinds = listed(f"{example} is for {BUILTIN}{names[0]}" for names, example in examples.items())
        raise MopError(f"{AUTO} needs logs of one kind, but {kinds}; check them separately")
    return min(examples, key=len)


def _fitting_builtins(source: Source) -> tuple[str, ...]:
    text, seen, is_whole = b"", 0, False
    try:
        for chunk in unpacked(source.chunks()):
            # Every sign is ASCII, which UTF-16 and UTF-32 write with zeros between.
            text = (text[-_OVERLAP:] if is_whole else text) + chunk.translate(None, b"\0\xef\xbb\xbf\xff\xfe")
            seen += len(chunk)
            # A pipe may have given only a part of the line, which can look like another sign.
            is_whole = text.endswith(b"\n") or len(chunk) > _OVERLAP
            if seen >= _MOST_BYTES or (is_whole and _earliest_sign(text)):
                break
    except (OSError, InputError) as error:
        raise MopError(f"{source.name}: cannot be read: {getattr(error, 'strerror', None) or error}") from None
    return _earliest_sign(text)


def _earliest_sign(text: bytes) -> tuple[str, ...]:
    found = [(sign.start(), names) for pattern, names in _SIGNS if (sign := re.search(pattern, text, re.MULTILINE))]
    return min(found, key=lambda one: one[0])[1] if found else ()
