"""Finds a spec's text, tells which language it is in, and hands it to that language's reader."""

import codecs
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mopcli.errors import Diagnostic, Location, MopError, SpecError
from mopcli.spec.model import SETTINGS, Property, Spec
from mopcli.wording import listed

MAX_BYTES = 1 << 20

_BUILTIN = "builtin:"
_BUILTIN_FOLDER = Path(__file__).parent.parent / "builtin"
_SUFFIXES = (".mop", ".rvm")


class _Reading(NamedTuple):
    spec: Spec
    refusals: list[Diagnostic]  # one for each JavaMOP property that was left out

    def whole(self) -> Spec:
        if self.refusals:
            raise SpecError(self.refusals)
        return self.spec


def is_spec(argument: str) -> bool:
    """Whether a command-line argument names specs, and not a trace."""
    return argument.startswith(_BUILTIN) or argument.lower().endswith(_SUFFIXES) or os.path.isdir(argument)


def builtin_names() -> list[str]:
    """The names that may follow `builtin:`."""
    return sorted(file.stem for file in _BUILTIN_FOLDER.glob("*.mop"))


def builtin_text(name: str) -> str:
    """The text of the spec that `builtin:NAME` loads."""
    return _builtin_file(name).read_text(encoding="utf-8")


def load_spec(source: str | os.PathLike[str], *, need_rules: bool = True) -> Spec:
    """The properties of a file, of every spec file under a folder, or of `builtin:NAME`.

    Without `need_rules`, a property may do no more than name events, which is enough to slice a trace.
    """
    name = os.fspath(source)
    if isinstance(source, str) and name.startswith(_BUILTIN):
        return _load_file(str(_builtin_file(name.removeprefix(_BUILTIN))), name).whole()
    spec = _load_folder(name) if os.path.isdir(name) else _load_file(name, name).whole()
    return _with_rules(spec) if need_rules else spec


def parse_spec(text: str, name: str = "<spec>") -> Spec:
    """The properties in a spec's text. Raises SpecError with every mistake that was found."""
    _check_size(name, len(text.encode("utf-8", "replace")))
    return _with_rules(_read(text, name).whole())


def _with_rules(spec: Spec) -> Spec:
    """The spec, unless one of its properties would pass whatever the trace."""
    hint = "give it a logic such as `ere { ... }`, a `report if ...`, an `assert` or a `verdict`"
    if idle := [one for one in spec.properties if not (one.reports or one.verdict or one.assertions)]:
        raise SpecError(
            [Diagnostic(one.location, f"property `{one.name}` checks nothing", hints=(hint,)) for one in idle]
        )
    return spec


