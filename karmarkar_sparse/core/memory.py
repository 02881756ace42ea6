"""Refusing a factor that would not fit, before the system kills the process for it."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from karmarkar_sparse.core import control_groups
from karmarkar_sparse.core.control_groups import groups, read_number

# Less than this is not worth reading the system's files for; if it fails, the allocator raises MemoryError itself.
UNCHECKED_BYTES = 32 << 20


def require_memory(needed: int, nonzeros: int) -> None:
    if needed > UNCHECKED_BYTES:
        require_within(available_bytes(), needed, nonzeros)


def require_within(available: int | None, needed: int, nonzeros: int, place: str = "") -> None:
    if available is not None and needed > available:
        raise MemoryError(
            f"the factor has {nonzeros:,} nonzeros and needs about {needed / 1e6:,.0f} MB{place}, "
            f"but only {max(available, 0) / 1e6:,.0f} MB are available"
        )


def available_bytes(shared: bool = False) -> int | None:
    """The least room that any limit leaves, or any that is `shared` with other processes. None if there is none."""
    room: list[int] = []
    for source in (physical_room, cgroup_room) if shared else (physical_room, cgroup_room, address_room):
        with suppress(OSError, ValueError, KeyError):
            room.extend(source())
    return min(room, default=None)


def read_table(path: Path) -> dict[str, int]:
    lines = (line.split() for line in path.read_text().splitlines())
    return {words[0].rstrip(":"): int(words[1]) for words in lines if len(words) > 1 and words[1].isdigit()}


def physical_room() -> Iterator[int]:
    if (control_groups.PROC / "meminfo").exists():
        yield 1024 * read_table(control_groups.PROC / "meminfo")["MemAvailable"] + swap_room()
    elif sys.platform != "win32":  # Windows never promises memory that it lacks, so there the allocation itself fails
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def swap_room() -> int:
    room = 1024 * read_table(control_groups.PROC / "meminfo").get("SwapFree", 0)
    for group in groups("memory"):
        if (limit := read_number(group / "memory.swap.max")) is not None:
            room = min(room, limit - (read_number(group / "memory.swap.current") or 0))
    return max(room, 0)


def cgroup_room() -> Iterator[int]:
    """What each control group leaves. File cache that can be dropped counts as room, as does swap that it grants."""
    for group in groups("memory"):
        with suppress(OSError):  # no such level here
            table = read_table(group / "memory.stat")
            if (usage := read_number(group / "memory.current")) is not None:
                # Past `high` a process is not killed, but throttled almost to a halt.
                prefix, limits = "", [read_number(group / "memory.max"), read_number(group / "memory.high")]
            else:
                # In version 1 the second limit also tells of groups above that the container cannot see.
                prefix, usage = "total_", read_number(group / "memory.usage_in_bytes") or 0
                limits = [read_number(group / "memory.limit_in_bytes"), table.get("hierarchical_memory_limit")]
            cache = sum(table.get(prefix + kind, 0) for kind in ("active_file", "inactive_file"))
            swap = swap_room() if (group / "memory.swap.max").exists() else 0
            yield from (limit - usage + cache + swap for limit in limits if limit is not None)


def address_room() -> Iterator[int]:
    """What `ulimit -v` and `ulimit -d` leave."""
    if sys.platform == "win32":
        return
    import resource

    for kind, usage in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            yield limit - 1024 * read_table(control_groups.PROC / "self/status")[usage]
