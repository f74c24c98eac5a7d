"""What the machine and its cgroups allow."""

from pathlib import Path

import pytest

from frugalgp._core import machine


@pytest.mark.parametrize(
    ("membership", "mount", "limit", "used", "prefix"),
    [
        ("0::/jobs/ours", "", "memory.max", "memory.current", ""),
        (
            "4:memory:/jobs/ours",
            "memory",
            "memory.limit_in_bytes",
            "memory.usage_in_bytes",
            "total_",
        ),
    ],
)
def test_free_memory_is_the_least_of_the_machine_and_every_cgroup_above(
    tmp_path, membership, mount, limit, used, prefix
):
    def write(path, text):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)

    write("proc/meminfo", "MemTotal: 99 kB\nMemAvailable: 8 kB\n")
    assert machine.free_bytes(tmp_path) == 8192
    write("proc/self/cgroup", f"7:cpu:/elsewhere\n{membership}\n")
    for group, most in (("jobs/ours", "max"), ("jobs", "5000")):
        folder = Path("sys/fs/cgroup", mount, group)
        write(folder / limit, most)
        write(folder / used, "4000")
        write(folder / "memory.stat", f"{prefix}inactive_file 200\n{prefix}active_file 30\n")
    assert machine.free_bytes(tmp_path) == 1230