def _read(text: str, name: str) -> _Reading:
    from mopcli.spec_source import Source

    source = Source(name, text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n"))
    if _is_javamop(source.text, name):
        from mopcli.spec.javamop import read_properties
    else:
        from mopcli.spec.read_file import read_properties
    properties = read_properties(source)
    if source.error_count:
        raise source.failure()
    return _Reading(Spec(name, properties, tuple(source.diagnostics)), source.refusals)


def _is_javamop(text: str, name: str) -> bool:
    """A file that is neither goes to our own reader, whose errors are then the more helpful."""
    comments = re.match(r"(?:\s|(?:#|//).*+|/\*(?s:.*?)\*/)*+", text)
    code = text[comments.end() :] if comments else text
    if not code or re.match(rf"(?:property|{'|'.join(SETTINGS)})(?![\w-])(?!\s*\()", code):
        return False
    return name.lower().endswith(".rvm") or bool(
        re.match(r"(?:package|import)\s|(?:[\w-]++\s*+)++\(", code) or re.search(r"@\s*+\w++\s*+\{", code)
    )


def _check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise SpecError([Diagnostic(Location(name), "this spec is larger than 1 MiB, which is the limit")])


def _builtin_file(wanted: str) -> Path:
    if wanted == "auto":
        raise MopError("builtin:auto is no spec of its own: `mop check builtin:auto LOG` says which ones fit a log")
    names = builtin_names()
    if wanted not in names:
        from mopcli.spec_source import closest

        guess = closest(wanted, names)
        hint = f"did you mean {_BUILTIN}{guess}?" if guess else f"there are {listed(names)}"
        raise MopError(f"there is no built-in spec named `{wanted}`; {hint}")
    return _BUILTIN_FOLDER / f"{wanted}.mop"


def _load_file(path: str, name: str) -> _Reading:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise MopError(f"cannot read the spec {name}: {getattr(error, 'strerror', None) or error}") from None
    _check_size(name, len(data))
    return _read(_decoded(data, name), name)


def _decoded(data: bytes, name: str) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-le" if data[0] else "utf-16-be"]
    else:
        # A file with some sound UTF-8 in it is damaged UTF-8. Read as Windows-1252, its strings would match nothing.
        encodings = ["utf-8", "cp1252"] if data.decode("utf-8", "ignore").isascii() else ["utf-8"]
    for encoding in encodings:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
    complaint = f"this file is not {encodings[0].upper()} text"
    raise SpecError([Diagnostic(Location(name, line), complaint, hints=("save the spec as UTF-8",))])


def _load_folder(folder: str) -> Spec:
    specs: list[Spec] = []
    errors: list[Diagnostic] = []
    refusals: list[Diagnostic] = []
    for path in _spec_files(folder):
        try:
            spec, refused = _load_file(path, path)
        except SpecError as error:
            errors += error.diagnostics
        else:
            specs += [spec] if spec.properties else []
            refusals += refused
    if errors or (refusals and not specs):
        raise SpecError(errors or refusals)
    if not specs:
        raise MopError(f"the folder {folder} holds no .mop or .rvm file; to check the traces in it, name its files")
    diagnostics = [replace(cause, message=f"skipped: {cause.message}", severity="warning") for cause in refusals]
    diagnostics += (diagnostic for spec in specs for diagnostic in spec.diagnostics)
    properties = _with_distinct_names(specs, diagnostics)
    return Spec(folder, properties, tuple(diagnostics))


def _spec_files(folder: str) -> Iterator[str]:
    def refuse(error: OSError) -> None:
        raise MopError(f"cannot read the folder {error.filename}: {error.strerror}")

    visited = set()
    for parent, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := os.path.realpath(parent)) in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(files):
            if name.lower().endswith(_SUFFIXES) and not name.startswith("."):
                yield os.path.join(parent, name)


def _with_distinct_names(specs: list[Spec], diagnostics: list[Diagnostic]) -> tuple[Property, ...]:
    """Drops exact copies, and numbers the other properties that share a name."""
    taken = {one.name for spec in specs for one in spec.properties}
    namesakes: dict[str, list[tuple[Property, str]]] = {}
    kept = []
    for spec in specs:
        new_names: dict[str, str] = {}
        for written in spec.properties:
            one = _with_sources_renamed(written, new_names)
            earlier = namesakes.setdefault(one.name, [])
            name = next((name for other, name in earlier if other == one), None)
            if name is None:
                name = unused_name(one.name, taken) if earlier else one.name
                if earlier:
                    file = earlier[0][0].location.file
                    note = f"`{one.name}` is also a property of {file}, so this one is called `{name}`"
                    diagnostics.append(Diagnostic(one.location, note, "note"))
                earlier.append((one, name))
                kept.append(one if name == one.name else replace(one, name=name))
            new_names[one.name] = name
    return tuple(kept)


def _with_sources_renamed(one: Property, new_names: dict[str, str]) -> Property:
    events = tuple(replace(each, source=new_names[each.source]) if each.source else each for each in one.declarations)
    return one if events == one.declarations else replace(one, declarations=events)


def unused_name(name: str, taken: set[str]) -> str:
    """The first of `name`, `name_2`, `name_3`... that is not in `taken`, which gains it."""
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name}_{number}"
    taken.add(candidate)
    return candidate
