"""How much more memory this process may take."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

_MEMBERSHIPS = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")


@dataclass(frozen=True)
class _Hierarchy:
    """Where a version of Linux's cgroups keeps its groups, their limits and their use.

    `used` is a line of memory.stat. It leaves out cached files, which give way when asked to.
    """

    folder: str
    limit: str
    used: str


# By the controller that /proc/self/cgroup names: version 2 names none.
_HIERARCHIES = {
    "": _Hierarchy("", "memory.max", "anon"),
    "memory": _Hierarchy("memory", "memory.limit_in_bytes", "total_rss"),
}


def free_memory() -> float:
    """In bytes. A container or a cluster job may have less than its machine."""
    import psutil

    free = [float(psutil.virtual_memory().available), *_free_in_cgroups()]
    if sys.platform == "linux":
        import resource

        # `ulimit -v`, by which Grid Engine limits a job.
        addresses, _ = resource.getrlimit(resource.RLIMIT_AS)
        if addresses != resource.RLIM_INFINITY:
            free.append(addresses - psutil.Process().memory_info().vms)
    return max(min(free), 0.0)


def _free_in_cgroups() -> Iterator[float]:
    """What is left in each group that holds this process. SLURM limits a parent, not the task."""
    try:
        memberships = _MEMBERSHIPS.read_text("utf-8", "surrogateescape").splitlines()
    except OSError:  # not Linux
        return
    for membership in memberships:
        _, controllers, path = membership.split(":", 2)
        group = PurePosixPath(path.lstrip("/"))
        for controller in _HIERARCHIES.keys() & controllers.split(","):
            hierarchy = _HIERARCHIES[controller]
            # The top counts too: a container sees its own group there, whatever its path.
            for level in (group, *group.parents):
                folder = _CGROUPS / hierarchy.folder / level
                with suppress(OSError, ValueError):  # no such group, or a limit of "max"
                    limit = float((folder / hierarchy.limit).read_text("ascii"))
                    yield limit - _used(folder, hierarchy)


def _used(folder: Path, hierarchy: _Hierarchy) -> float:
    with suppress(OSError):
        for line in (folder / "memory.stat").read_text("ascii").splitlines():
            name, _, amount = line.partition(" ")
            if name == hierarchy.used:
                return float(amount)
    return 0.0
