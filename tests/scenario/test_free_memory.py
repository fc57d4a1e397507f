"""The memory guard under the cgroups that SLURM and containers make."""

from types import SimpleNamespace

import psutil
import pytest

from ferment_abm.support import memory

JOB_2 = "system.slice/slurmstepd.scope/job_7"
JOB_1 = "memory/slurm/uid_1000/job_7"
NO_LIMIT_1 = 9223372036854771712

# What /proc/self/cgroup says, the files under /sys/fs/cgroup, and the bytes that are then free.
LAYOUTS = {
    "SLURM, version 2": (
        f"0::/{JOB_2}/step_0/user/task_0\n",
        {
            f"{JOB_2}/step_0/user/task_0/memory.max": "max",
            f"{JOB_2}/step_0/user/memory.max": 5000,
            f"{JOB_2}/memory.max": 4000,
            f"{JOB_2}/memory.stat": "anon 1000\nfile 2900\nanon_thp 7",
        },
        3000,
    ),
    "SLURM, version 1": (
        "5:cpu,cpuacct:/other\n4:memory:/slurm/uid_1000/job_7/step_0/task_0\n0::/\n",
        {
            f"{JOB_1}/step_0/task_0/memory.limit_in_bytes": NO_LIMIT_1,
            f"{JOB_1}/memory.limit_in_bytes": 4000,
            f"{JOB_1}/memory.stat": "rss 0\ntotal_cache 2000\ntotal_rss 1500",
            "memory/other/memory.limit_in_bytes": 1,
        },
        2500,
    ),
    "container, version 2": ("0::/\n", {"memory.max": 2000}, 2000),
    "container, version 1": ("4:memory:/docker/3f\n", {"memory/memory.limit_in_bytes": 900}, 900),
    "no limit": ("0::/user.slice\n", {"user.slice/memory.max": "max"}, 10_000),
    "no cgroups": (None, {}, 10_000),
}


@pytest.mark.parametrize(("memberships", "files", "free"), LAYOUTS.values(), ids=LAYOUTS)
def test_the_tightest_group_counts(tmp_path, monkeypatch, memberships, files, free):
    for place, content in files.items():
        (tmp_path / place).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / place).write_text(f"{content}\n")
    if memberships:
        (tmp_path / "cgroup").write_text(memberships)
    monkeypatch.setattr(memory, "_MEMBERSHIPS", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=10_000))
    assert memory.free_memory() == free
