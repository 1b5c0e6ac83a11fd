"""Parses text in mop's own language."""

from mopcli.spec.advice import advise
from mopcli.spec.parsers import parser
from mopcli.spec.parsing import parse
from mopcli.spec_source import Node, Source


def parse_mop(source: Source, start: str = "start") -> Node:
    """The tree of a whole file, or of a message's `placeholder`."""
    return parse(source, parser("mop", ("start", "placeholder")), start, advise)
