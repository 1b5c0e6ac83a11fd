"""Builds the Lark parsers, and keeps them in the user's cache folder: building takes ten times as long as a check."""

import hashlib
import io
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import lark
from lark import Lark
from lark.lexer import PatternRE, PatternStr, TerminalDef

_PACKAGE = Path(__file__).parent.parent


@cache
def parser(grammar: str, starts: tuple[str, ...] = ("start",)) -> Lark:
    """The parser for `grammars/<grammar>.lark`."""
    folder = _PACKAGE / "grammars" if (_PACKAGE / "grammars").is_dir() else _PACKAGE.parent / "grammars"
    path = folder / f"{grammar}.lark"
    inputs = [file.read_bytes() for file in (path, folder / "common.lark", Path(__file__)) if file.exists()]
    key = hashlib.sha256(repr((inputs, starts, lark.__version__, sys.version_info[:2])).encode()).hexdigest()
    cached = _cache_folder()
    file = cached and cached / f"{grammar}-{key[:16]}.parser"
    if file and (loaded := _load(file)):
        return loaded
    built = Lark.open(str(path), parser="lalr", start=list(starts), edit_terminals=_whole_words_only)
    if file:
        _save(built, file)
    return built


def _whole_words_only(terminal: TerminalDef) -> None:
    """Makes a keyword win over a name, but not over a longer one such as `event_start` or `not-found`."""
    word = terminal.pattern.value
    if isinstance(terminal.pattern, PatternStr) and word.isidentifier():
        terminal.pattern = PatternRE(rf"{word}(?!-?\w)", raw=terminal.pattern.raw)
        terminal.priority = 1


def spelling(terminal: TerminalDef) -> str | None:
    """The text of a keyword or symbol. None for a terminal that has many, as names and numbers do."""
    if isinstance(terminal.pattern, PatternStr) or terminal.priority == 1:
        return terminal.pattern.value.removesuffix(r"(?!-?\w)")
    return None


def _cache_folder() -> Path | None:
    usual = {"win32": os.environ.get("LOCALAPPDATA", ""), "darwin": "~/Library/Caches"}.get(sys.platform, "~/.cache")
    for base in (os.environ.get("XDG_CACHE_HOME", ""), os.path.expanduser(usual)):
        if os.path.isabs(base):
            return Path(base, "mop")
    return None


def _load(file: Path) -> Lark | None:
    try:
        with file.open("rb") as stream:
            # The file is a pickle, which can run code, so it must be this user's own.
            if sys.platform != "win32" and os.fstat(stream.fileno()).st_uid != os.getuid():
                return None
            digest, saved = stream.read(32), stream.read()
    except OSError:
        return None
    return Lark.load(io.BytesIO(saved)) if hashlib.sha256(saved).digest() == digest else None


def _save(built: Lark, file: Path) -> None:
    """Puts the whole file in place at once, so that another run never reads half of it. Failing costs only time."""
    saved = io.BytesIO()
    built.save(saved, exclude_options=("edit_terminals",))
    scratch = file.with_suffix(f".{os.urandom(8).hex()}")
    with suppress(OSError):
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            scratch.write_bytes(hashlib.sha256(saved.getvalue()).digest() + saved.getvalue())
            scratch.replace(file)
        finally:
            scratch.unlink(missing_ok=True)
