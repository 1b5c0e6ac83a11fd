"""Decides from the ledgers of a run whether its result can be trusted, and says why not."""

from collections.abc import Iterator, Sequence

from mopcli.spec.model import Property
from mopcli.trace.ledger import NAMES_KEPT, NEAREST_KEPT, Ledger, Trouble
from mopcli.trace.problems.messages import problems_in_words
from mopcli.trace.problems.survey import ARRAYS, FIELDS
from mopcli.wording import excerpt, listed


def assess(
    ledgers: Sequence[Ledger],
    properties: Sequence[Property],
    *,
    lenient: bool,
    allow_empty: bool,
    has_findings: bool,
    derives: bool = True,
) -> tuple[list[str], list[str]]:
    """The warnings and the errors of a run, given a ledger for each trace that was checked by itself.

    A run that `derives` no events from reports cannot know whether those would have come.
    """
    warnings: list[str] = []
    errors: list[str] = []
    unexplained: list[Ledger] = []  # those without events, unless an error says why they have no records
    for ledger in ledgers:
        told = list(problems_in_words(ledger, lenient))
        warnings += (each.message for each in told if not each.is_error)
        errors += (each.message for each in told if each.is_error)
        errors += _stopped_clocks(ledger, properties)
        if not ledger.matched and (ledger.records or not any(each.is_error for each in told)):
            unexplained.append(ledger)

    anything_matched = any(ledger.matched for ledger in ledgers)
    for ledger in unexplained:
        if anything_matched or has_findings or allow_empty:
            warnings.append(_nothing_matched(ledger, properties))
        else:
            errors.append(f"{_nothing_matched(ledger, properties)}; if that is expected, pass --allow-empty")
    if anything_matched:
        warnings.extend(
            f"{prop.name} met none of its events ({listed(prop.alphabet)}), so it checked nothing"
            for index, prop in enumerate(properties)
            if not any(ledger.events[index] for ledger in ledgers) and not _may_stay_quiet(prop, derives)
        )
    if allow_empty:
        warnings += _missing_events(ledgers, properties, derives)
    elif not errors or any(ledger.records for ledger in ledgers):  # of a missing file, that is all there is to say
        errors += (
            f"{each}; if that is expected, pass --allow-empty" for each in _missing_events(ledgers, properties, derives)
        )
    return list(dict.fromkeys(warnings)), list(dict.fromkeys(errors))


def _may_stay_quiet(prop: Property, derives: bool) -> bool:
    """That a lower layer had nothing to pass up is good news. If it met nothing, it has its own warning."""
    are_derived = [bool(each.source) for each in prop.declarations if not each.at_end]
    return any(are_derived) and (all(are_derived) or not derives)


def _missing_events(ledgers: Sequence[Ledger], properties: Sequence[Property], derives: bool) -> Iterator[str]:
    for index, prop in enumerate(properties):
        required = (each.name for each in prop.declarations if each.required and (derives or not each.source))
        for name in dict.fromkeys(required):
            if any(ledger.event_counts[index, name] for ledger in ledgers):
                continue
            found = [(each, ledger) for ledger in ledgers for each in ledger.nearest.get((index, name), ())]
            nearest = [
                f"{ledger.files[each.file]}:{each.line} {excerpt(each.text, 120)}"
                for each, ledger in sorted(found, key=lambda pair: pair[0].distance)[:NEAREST_KEPT]
            ]
            sources = dict.fromkeys(each.source for each in prop.declarations if each.name == name and each.source)
            hint = f"it would come from {listed(sources, 'or')}" if sources else "no record is like it"
            hint = f"nearest to it: {listed(nearest)}" if nearest else hint
            yield f"{prop.name} requires the event {name}, which never came; {hint}"


def _stopped_clocks(ledger: Ledger, properties: Sequence[Property]) -> Iterator[str]:
    for index, prop in enumerate(properties):
        if (prop.has_deadline or prop.windows) and ledger.events[index] and index not in ledger.timed:
            loss = "the deadline of {} could never pass" if prop.has_deadline else "the windows of {} never moved"
            yield (
                f"{listed(ledger.files)}: no record has a time in {prop.settings.time_field}, so "
                f"{loss.format(prop.name)}; set time_field to the field that holds the time"
            )


def _goes_by_name(prop: Property) -> bool:
    return any(not (each.when or each.source or each.at_end or each.otherwise) for each in prop.declarations)


def _nothing_matched(ledger: Ledger, properties: Sequence[Property]) -> str:
    place = listed(ledger.files)
    if not ledger.records:
        is_text = any(topic.trouble is Trouble.STRAY for topic in ledger.problems)
        hint = "; `mop describe` shows how a spec can read its lines" * is_text
        return f"{place}: nothing was checked: the trace holds no records{hint}"
    wanted = listed(dict.fromkeys(name for prop in properties for name in prop.alphabet), "or")
    what = f"one of the spec's events ({wanted})" if properties else "an event"
    parts = [f"{place}: nothing was checked: no record is {what} among the {ledger.records:,} read"]
    for heading, names in sorted(ledger.seen.items()):
        shown = ", ".join(names[: NAMES_KEPT - 1]) + ", ..." * (len(names) == NAMES_KEPT)
        if heading == ARRAYS:
            parts.append(f"if the records are nested, unpack them with `records {names[0]}[]` in the spec")
        else:
            parts.append(f"{heading}: {shown}")
    has_names = any(heading.startswith("values") for heading in ledger.seen)
    if FIELDS in ledger.seen and not has_names and (not properties or any(map(_goes_by_name, properties))):
        parts.append("--event-field says which field names the event")
    if properties:
        parts.append("`mop events` shows why each record was ignored")
    return "; ".join(parts)
