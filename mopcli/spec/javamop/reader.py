"""Translates each property of each spec in a file, or says why it has no meaning without Java."""

from dataclasses import replace
from typing import Literal

from lark import Token

from mopcli.expr.syntax import Constant, Operation, Path
from mopcli.logics import from_every_event
from mopcli.spec.advice import FORMULA_WORDS
from mopcli.spec.compiling import check_parameter_count, compiled, warn_of_no_instances
from mopcli.spec.javamop import java
from mopcli.spec.javamop.dialects import LOGICS, NoCallEventsError, read_logic
from mopcli.spec.javamop.events import read_events
from mopcli.spec.loading import unused_name
from mopcli.spec.model import Declaration, Property, Report
from mopcli.spec.parsers import parser
from mopcli.spec.parsing import Stop, parse
from mopcli.spec_source import Node, Source, closest, first_token, nodes, part, suggestion, tokens
from mopcli.wording import listed

_SEVERITIES = {"error": "error", "warning": "warning", "suggestion": "note", "note": "note"}
_MODIFIERS = ("suffix", "full-binding", "connected", "any-binding", "unsynchronized", "decentralized", "public")
_IGNORED_MODIFIERS = {
    "perthread": "all threads share each instance; make the thread a parameter to tell them apart",
    "maximal-binding": "partial instances report too, as they do in RV-Monitor",
}
_REFUSED_LOGICS = {
    "srs": "string rewriting (srs) is not supported; a cfg or variables may say the same",
    "pda": "pushdown automata (pda) have no categories to report; a cfg may say the same",
    "po": "a partial order (po) schedules the threads of a running Java program, and says nothing of a trace",
    "tfsm": "timed automata (tfsm) are not supported; an fsm with `report STATE for 30s` may say the same",
}


def read_properties(source: Source) -> tuple[Property, ...]:
    properties: list[Property] = []
    taken: set[str] = set()
    gap_start = 0
    for spec in nodes(parse(source, parser("javamop"), "start", _advise)):
        gap = source.text[gap_start : first_token(spec).start_pos]
        gap_start = tokens(spec)[-1].end_pos or 0
        properties += _SpecReader(source, spec, gap).read(taken)
    if (opening := java.unclosed_comment(source.text, gap_start)) is not None:
        source.error(source.token_at(opening, "/*"), "this comment is not closed, so it hides the rest of the file")
    return tuple(properties)


def _advise(stop: Stop) -> str:
    if stop.found == "'":
        return "this quote is not closed on its line"
    if stop.before and stop.before[-1].type == "LOGIC":
        return "fields and methods come before the events, and a logic is followed by `:`"
    if any(token.type == "EVENT" for token in stop.before):
        return ""
    return "this file is read as a JavaMOP or RV-Monitor spec, because it does not start with `property` or a setting"


