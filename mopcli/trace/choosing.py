"""Chooses a format for each property, from what the user said and from a sample of the trace."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from mopcli.expr.syntax import Path
from mopcli.spec.model import Property, Settings
from mopcli.trace.block import Block
from mopcli.trace.events.matchers import needs_of, paths_in
from mopcli.trace.fields import Record
from mopcli.trace.formats import all_formats
from mopcli.trace.formats.base import Assignment, Format, Guess
from mopcli.trace.formats.fielded import LineFormat
from mopcli.trace.formats.json import JsonLines
from mopcli.trace.formats.sample import Sample
from mopcli.trace.ledger import Ledger, Notes
from mopcli.trace.needs import FieldsNeeded
from mopcli.trace.nesting.batches import Unpacker
from mopcli.trace.nesting.lines import inner_text
from mopcli.trace.options import ReadOptions, RecordLimitError
from mopcli.wording import listed


class Want(NamedTuple):
    """All that a property's format depends on."""

    settings: Settings
    needs: FieldsNeeded

    @property
    def of_file(self) -> FieldsNeeded:
        """What it needs of the file's own records, which may only hold those that count."""
        settings = self.settings
        holder = settings.records or settings.line_field
        if holder is None:
            return self.needs
        tested = frozenset([holder])
        paths = tested.union(paths_in(settings.records_when) if settings.records_when else ())
        spare = self.needs.paths | self.needs.spare
        return replace(self.needs, paths=paths, tested=tested, spare=spare, takes_records=True, is_nested=True)


class Route(NamedTuple):
    """How a property gets its records."""

    format: Format
    inner: LineFormat | None
    """Of the lines in `line_field`."""
    why: str
    rival: str | None = None
    """The warning, if another format fits as well."""

    @property
    def sentence(self) -> str:
        return (
            f"read as {self.format.name}{f' with {self.inner.name} inside' if self.inner else ''}, because {self.why}"
        )


def wants_of(properties: Sequence[Property], options: ReadOptions) -> list[Want]:
    """The layers of one spec must see the same records, so they pool their needs."""
    sources = {(prop.settings, each.source) for prop in properties for each in prop.declarations if each.source}
    layered = [
        (prop.settings, prop.name) in sources or any(each.source for each in prop.declarations) for prop in properties
    ]
    pools: dict[Settings, list[FieldsNeeded]] = {}
    for prop in (prop for prop, is_layered in zip(properties, layered, strict=True) if is_layered):
        pools.setdefault(prop.settings, []).append(needs_of(prop, options))
    return [
        Want(prop.settings, FieldsNeeded.union(pools[prop.settings]) if is_layered else needs_of(prop, options))
        for prop, is_layered in zip(properties, layered, strict=True)
    ]


def choose(wants: Sequence[Want], input_format: str | None, sample: Callable[[], Sample]) -> list[Route]:
    """The sample is asked for only if something is left to guess."""
    guesses = {want: _outer_guesses(want, input_format, sample) for want in dict.fromkeys(wants)}
    firsts = (ranked[0] for ranked in guesses.values())
    best = [guess for guess in firsts if guess.found and guess.share >= 0.5 and not guess.format.is_line_format]
    routes = {}
    for want, (guess, *others) in guesses.items():
        # A property that finds nothing of its own in a table must not complain that the rows are no JSON.
        if best and guess.share < 0.5 and not guess.found and not want.needs.reads_line:
            guess = best[0]
        inner = _inner_format(want, guess.format, input_format, sample) if want.settings.line_field else None
        routes[want] = Route(guess.format, inner, guess.why, _rivalry(guess, others, want.of_file))
    return [routes[want] for want in wants]


def _outer_guesses(want: Want, name: str | None, sample: Callable[[], Sample]) -> list[Guess]:
    """The best is first."""
    settings, needs = want.settings, want.of_file
    if settings.line_field:
        settings = replace(settings, line_format=None, line_pattern=None)
        name = None if _names_a_line_format(name) else name
    if asked := _asked_for(name, settings, needs, sample):
        why = f"the spec says `{asked.setting}`" if name not in asked.names else f"--input-format says {name}"
        return [Guess(asked, why, share=1)]
    return _ranked(sample(), needs, all_formats())


