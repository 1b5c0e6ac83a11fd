"""Decides from the ledgers of a run whether its result can be trusted, and says why not."""

from collections.abc import Iterator, Sequence

from mopcli.spec.model import Property
from mopcli.trace.ledger import NAMES_KEPT, Ledger, Problem, Topic, Trouble
from mopcli.trace.survey import ARRAYS, FIELDS
from mopcli.wording import counted, listed

_FATAL = (Trouble.UNREADABLE, Trouble.LIMIT)
_BAD_RECORDS = (Trouble.BROKEN, Trouble.NO_PARAMETER, Trouble.BAD_TIME)

# For each trouble: the noun that is counted, and the sentence.
_WORDING = {
    Trouble.UNREADABLE: ("", "cannot be read: {example}"),
    Trouble.LIMIT: ("", "{example}; the rest of the trace was not checked"),
    Trouble.BROKEN: ("broken record", "{count}{lines} could not be checked: {example}"),
    Trouble.NO_PARAMETER: ("record", "{count}{lines} could not be checked: {subject}{example}"),
    Trouble.BAD_TIME: ("unreadable time", "{count} in {subject}{lines}: {example}"),
    Trouble.STRAY: ("line", "skipped {count} of other text between the records{lines}: {example}"),
    Trouble.CUT_SHORT: ("", "the last record is cut short and was not checked: {example}"),
    Trouble.NEAR_NAME: ("record", "{example} differs from the spec's {subject} only by case or spaces, "
                        "so it did not match in {count}{lines}"),
    Trouble.NEAR_FIELD: ("record", "the field {example} differs from the spec's {subject} only by case or spaces, "
                         "so it was not read in {count}{lines}"),
    Trouble.NO_TIME: ("record", "no time in {subject} for the events of {count}{lines}; "
                      "the latest time before them was used"),
    Trouble.NO_INPUT: ("record", "{subject}, which has no value in {count}{lines}; "
                       "a variable computed from it has none either, and tests of it are false"),
    Trouble.NOT_A_NUMBER: ("record", "{subject}, which is not a number in {count}{lines}: {example}; "
                           "a variable computed from it has no value, and tests of it are false"),
    Trouble.NOT_A_RECORD: ("value", "skipped {count} in {subject}{lines}: a record is an object, not {example}"),
    Trouble.SPARE_CELLS: ("row", "more cells than the event has parameters in {count}{lines}: {example}; "
                          "if the file has a header, it must name the spec's fields"),
    Trouble.DOUBLE_COLUMN: ("", "the header has more than one column {subject}; the first was read"),
    Trouble.CODE_PAGE: ("", "text that is not UTF-8 was read as Windows-1252, but does not look like it; "
                        "name its encoding with --encoding"),
}  # fmt: skip


def assess(
    ledgers: Sequence[Ledger], properties: Sequence[Property], *, lenient: bool, allow_empty: bool, has_findings: bool
) -> tuple[list[str], list[str]]:
    """The warnings and the errors of a run, given a ledger for each trace that was checked by itself."""
    warnings: list[str] = []
    errors: list[str] = []
    for ledger in ledgers:
        for topic, problem in _distinct_problems(ledger):
            message = _describe(topic, problem)
            if topic.trouble in _BAD_RECORDS and not lenient:
                errors.append(f"{message}; mend the input, or accept the loss with --lenient")
            else:
                (errors if topic.trouble in _FATAL else warnings).append(message)
        errors.extend(_stopped_clocks(ledger, properties))

    anything_matched = any(ledger.matched for ledger in ledgers)
    for ledger in ledgers:
        if ledger.matched or (ledger.stopped and not ledger.records):
            continue
        if anything_matched or has_findings or allow_empty:
            warnings.append(_nothing_matched(ledger, properties))
        else:
            errors.append(f"{_nothing_matched(ledger, properties)}; if that is expected, pass --allow-empty")
    if anything_matched:
        warnings.extend(
            f"{rule.name} met none of its events ({listed(rule.alphabet)}), so it checked nothing"
            for index, rule in enumerate(properties)
            if not any(ledger.events[index] for ledger in ledgers)
        )
    return list(dict.fromkeys(warnings)), list(dict.fromkeys(errors))


def _distinct_problems(ledger: Ledger) -> list[tuple[Topic, Problem]]:
    """In the order of the trace. What several properties met is given once, as the one that met it most saw it."""
    distinct: dict[Topic, Problem] = {}
    for topic, problem in sorted(ledger.problems.items(), key=lambda item: (-item[1].count, item[0].owner or 0)):
        distinct.setdefault(topic._replace(owner=None), problem)

    def order(item: tuple[Topic, Problem]) -> tuple[int, list[int], int, str]:
        topic, problem = item
        return ledger.files.index(topic.file), problem.lines[:1], topic.trouble.value, topic.subject

    return sorted(distinct.items(), key=order)


def _describe(topic: Topic, problem: Problem) -> str:
    noun, sentence = _WORDING[topic.trouble]
    place = f"{topic.file}:{problem.lines[0]}" if problem.lines else topic.file
    more = ", ..." if problem.count > len(problem.lines) else ""
    lines = f" (lines {', '.join(map(str, problem.lines))}{more})" if len(problem.lines) > 1 else ""
    count = counted(problem.count, noun)
    return f"{place}: {sentence.format(count=count, lines=lines, subject=topic.subject, example=problem.example)}"


def _stopped_clocks(ledger: Ledger, properties: Sequence[Property]) -> Iterator[str]:
    for index, rule in enumerate(properties):
        if rule.has_deadline and ledger.events[index] and index not in ledger.timed:
            yield (
                f"{listed(ledger.files)}: no record has a time in {rule.settings.time_field}, so the deadline of "
                f"{rule.name} could never pass; set time_field to the field that holds the time"
            )


def _nothing_matched(ledger: Ledger, properties: Sequence[Property]) -> str:
    place = listed(ledger.files)
    if not ledger.records:
        is_text = any(topic.trouble is Trouble.STRAY for topic in ledger.problems)
        hint = "; plain text is read by events such as `event start when line matches /.../`" * is_text
        return f"{place}: nothing was checked: the trace holds no records{hint}"
    wanted = listed(dict.fromkeys(name for rule in properties for name in rule.alphabet), "or")
    what = f"one of the spec's events ({wanted})" if properties else "an event"
    parts = [f"{place}: nothing was checked: no record is {what} among the {ledger.records:,} read"]
    for heading, names in sorted(ledger.seen.items()):
        shown = ", ".join(names[: NAMES_KEPT - 1]) + ", ..." * (len(names) == NAMES_KEPT)
        if heading == ARRAYS:
            parts.append(f"if the records are nested, unpack them with `records {names[0]}[]` in the spec")
        else:
            parts.append(f"{heading}: {shown}")
    if FIELDS in ledger.seen and not any(heading.startswith("values") for heading in ledger.seen):
        parts.append("--event-field says which field names the event")
    if properties:
        parts.append("`mop events` shows why each record was ignored")
    return "; ".join(parts)
