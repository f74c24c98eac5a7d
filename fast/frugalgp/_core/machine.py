"""How many cores and how much memory this process has, and may have."""

import importlib
import math
import mmap
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType

MAX_THREADS = 1024

# For cgroups v2 and v1: the mount, the limit, the use, and the cache that can be given back.
_CGROUP_V2 = ("sys/fs/cgroup", "memory.max", "memory.current", "")
_CGROUP_V1 = ("sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_")


def usable_cores() -> int:
    """How many cores this process may run on."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_THREADS)


def resident_bytes() -> int:
    """Resident memory now; its peak where there is neither /proc nor psutil; else 0."""
    with suppress(OSError):
        return _statm(1)
    if psutil := _optional("psutil"):
        return int(psutil.Process().memory_info().rss)
    if resource := _optional("resource"):
        peak = int(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
        return peak if sys.platform == "darwin" else peak * 1024
    return 0


def free_bytes(root: Path = Path("/")) -> float:
    """The least that the machine, each enclosing cgroup and the address-space limit have left."""
    return max(min(_machine_free(root), _address_space_free(), *_cgroups_free(root)), 0)


def _statm(field: int) -> int:
    descriptor = os.open("/proc/self/statm", os.O_RDONLY)  # a third of the cost of open()
    try:
        return int(os.read(descriptor, 256).split()[field]) * mmap.PAGESIZE
    finally:
        os.close(descriptor)


@cache
def _optional(name: str) -> ModuleType | None:
    try:
        return importlib.import_module(name)
    except ImportError:
        return None


def _figures(path: Path) -> dict[str, int]:
    return {words[0]: int(words[1]) for words in map(str.split, path.read_text().splitlines())}


def _machine_free(root: Path) -> float:
    with suppress(OSError, LookupError, ValueError):
        return _figures(root / "proc/meminfo")["MemAvailable:"] * 1024
    if psutil := _optional("psutil"):
        return int(psutil.virtual_memory().available)
    with suppress(AttributeError, OSError, ValueError):
        return os.sysconf("SC_PHYS_PAGES") * mmap.PAGESIZE - resident_bytes()
    return math.inf


def _address_space_free() -> float:
    if resource := _optional("resource"):
        limit: int = resource.getrlimit(resource.RLIMIT_AS)[0]
        if limit != resource.RLIM_INFINITY:
            with suppress(OSError):
                return limit - _statm(0)
    return math.inf


def _cgroups_free(root: Path) -> Iterator[int]:
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for _, controllers, name in (line.split(":", 2) for line in memberships):
        if controllers and "memory" not in controllers.split(","):
            continue
        mount, limit, used, prefix = _CGROUP_V1 if controllers else _CGROUP_V2
        group = Path(name.lstrip("/"))
        # A container sees its own cgroup at the mount, under whatever name; no limit reads "max".
        for folder in (root / mount / level for level in (group, *group.parents)):
            with suppress(OSError, LookupError, ValueError):
                free = int((folder / limit).read_text()) - int((folder / used).read_text())
                stat = _figures(folder / "memory.stat")
                yield free + stat[f"{prefix}inactive_file"] + stat[f"{prefix}active_file"]
