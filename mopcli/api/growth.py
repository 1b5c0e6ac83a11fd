"""The limit on instances, and what to tell the user about a property that grows towards it."""

import os
from contextlib import suppress
from pathlib import Path

from mopcli.spec.model import Property
from mopcli.wording import counted, listed

BYTES_FOR_AN_INSTANCE = 1000  # about twice what the costliest plan needs
HARMLESS_PRODUCT = 1_000_000


def default_max_instances() -> int:
    """As many as safely fit in the memory that this process may use."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            limits.append(int(Path(path).read_bytes()))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=16 * 2**30) // BYTES_FOR_AN_INSTANCE


def could_be_large(prop: Property, events: int) -> bool:
    """Whether a product over this many events is worth a warning."""
    return bool(events ** len(prop.parameters) >= HARMLESS_PRODUCT)


def product_warning(prop: Property, verdicts: bool) -> str:
    return f"{prop.name} may need much time and memory: {_product(prop, verdicts)}"


def limit_error(
    prop: Property, files: str, limit: int, is_product: bool, verdicts: bool, advice: str | None = None
) -> str:
    """A plan may have `advice`, if it holds more of something else than of instances."""
    advice = advice or (
        _product(prop, verdicts)
        if is_product
        else "raise the limit if there is memory for it, or mark the event that ends an object's life with `retires`"
    )
    return f"{files}: stopped checking {prop.name} at {counted(limit, 'instance')} (--max-instances): {advice}"


def _product(prop: Property, verdicts: bool) -> str:
    return (
        f"it can {'list' if verdicts else 'report'} values of {listed(prop.parameters)} that no event names together, "
        "so it must track every combination of them (a product). If only related values matter, add "
        "`instances connected`, or mark an event that names them together as `creation`"
    )
