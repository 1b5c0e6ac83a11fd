"""Writes properties in mop's language. Reading the text back gives equal properties."""

import json
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby

from mopcli.errors import MopError
from mopcli.expr.syntax import Constant, Expression, Line, Matches, Operation, Path, Variable, quoted
from mopcli.logics.syntax import Cfg, Ere, Formula, Fsm, Logic, Ltl, Pattern, PtCaret, PtLtl, Suffix
from mopcli.spec.model import Action, Declaration, Property, Report, Settings
from mopcli.wording import duration

# How tightly each operator binds. An operand that binds less tightly than its place requires gets parentheses.
_TIGHTEST = 9
_EXPRESSION_LEVELS = {"or": 0, "and": 1, "not": 2, "+": 4, "-": 4, "*": 5, "/": 5, "%": 5, "negate": 6}
_COMPARISON = 3
_PATTERN_LEVELS = {"or": 0, "and": 1, "sequence": 2, "not": 3, "repeat": 4}
_FORMULA_LEVELS = {"iff": 0, "implies": 1, "or": 2, "and": 3, "until": 4, "unless": 4, "since": 4}


def spec_text(properties: Sequence[Property]) -> str:
    """One file that holds these properties."""
    settings = {one.settings for one in properties}
    if len(settings) > 1:
        raise MopError("these properties have different settings, so they cannot be written as one file")
    blocks = [*("\n".join(_settings(shared)) for shared in settings), *map(_property, properties)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _settings(settings: Settings) -> Iterator[str]:
    if settings.event_field:
        yield f"event_field {settings.event_field}"
    if settings.records:
        yield f"records {settings.records}"
    if settings.time_field:
        form = settings.time_format or ""
        yield f"time_field {settings.time_field} {_string(form) if '%' in form else form}".rstrip()


def _property(one: Property) -> str:
    sections = [
        [_description(one.description)] if one.description else [],
        [f"var {name} = {expression_text(value)}" for name, value in one.variables],
        [_declaration(event) for event in one.declarations],
        [f"instances {one.instances}"] if one.instances != "full" else [],
        [_logic(one.logic)] if one.logic else [],
        [f"verdict {expression_text(one.verdict)}"] if one.verdict else [],
        [_report(report) for report in one.reports if not report.default],
    ]
    body = "\n\n".join(_indented(lines) for lines in sections if lines)
    binder = f" = Λ {', '.join(one.parameters)}" if one.parameters else ""
    return f"property {one.name}{binder} {{\n{body}\n}}"


def _indented(lines: Sequence[str]) -> str:
    return "\n".join("  " + line.replace("\n", "\n  ") for line in lines)


def _string(text: str) -> str:
    return "".join(char if char.isprintable() else json.dumps(char)[1:-1] for char in quoted(text))


def _description(text: str) -> str:
    """Wrapped at single spaces, which is what a line break in a string reads as."""
    return re.sub(r'(.{80,}?[^ "]) (?=[^ "])', "\\1\n ", _string(text))


def _declaration(event: Declaration) -> str:
    arguments = ", ".join(
        argument.parameter + "?" * argument.optional + (f" = {argument.path}" if argument.path else "")
        for argument in event.arguments
    )
    return _clauses(
        event.creation and "creation",
        f"event {event.name}({arguments})" if arguments else f"event {event.name}",
        event.at_end and "at end",
        event.when and f"when {expression_text(event.when)}",
        event.guard and f"if {expression_text(event.guard)}",
        event.retires and f"retires {', '.join(event.retires)}",
        event.actions and f"{{ {'; '.join(_action(each) for each in event.actions if isinstance(each, Action))} }}",
    )


def _clauses(*clauses: object) -> str:
    return " ".join(str(clause) for clause in clauses if clause)


def _action(action: Action) -> str:
    match action.value:
        case Operation("+" | "-" as sign, (Variable(name), amount)) if name == action.variable:
            return f"{name} {sign}= {expression_text(amount)}"
    return f"{action.variable} = {expression_text(action.value)}"


def _report(report: Report) -> str:
    return _clauses(
        "report",
        ", ".join(report.categories),
        report.condition and f"if {expression_text(report.condition)}",
        report.at_end and "at end",
        report.deadline is not None and f"for {duration(report.deadline)}",
        report.reset and "then reset",
        report.severity != "error" and f"as {report.severity}",
        report.message is not None and _string(report.message),
    )


def _bracketed(text: str, level: int, required: int) -> str:
    return f"({text})" if level < required else text


def expression_text(expression: Expression, required: int = 0) -> str:
    match expression:
        case Constant(value):
            return _constant(value)
        case Variable(name):
            return name
        case Path() | Line():
            return str(expression)
        case Matches(subject, pattern):
            return _bracketed(f"{expression_text(subject, _COMPARISON + 1)} matches /{pattern}/", _COMPARISON, required)
    assert isinstance(expression, Operation)
    operator = expression.operator
    level = _EXPRESSION_LEVELS.get(operator, _COMPARISON)
    chains = level > _COMPARISON or operator == "not"
    first = expression_text(expression.operands[0], level if chains else level + 1)
    rest = [expression_text(operand, level + 1) for operand in expression.operands[1:]]
    forms = {"not": f"not {first}", "negate": f"-{first}", "exists": f"{first} exists"}
    text = f"{first} in ({', '.join(rest)})" if operator == "in" else f" {operator} ".join([first, *rest])
    return _bracketed(forms.get(operator, text), level, required)


def _constant(value: str | bool | int | Fraction) -> str:
    if isinstance(value, str):
        return _string(value)
    if not isinstance(value, Fraction):
        return json.dumps(value)
    places = value.denominator.bit_length()  # enough for any decimal, whose denominator is made of twos and fives
    whole, part = divmod(int(value * 10**places), 10**places)
    return f"{whole}.{part:0{places}}".rstrip("0")


def _logic(logic: Logic) -> str:
    match logic:
        case Suffix(inner):
            return f"suffix {_logic(inner)}"
        case Fsm():
            return f"fsm {{\n{_indented(_fsm(logic))}\n}}"
        case Ere(pattern):
            return f"ere {{ {_pattern(pattern)} }}"
        case Cfg():
            return f"cfg {{\n{_indented(_cfg(logic))}\n}}"
        case Ltl(formula):
            return f"ltl {{ {_formula(formula)} }}"
        case PtLtl(formula):
            return f"ptltl {{ {_formula(formula)} }}"
        case PtCaret(begin, end, formula):
            return f"ptcaret({begin}, {end}) {{ {_formula(formula)} }}"


def _fsm(fsm: Fsm) -> list[str]:
    lines = []
    for state in fsm.states:
        moves = [f"{event} -> {target}" for event, target in state.transitions]
        moves += [f"default {state.default}"] if state.default else []
        lines.append(f"{state.name} [ {', '.join(moves)} ]" if moves else f"{state.name} []")
    return lines + [f"alias {name} = {', '.join(states)}" for name, states in fsm.aliases]


def _cfg(cfg: Cfg) -> list[str]:
    return [
        f"{head} -> {' | '.join(' '.join(body) or 'epsilon' for _, body in rules)};"
        for head, rules in groupby(cfg.rules, key=lambda rule: rule[0])
    ]


def _pattern(pattern: Pattern, required: int = 0) -> str:
    operator = pattern.operator
    level = _PATTERN_LEVELS.get(operator, _TIGHTEST)
    if operator == "not":
        text = "~" + _pattern(pattern.operands[0], level)
    elif operator == "repeat":
        text = _pattern(pattern.operands[0], _TIGHTEST) + _quantifier(pattern.least, pattern.most)
    elif pattern.operands:
        separator = {"or": " | ", "and": " & "}.get(operator, " ")
        text = separator.join(_pattern(operand, level + 1) for operand in pattern.operands)
    else:
        text = {"event": pattern.event, "any": "."}.get(operator, operator)
    return _bracketed(text, level, required)


def _quantifier(least: int, most: int | None) -> str:
    bounds = f"{{{least}}}" if least == most else f"{{{least},{'' if most is None else most}}}"
    return {(0, None): "*", (1, None): "+", (0, 1): "?"}.get((least, most), bounds)


def _formula(formula: Formula, required: int = 0) -> str:
    operator = formula.operator
    word = "abstract " * formula.abstract + {"implies": "->", "iff": "<->"}.get(operator, operator)
    if not formula.operands:
        return formula.event or word
    if operator not in _FORMULA_LEVELS:
        return f"{word} {_formula(formula.operands[0], _TIGHTEST)}"
    level = _FORMULA_LEVELS[operator]
    return _bracketed(f" {word} ".join(_formula(operand, level + 1) for operand in formula.operands), level, required)
