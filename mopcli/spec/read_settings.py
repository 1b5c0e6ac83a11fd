"""Turns the settings at the top of a file into the model."""

from collections.abc import Mapping
from dataclasses import replace

from lark import Token

from mopcli.expr.syntax import Path
from mopcli.spec.model import LINE_FORMATS, Settings
from mopcli.spec.read_expression import ExpressionReader
from mopcli.spec.read_literals import group_names, read_path, read_pattern, read_string
from mopcli.spec.scope import Place, Scope
from mopcli.spec_source import Node, Source, first_token, nodes, part, suggestion, tokens


def read_settings(source: Source, written: list[Node], first_property: Token) -> Settings:
    keywords = source.distinct(map(first_token, written), "{} is set twice")
    settings = Settings()
    for node in written:
        keyword = first_token(node)
        if (keyword.start_pos or 0) > (first_property.start_pos or 0):
            source.error(keyword, "settings come before the properties", "they apply to the whole file")
        settings = _with_setting(source, settings, node)
    _check_together(source, settings, keywords)
    return settings


def _with_setting(source: Source, settings: Settings, node: Node) -> Settings:
    keyword, value, *rest = tokens(node)
    match keyword.value:
        case "records":
            reader = ExpressionReader(Scope(source, settings), Place("`records`", sees_record=True))
            when = part(node, "when")
            condition = reader.condition(nodes(when)[0]) if when else None
            return replace(settings, records=read_path(source, value), records_when=condition)
        case "event_field":
            return replace(settings, event_field=_single_path(source, keyword, value))
        case "line_field":
            return replace(settings, line_field=_single_path(source, keyword, value))
        case "line_format" if value.type == "REGEX":
            return replace(settings, line_pattern=read_pattern(source, value))
        case "line_format" if value.lower() in ("json", "jsonl", "csv", "tsv", "text"):
            source.error(value, f"`{value}` needs no `line_format`", "it is recognised, or chosen with --input-format")
            return settings
        case "line_format" if value.lower() in ("nginx", "apache", "common", "clf", "access"):
            source.error(value, f"unknown line format `{value}`", "access logs are `line_format combined`")
            return settings
        case "line_format":
            hint = "any other is written as a pattern with named groups, such as `/^(?P<time>\\S+) (?P<message>.*)/`"
            return replace(settings, line_format=source.known(value, "line format", LINE_FORMATS, hint))
        case "columns":
            return replace(settings, columns=_columns(source, tokens(node, "NAME", "STRING")))
    zone = part(node, "zone")
    return replace(
        settings,
        time_field=_single_path(source, keyword, value),
        time_format=_time_format(source, rest[0]) if rest else None,
        time_zone=_zone(source, first_token(zone)) if zone else None,
    )


def _single_path(source: Source, keyword: Token, token: Token) -> Path:
    path = read_path(source, token)
    if None in path.steps:
        source.error(token, f"`{keyword}` is one value, so it cannot have `[]`", "unpack with `records`")
    return path


def _columns(source: Source, written: list[Token]) -> tuple[str, ...]:
    names = [token.update(value=read_string(source, token)) if token.type == "STRING" else token for token in written]
    if not source.distinct((name for name in names if name != "_"), "there are two columns named {}"):
        source.error(written[0], "every column is passed over", "name those that the events read")
    return tuple(name.value for name in names)


def _zone(source: Source, token: Token) -> str:
    from mopcli.times.zones import zone_problem

    name = read_string(source, token)
    if problem := zone_problem(name):
        source.error(token, *problem)
    return name


def _time_format(source: Source, token: Token) -> str:
    from mopcli.times.formats import format_problem

    text = read_string(source, token) if token.type == "STRING" else str(token)
    if problem := format_problem(text):
        source.error(token, *problem)
    return text


def _check_together(source: Source, settings: Settings, keywords: Mapping[str, Token]) -> None:
    # With `line_field`, the table is the outer record and the format is that of the line in one of its cells.
    if "columns" in keywords and "line_format" in keywords and "line_field" not in keywords:
        hint = "if a column holds the lines, name it with `line_field`"
        source.error(keywords["columns"], "`columns` reads a table and `line_format` reads text: keep one", hint)
    if settings.columns and settings.line_field:
        name = ".".join(map(str, settings.line_field.steps))
        if name not in settings.columns and settings.line_field.steps[0] not in settings.columns:
            source.error(keywords["line_field"], f"no column is named `{name}`", suggestion(name, settings.columns))
    if settings.line_pattern is not None and not group_names(settings.line_pattern):
        complaint = "this `line_format` has no named group, so it gives no fields"
        source.warn(keywords["line_format"], complaint, "write each field as `(?P<name>...)`")
