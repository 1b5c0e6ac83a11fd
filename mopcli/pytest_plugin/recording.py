"""Collects what `logging` is given, as records that a spec can read."""

import json
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import NamedTuple

import pytest

FIELDS = ("time", "level", "logger", "message")
_ATTRIBUTES = {*vars(logging.makeLogRecord({})), "message", "asctime"}


class Logged(NamedTuple):
    fields: dict[str, object]
    place: str
    """The file and line of the call."""


class Recorder:
    """Hears every logger, whatever its level, and changes nothing that a handler gets.

    A handler on the root logger would not do. It misses loggers that do not propagate, `basicConfig(force=True)`
    removes it, and lowering the root's level for it would fill `caplog` with records that the test does not expect.
    """

    def __init__(self, level: int) -> None:
        self.logged: list[Logged] = []
        self._is_paused = False
        is_enabled, call_handlers = logging.Logger.isEnabledFor, logging.Logger.callHandlers

        def is_wanted(logger: logging.Logger, severity: int) -> bool:
            return severity >= level or is_enabled(logger, severity)

        def record_too(logger: logging.Logger, record: logging.LogRecord) -> None:
            if is_enabled(logger, record.levelno):
                call_handlers(logger, record)  # first, since a handler's filter may add fields
            if record.levelno >= level and not self._is_paused:
                self.logged.append(Logged(_fields(record), f"{record.filename}:{record.lineno}"))

        self._patches = pytest.MonkeyPatch()
        self._patches.setattr(logging.Logger, "isEnabledFor", is_wanted)
        self._patches.setattr(logging.Logger, "callHandlers", record_too)

    @contextmanager
    def paused(self) -> Iterator[None]:
        was_paused, self._is_paused = self._is_paused, True
        try:
            yield
        finally:
            self._is_paused = was_paused

    def stop(self) -> None:
        self._is_paused = True
        self._patches.undo()


def _fields(record: logging.LogRecord) -> dict[str, object]:
    extra = {name: value for name, value in vars(record).items() if name not in _ATTRIBUTES and name[:1] != "_"}
    message = _message(record)
    # structlog and python-json-logger pass their fields as a mapping, or as its JSON.
    inside = record.msg if isinstance(record.msg, Mapping) else _json_object(message)
    extra |= {str(name): value for name, value in inside.items()}
    extra = {name: _snapshot(value) for name, value in extra.items()}
    time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="microseconds")
    standard = dict(zip(FIELDS, (time, record.levelname, record.name, message), strict=True))
    hidden = {name: extra.pop(name) for name in FIELDS if name in extra}
    return standard | extra | ({"extra": hidden} if hidden else {})


def _message(record: logging.LogRecord) -> str:
    try:
        return record.getMessage()
    except Exception:  # arguments that do not fit, in a call that would not have been formatted without us
        return str(record.msg)


def _json_object(message: str) -> dict[str, object]:
    try:
        return dict(json.loads(message)) if message.startswith("{") else {}
    except (ValueError, RecursionError):
        return {}


def _snapshot(value: object) -> object:
    """The value as it is now: the program may change it before the test ends."""
    try:
        return json.loads(json.dumps(value, default=_as_json))
    except Exception:  # a cycle, a key that is no text, or the value's own `__str__`
        return object.__repr__(value)


def _as_json(value: object) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    return sorted(value, key=str) if isinstance(value, set | frozenset) else str(value)
