"""The sentence for each problem in a ledger."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from mopcli.trace.ledger import Ledger, Problem, Topic, Trouble
from mopcli.wording import counted

_FATAL = (Trouble.UNREADABLE, Trouble.LIMIT, Trouble.GUESSED_EARLY)
_BAD_RECORDS = (Trouble.BROKEN, Trouble.NO_PARAMETER, Trouble.BAD_TIME)
_UNFIT = (Trouble.UNFIT, Trouble.UNFIT_TEXT, Trouble.BEFORE_FIRST)

# For each trouble: the noun that is counted, and the sentence.
_WORDING = {
    Trouble.UNREADABLE: ("", "cannot be read: {example}"),
    Trouble.LIMIT: ("", "{example}; the rest of the trace was not checked"),
    Trouble.GUESSED_EARLY: ("", "its first lines came slowly and were read as {example}, but the later ones show that "
                            "it is {subject}; pass --input-format {subject}"),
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
                       "a variable computed from it has none either, a list gets no item, "
                       "and every test of it but `!=` is false"),
    Trouble.NOT_A_NUMBER: ("record", "{subject}, which it is not in {count}{lines}: {example}"),
    Trouble.NOT_A_RECORD: ("value", "skipped {count} in {subject}{lines}: a record is an object, not {example}"),
    Trouble.NOT_AN_ARRAY: ("record", "{subject} found no array, and so gave nothing, in {count}{lines}: {example}; "
                           "a single value is read without `[]`"),
    Trouble.NO_RECORDS: ("record", "skipped {count} without {subject}{lines}: {example}; "
                         "if such records are expected, tell them apart with `records {subject} when ...`"),
    Trouble.SPARE_CELLS: ("row", "more cells than the event has parameters in {count}{lines}: {example}; "
                          "if the file has a header, it must name the spec's fields"),
    Trouble.DOUBLE_COLUMN: ("", "the header has more than one column {subject}; the first was read"),
    Trouble.ABOVE_HEADER: ("line", "{count} above the header on {subject} could not be read as rows{lines}: {example}; "
                           "`columns` in the spec names the columns of rows without a header"),
    Trouble.LATE_HEADER: ("", "{example} is a header, but each row above it was read as an event's name and its "
                          "parameters; if they are not that, name their columns with `columns` in the spec"),
    Trouble.SWALLOWED: ("row", "a quoted cell spans lines that look like complete rows, in {count}{lines}: {example}; "
                        "if they are rows, mend the stray quotes"),
    Trouble.CODE_PAGE: ("", "text that is not UTF-8 was read as Windows-1252, but does not look like it; "
                        "name its encoding with --encoding"),
    Trouble.OTHER_PART: ("", "a part of the file is {subject}, unlike its start, and cannot be read{lines}; "
                         "check that part as a file of its own"),
    Trouble.NO_LAST_PART: ("line", "the container runtime cut {count} into parts, and the last never came{lines}: "
                           "{example}"),
    Trouble.UNFIT: ("line", "skipped {count} that `{subject}` does not fit{lines}: {example}"),
    Trouble.BEFORE_FIRST: ("line", "found no fields in {count} before the first that `{subject}` fits{lines}: "
                           "{example}"),
    Trouble.LONG_RECORD: ("record", "over 1,000 lines that `{subject}` does not fit were added to {count}{lines}, "
                          "starting with {example}; if they are records, widen the format"),
}  # fmt: skip


class Told(NamedTuple):
    topic: Hashable
    """The same for all messages about one problem, whatever their counts."""
    message: str
    is_error: bool


def problems_in_words(ledger: Ledger, lenient: bool, *, is_over: bool = True) -> Iterator[Told]:
    """Until the read `is_over`, nothing is said that the rest of the trace could take back."""
    yield from (Told(message, message, False) for message in ledger.rivals)
    unfitted = set()
    for topic, problem in _distinct_problems(ledger):
        if topic.trouble in _UNFIT and is_over and (topic.file, topic.subject) not in ledger.fitted:
            if (topic.file, topic.subject) not in unfitted:
                unfitted.add((topic.file, topic.subject))
                place = f"{topic.file}:{problem.lines[0]}"
                yield Told(
                    (topic, "none"), f"{place}: no line fits `{topic.subject}`; the first is {problem.example}", True
                )
        elif topic.trouble in _BAD_RECORDS and not lenient:
            yield Told(topic, f"{_describe(topic, problem)}; mend the input, or accept the loss with --lenient", True)
        elif topic.trouble in _WORDING:
            yield Told(topic, _describe(topic, problem), topic.trouble in _FATAL)
    for (file, field, _), doubts in ledger.time_doubts.items():
        for number, doubt in enumerate(doubts.messages()):
            yield Told((file, field, number), f"{file}: in {field}, {doubt}", False)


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
