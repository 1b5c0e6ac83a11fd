"""Reads a file in mop's own language: its settings, then its properties."""

from mopcli.spec.layers import check_layers
from mopcli.spec.model import Property
from mopcli.spec.read_property import PropertyReader
from mopcli.spec.read_settings import read_settings
from mopcli.spec.trees import parse_mop
from mopcli.spec_source import Source, first_token, nodes


def read_properties(source: Source) -> tuple[Property, ...]:
    tree = parse_mop(source)
    written = nodes(tree, "property")
    if not written:
        raise source.fatal(source.token_at(0, ""), "this spec has no property", "write one as `property Name { ... }`")
    source.distinct(map(first_token, written), "there are two properties named {}")
    settings = read_settings(source, nodes(tree, "setting"), first_token(written[0]))
    properties = tuple(PropertyReader(source, node, settings).read() for node in written)
    check_layers(source, list(zip(properties, written, strict=True)))
    return properties
