"""Events with the times of their records between them."""

from typing import Any, TypeAlias

from mopcli import events

TICK = -1
Event: TypeAlias = Any


def apart(mixed: list[Event]) -> tuple[list[events.Event], events.Stamps]:
    found: list[events.Event] = []
    positions, times = [], []
    for position, kind, key, data in mixed:
        if kind == TICK:
            positions.append(position)
            times.append(key)
        else:
            stamped = positions and events.end_of_line(positions[-1]) >= position
            found.append((position, kind, key, data, times[-1] if stamped else None))
    return found, events.Stamps(positions, times)


def together(found: list[events.Event], stamps: events.Stamps) -> list[Event]:
    ticks = [(position, TICK, time, None) for position, time in zip(stamps.positions, stamps.times, strict=True)]
    return sorted([*ticks, *(event[:4] for event in found)], key=lambda event: event[0])