def _names_a_line_format(name: str | None) -> bool:
    return any(each.is_line_format and name in each.names for each in all_formats())


def _asked_for(
    name: str | None, settings: Settings, needs: FieldsNeeded, sample: Callable[[], Sample]
) -> Format | None:
    return next(filter(None, (each.asked_for(name, settings, needs, sample) for each in all_formats())), None)


def _ranked(sample: Sample, needs: FieldsNeeded, formats: Sequence[type[Format]]) -> list[Guess]:
    guesses: list[Guess] = []
    for each in formats:
        guess = each.recognise(sample, needs)
        if guess and guess.is_certain and not guesses:
            return [guess]
        guesses += [guess] if guess else []
    guesses = [guess for guess in guesses if not any(_makes_needless(other, guess, needs) for other in guesses)]

    def rank(guess: Guess) -> tuple[int, int, float]:
        return -len(guess.found & needs.tested), -len(guess.found), -guess.share

    return sorted(guesses, key=rank) or [Guess(JsonLines(), "no other format fits better")]


def _makes_needless(guess: Guess, other: Guess, needs: FieldsNeeded) -> bool:
    """Whether the lines have their fields without the other, which is a line format."""
    if not other.format.is_line_format or guess.share < 0.5:
        return False
    if other.share < 0.5:
        return bool(guess.found & needs.tested)
    is_disputed = other.keys & needs.tested and guess.share + other.share > 1  # the same lines name them twice
    return isinstance(guess.format, JsonLines) and other.found <= guess.found and not is_disputed


def _rivalry(taken: Guess, others: Sequence[Guess], needs: FieldsNeeded) -> str | None:
    for other in others:
        fields = other.found & needs.tested
        if other.share >= 0.5 and fields and not other.found < taken.found and other.format != taken.format:
            first, second = taken.format.name, other.format.name
            return (
                f"it was read as {first}, but it also fits {second}, which gives {listed(sorted(map(str, fields)))} "
                f"other values; choose with --input-format {first} or --input-format {second}"
            )
    return None


def _inner_format(want: Want, outer: Format, name: str | None, sample: Callable[[], Sample]) -> LineFormat | None:
    settings = replace(want.settings, columns=None)
    found = _asked_for(name if _names_a_line_format(name) else None, settings, want.needs, sample)
    if found is None and settings.line_field and (want.needs.paths or want.needs.wants_all):
        key = "inner", outer, settings.records, settings.line_field
        inner, around = sample().remembered(key, lambda: _inner_sample(want, outer, sample()))
        lacking = want.needs.paths - want.needs.found_in(around)  # only what the lines would otherwise lack counts
        formats = [each for each in all_formats() if each.is_line_format or each is JsonLines]
        found = _ranked(inner, replace(want.needs, paths=lacking), formats)[0].format
    return found if isinstance(found, LineFormat) else None


def _inner_sample(want: Want, outer: Format, sample: Sample) -> tuple[Sample, list[Record]]:
    """The lines inside the sample's records, and some of those records."""
    notes, settings = Notes(Ledger(), ""), want.settings
    reader = outer.reader(Assignment(want.of_file, notes))
    blocks: list[Block] = []
    try:
        blocks += reader.feed(sample.data)
        blocks += reader.finish()
    except RecordLimitError:
        pass  # the real read will meet it too
    if settings.records:
        blocks = list(map(Unpacker(settings.records, settings.records_when, notes).unpack, blocks))
    path = settings.line_field or Path(())
    found = [(text, record) for block in blocks for record in block.records if (text := inner_text(record, path))]
    data = "".join(text.partition("\n")[0] + "\n" for text, _ in found).encode("utf-8", "replace")
    return Sample(data, is_all=True), [record for _, record in found[:200]]
