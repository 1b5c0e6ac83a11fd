"""Reads JavaMOP and RV-Monitor files by translating them into mop's own properties. No Java is ever run."""

from mopcli.spec.javamop.reader import read_properties

__all__ = ["read_properties"]