class _SpecReader:
    def __init__(self, source: Source, node: Node, gap: str) -> None:
        self.source = source
        self.node = node
        *self.modifiers, self.name = tokens(node, "TITLE")
        self.description, self.written_severity = java.doc_comment(gap)
        formals = part(node, "formals")
        names = java.formal_names(formals) if formals else []
        check_parameter_count(source, names)
        self.parameters = source.distinct(names, "the parameter {} is named twice")

    def read(self, taken: set[str]) -> list[Property]:
        written = self._supported_properties()
        if not written:
            return []
        self._check_modifiers()
        shared = Property(
            self.name.value,
            tuple(self.parameters),
            read_events(self.source, self.node, self.parameters),
            logic=None,
            reports=(),
            instances=self._instances(),
            description=self.description,
            location=self.source.locate(self.name),
        )
        warn_of_no_instances(self.source, shared, self.parameters)
        severity = self._severity()
        read = [
            self._property(node, replace(shared, name=unused_name(shared.name, taken)), severity) for node in written
        ]
        return [one for one in read if one]

    def _supported_properties(self) -> list[Node]:
        source, written = self.source, nodes(self.node, "property")
        for modifier in self.modifiers:
            if modifier in ("enforce", "avoid"):
                cause = f"`{modifier}` steers the threads of a running Java program, and says nothing of a trace"
                source.refuse(modifier, f"`{self.name}` cannot be checked: {cause}")
                return []
        if not nodes(self.node, "event"):
            source.error(self.name, f"`{self.name}` has no events")
            return []
        raw = part(self.node, "raw")
        if raw or not written:
            source.refuse(
                first_token(raw) if raw else self.name,
                f"`{self.name}` cannot be checked: its check is Java code, not a logic, and mop runs no Java",
                "rewrite it as a property with `var`, `if` and `report if`",
            )
        supported = []
        for node in written:
            keyword = first_token(node)
            if keyword.lower() in _REFUSED_LOGICS:
                source.refuse(keyword, f"`{self.name}` cannot be checked: {_REFUSED_LOGICS[keyword.lower()]}")
            elif keyword.lower() not in LOGICS:
                source.error(keyword, f"unknown logic `{keyword}`", suggestion(keyword, LOGICS))
            else:
                supported.append(node)
        return supported

    def _check_modifiers(self) -> None:
        for modifier in self.modifiers:
            if modifier in _IGNORED_MODIFIERS:
                self.source.warn(modifier, f"`{modifier}` is ignored", _IGNORED_MODIFIERS[modifier])
            elif modifier not in _MODIFIERS:
                guess = closest(modifier, _MODIFIERS)
                hint = f"did you mean `{guess}`?" if guess else ""
                self.source.warn(modifier, f"unknown modifier `{modifier}` is ignored, as RV-Monitor ignores it", hint)

    def _instances(self) -> Literal["full", "connected", "any"]:
        if "connected" in self.modifiers:
            return "connected"
        return "full" if "full-binding" in self.modifiers else "any"

    def _severity(self) -> str:
        written = (self.written_severity or "error").lower()
        if written not in _SEVERITIES:
            self.source.warn(self.name, f"unknown `@severity {written}` is taken as `error`")
        return _SEVERITIES.get(written, "error")

    def _property(self, node: Node, shared: Property, severity: str) -> Property | None:
        keyword, formula = tokens(node)
        errors = self.source.error_count
        names = _translated_names(shared.alphabet, keyword.lower())
        handlers = nodes(node, "handler")
        nonfail = any(first_token(handler).lower() == "nonfail" for handler in handlers)
        try:
            logic = read_logic(self.source, keyword, formula, names, nonfail)
        except NoCallEventsError:
            self.source.refuse(
                keyword,
                f"`{self.name}` cannot be checked: its formula steps over Java's calls, which the trace does not show",
                "declare the events `begin` and `end`, and record them when a call starts and ends",
            )
            return None
        if not handlers:
            self.source.error(keyword, "this property has no handler, so it reports nothing", "add `@category { }`")
        categories = _handled_categories(keyword.lower(), logic.categories(tuple(names.values())))
        draft = replace(
            shared,
            declarations=tuple(_renamed(event, names[event.name]) for event in shared.declarations),
            logic=from_every_event(logic) if "suffix" in self.modifiers else logic,
            reports=tuple(self._report(handler, categories, severity) for handler in handlers),
        )
        if errors != self.source.error_count:
            return None
        finished = compiled(self.source, draft, keyword)
        if errors == self.source.error_count:
            _warn_of_no_violation(self.source, keyword, finished)
            _warn_of_early_events(self.source, keyword, finished)
        return finished

    def _report(self, handler: Node, categories: dict[str, tuple[str, ...]], severity: str) -> Report:
        name, body = first_token(handler), nodes(handler)[0]
        spelled = name.value if name.value in categories else None
        spelled = spelled or next((known for known in categories if known.lower() == name.lower()), None)
        if spelled is None and name.lower() == "validation" and "violation" in categories:
            self.source.error(name, "RV-Monitor's ltl has no category `validation`", "it has only `@violation`")
        elif spelled is None:
            self.source.known(name, "category", categories)
        elif categories[spelled] == ("violation",) and spelled == "fail":
            self.source.warn(name, "`@fail` is read as `@violation`; RV-Monitor runs it only at the events after one")
        reset = java.always_resets(body)
        self._check_handler(java.flatten(body), reset)
        return Report(
            categories.get(spelled or "", ()),
            reset=reset,
            severity=severity,
            message=java.message(body, self.parameters),
            location=self.source.locate(name),
        )

    def _check_handler(self, code: list[Token], reset: bool) -> None:
        if branch := next((token for token in code if token in ("if", "switch")), None):
            self.source.note(branch, "Java is not run, so this handler reports whichever way it would branch")
        macro = next((token for token in code if token == "__RESET"), None)
        if macro and not reset:
            hint = "Java is not run; `mop convert` the spec and add `then reset` if it always should"
            self.source.warn(macro, "this `__RESET` may be skipped by the Java around it, so there is no reset", hint)
        elif macro and len(nodes(self.node, "property")) > 1:
            self.source.warn(macro, "this `__RESET` resets only its own property; RV-Monitor resets all of the spec's")
        elif macro and "suffix" in self.modifiers:
            self.source.note(macro, "this `__RESET` ends all runs of the instance; RV-Monitor restarts only the one")


