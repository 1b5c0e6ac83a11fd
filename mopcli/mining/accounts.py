"""What the miner tells its user: what it chose, what it left out, and why it has no spec."""

import os
from collections.abc import Iterator, Sequence
from math import ceil

from mopcli.mining.choosing import Choice
from mopcli.mining.drafts import Draft
from mopcli.mining.kinds import MOST_KINDS, Kinds
from mopcli.mining.learning import LEAST_LIVES
from mopcli.mining.subjects import Subject
from mopcli.mining.survey import Survey
from mopcli.mining.verifying import has_stopped
from mopcli.results import Result
from mopcli.wording import counted, listed


def percent(share: float) -> str:
    return f"{share * 100:.6g}%"


def heading(survey: Survey, tolerance: float, join: bool, sort: bool) -> list[str]:
    options = survey.log.options
    flags = [f"--input-format {options.input_format}"] * bool(options.input_format)
    flags += [f"--encoding {options.encoding}"] * bool(options.encoding) + ["--join"] * join + ["--sort"] * sort
    files = listed(map(os.path.basename, survey.log.files), most=3)
    return [
        f"Mined from {files} ({counted(survey.records, 'record')}), with a tolerance of {percent(tolerance)}.",
        "After each rule is the number of instances that kept it." + f" Check with {' '.join(flags)}." * bool(flags),
    ]


def choices(
    survey: Survey, choice: Choice, subjects: Sequence[Subject], drafts: Sequence[Draft], result: Result
) -> dict[str, str]:
    kinds = choice.kinds
    how = f"the templates of {kinds.path}" if kinds.is_text else kinds.path
    used = {name for draft in drafts for name in draft.parameters}
    second = next((each for each in choice.orderly if not used.issuperset(each.names)), None)
    events = max([*(each.events for each in result.properties), *(each.lives.events for each in subjects)])
    by_name = {name: count for each in result.properties for name, count in each.event_counts.items()}
    events = min(max(events, sum(by_name.values())), survey.records)
    return {
        "format": survey.log.layout.format,
        "kinds": f"{sum(kind.count > 0 for kind in kinds.kinds):,}, by {how}"
        + f"; {choice.other_field} came second (--event-field)" * bool(choice.other_field),
        "instances": "; ".join(f"{'about ' * d.is_estimate}{d.instances:,} of {listed(d.parameters)}" for d in drafts)
        + (f"; {listed(second.names)} came second (--params {','.join(second.names)})" if second else ""),
        "covered": f"{events * 100 // survey.records}% of {counted(survey.records, 'record')} are events of the spec",
    }


def notes(
    survey: Survey, subjects: Sequence[Subject], drafts: Sequence[Draft], result: Result, tolerance: float, sort: bool
) -> Iterator[str]:
    if survey.records > len(survey.sample):
        yield f"the fields and identifiers were chosen on the first {counted(len(survey.sample), 'record')}"
    for subject in subjects:
        lives, names = subject.lives, listed(subject.identifier.names)
        if lives.thinning > 1:
            sample = f"{len(lives.done):,} whole lives of {names}, one in {lives.thinning}"
            yield f"the rules were learnt from a sample of {sample}"
    if tolerance >= 0.01 and (most := max(draft.instances for draft in drafts)) * tolerance < 1:
        room = f"--tolerance {min(49, ceil(100 / most))}% allows one"
        yield f"{percent(tolerance)} of {counted(most, 'instance')} is none, so even odd ones were learnt from; {room}"
    if backwards := max((subject.reversed_lives for subject in subjects), default=0):
        where = counted(backwards, "life", "lives")
        yield f"time goes back within {where}; the rules are about the order of lines, unless you pass --sort"
    elif not sort and not any(rule.role == "deadline" for draft in drafts for rule in draft.rules):
        spans = [
            life.times[-1] - life.times[0] for subject in subjects[:1] for life in subject.lives.done if life.times
        ]
        if spans and subjects[0].lives.lag > max(max(spans), 10**10):
            yield "the log is not in time order, so the spec has no deadlines; --sort may find some"
    if survey.time and survey.time.guess.alternative and any(draft.is_timed for draft in drafts):
        yield f'day and month cannot be told apart in {survey.time.path}; it may be "{survey.time.guess.alternative}"'
    if excused := sum(summary.excused for summary in result.properties):
        yield f"the log's ends cut some lives off, so the spec excuses those: {counted(excused, 'finding')} here"


def warnings(of_reading: Sequence[str], result: Result) -> Iterator[str]:
    yield from result.warnings or (() if result.errors else of_reading)
    if has_stopped(result):
        yield "to save memory, the spec was checked only on the start of the log, and the figures here are of that part"
    else:
        yield from (f"`mop check` will not trust this log: {error}" for error in result.errors)


def why_too_many_kinds(name: str, kinds: Kinds) -> str:
    count = f"over {MOST_KINDS:,}" if len(kinds.kinds) >= MOST_KINDS else f"{len(kinds.kinds):,}"
    return (
        f"{name} has too many kinds of record to learn from: {count} by {kinds.path}, and most are rare; name a "
        "field with fewer values in --event-field, or keep only one program's lines"
    )


def why_no_identifier(survey: Survey) -> str:
    choice, name = survey.choice, survey.log.name
    look = "`mop describe` shows what is in it"
    if choice is None:
        return (
            f"no field of {name} seems to name an event: each is a number, or has too many values; "
            f"name one with --event-field ({look})"
        )
    kinds = choice.kinds
    if not choice.identifiers:
        return (
            f"no identifier comes twice in {name}, so there are no lives to compare; rules are learnt from records "
            f"that share an id, such as a request's or a job's: name one with --params, or try a longer log ({look})"
        )
    tried = listed([each.names[0] for each in choice.identifiers], "or", most=5)
    return (
        f"the records of {name} that share a value of {tried} come in no set order of {kinds.path}; "
        f"try --params, --event-field or a longer log ({look})"
    )


def why_no_rule(name: str, subjects: Sequence[Subject], tolerance: float, dropped: Sequence[str]) -> str:
    if not subjects:
        return f"the kinds of record in {name} cannot be told apart by their words; try --event-field"
    names, lives = listed(subjects[0].identifier.names), len(subjects[0].lives.done)
    if lives < LEAST_LIVES:
        return (
            f"{name} has {counted(lives, 'life', 'lives')} of {names}, and rules need {LEAST_LIVES}; try a longer log"
        )
    return (
        f"no useful rule holds for {percent(1 - tolerance)} of the {lives:,} lives of {names} in {name}"
        + "".join(f" ({note})" for note in dropped[:1])
        + "; try a higher --tolerance, other --params, or a longer log"
    )
