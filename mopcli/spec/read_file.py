"""Reads a file in mop's own language: its settings, then its properties."""

import re
from dataclasses import replace

from lark import Token

from mopcli.spec.advice import advise
from mopcli.spec.model import Property, Settings
from mopcli.spec.parsers import parser
from mopcli.spec.parsing import parse
from mopcli.spec.read_expression import read_path, read_string
from mopcli.spec.read_property import PropertyReader
from mopcli.spec.source import Node, Source, first_token, nodes, tokens

TIME_UNITS = ("s", "ms", "us", "ns")


def read_properties(source: Source) -> tuple[Property, ...]:
    tree = parse(source, parser("mop"), "start", advise)
    properties = nodes(tree, "property")
    if not properties:
        raise source.fatal(source.token_at(0, ""), "this spec has no property", "write one as `property Name { ... }`")
    source.distinct(map(first_token, properties), "there are two properties named {}")
    settings = _settings(source, nodes(tree, "setting"), first_token(properties[0]))
    return tuple(PropertyReader(source, node, settings).read() for node in properties)


def _settings(source: Source, written: list[Node], first_property: Token) -> Settings:
    source.distinct(map(first_token, written), "{} is set twice")
    settings = Settings()
    for keyword, path_token, *time_format in map(tokens, written):
        if (keyword.start_pos or 0) > (first_property.start_pos or 0):
            source.error(keyword, "settings come before the properties", "they apply to the whole file")
        path = read_path(source, path_token)
        if keyword == "records":
            settings = replace(settings, records=path)
            continue
        if None in path.steps:
            source.error(path_token, f"`{keyword}` is one value, so it cannot have `[]`", "unpack with `records`")
        if keyword == "event_field":
            settings = replace(settings, event_field=path)
        else:
            settings = replace(
                settings, time_field=path, time_format=_time_format(source, time_format[0]) if time_format else None
            )
    return settings


def _time_format(source: Source, token: Token) -> str:
    text = read_string(source, token) if token.type == "STRING" else str(token)
    directives = re.findall(r"%(:z|.?)", text)
    unknown = [letter for letter in directives if not re.fullmatch(r"[aAbBcdfGHIjmMpSuUVwWxXyYzZ%]", letter)]
    fields = [letter for letter in directives if letter != "%"]
    hint = 'write a unit (s, ms, us or ns) or a strptime format such as "%d/%b/%Y:%H:%M:%S %z"'
    if unknown:
        source.error(token, f"`%{unknown[0]}` is not a strptime directive", hint)
    elif len(set(fields)) < len(fields):
        source.error(token, "this time format has the same directive twice", "`%m` is the month, `%M` the minute")
    elif not fields and text not in TIME_UNITS:
        source.error(token, "this time format has no `%` directive", hint)
    return text
