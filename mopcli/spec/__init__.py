"""Reads specs, in mop's language or JavaMOP's, into the checked and immutable properties of `model`."""

from mopcli.spec.loading import builtin_names, builtin_text, is_spec, load_spec, parse_spec

__all__ = ["builtin_names", "builtin_text", "is_spec", "load_spec", "parse_spec"]