def _warn_of_no_violation(source: Source, keyword: Token, one: Property) -> None:
    """RV-Monitor refuses such a formula, whose check would pass on every trace."""
    monitor = one.monitor
    if keyword.lower() == "ltl" and monitor and not any(monitor.may_enter(name, "violation") for name in one.alphabet):
        source.warn(
            keyword,
            f"no trace that ends can violate this formula, so `{one.name}` can never report anything",
            "`mop convert` the spec, write the rule with `eventually`, and add `report pending at end`",
        )


def _warn_of_early_events(source: Source, keyword: Token, one: Property) -> None:
    """RV-Monitor drops a partial monitor that can no longer report, so a larger instance starts afresh without it."""
    monitor = one.monitor
    if monitor is None or (one.logic and one.logic.is_suffix) or any(event.creation for event in one.declarations):
        return
    handled = {category for report in one.reports for category in report.categories}
    bindings = {event.name: set(event.arguments) for event in one.declarations if not event.at_end}
    first = {name: monitor.categories(monitor.step(monitor.initial, name)) for name in bindings}
    fatal = [name for name in bindings if first[name] & monitor.final and not first[name] & handled]
    starts = bindings.keys() - fatal
    larger = {frozenset(bindings[name]) for name in starts}
    if early := [name for name in fatal if any(bindings[name] < binding for binding in larger)]:
        source.warn(
            keyword,
            f"an instance whose slice starts with {listed((f'`{name}`' for name in early), 'or')} is never reported,"
            " though RV-Monitor may skip that event and report it",
            f"mark {listed(f'`{name}`' for name in bindings if name in starts)} as `creation`",
        )


def _translated_names(alphabet: tuple[str, ...], logic: str) -> dict[str, str]:
    """An event called `then` needs another name in our formulas, or the translation could not be written down."""
    ours = FORMULA_WORDS - {"not", "true", "false"} if logic in ("ltl", "ptltl", "ptcaret") else frozenset()
    taken = set(alphabet)
    return {name: unused_name(f"{name}_", taken) if name in ours else name for name in alphabet}


def _renamed(event: Declaration, name: str) -> Declaration:
    if name == event.name or event.at_end:
        return replace(event, name=name)
    return replace(event, name=name, when=Operation("==", (Path(("event",)), Constant(event.name))))


def _handled_categories(logic: str, categories: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
    """What a handler may be named, and the categories that each such name stands for."""
    if logic in ("ere", "cfg"):
        return {"match": ("match",), "fail": ("fail",), "nonfail": ("match", "pending")}
    if logic == "ltl":
        return {"violation": ("violation",), "fail": ("violation",)}
    return {name: (name,) for name in categories}
