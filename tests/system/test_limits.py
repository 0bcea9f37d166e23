from types import SimpleNamespace

import psutil
import pytest

from anm_cvx.system import limits
from anm_cvx.system.limits import core_count, memory_available

V2 = "30 1 0:2 / {}/g rw shared:4 - cgroup2 cgroup2 rw\n"
V1 = "31 1 0:3 /box {0}/m rw - cgroup none rw,memory\n32 1 0:4 /box {0}/c rw - cgroup none rw,cpu,cpuacct\n"
NESTED = {"cgroup": "0::/slurm/job/step\n", "mountinfo": V2, "g/slurm/job/step/memory.max": "max"}


@pytest.mark.parametrize(
    ("files", "memory", "cores"),
    [
        ({}, 10**9, 64),
        (NESTED | {"g/slurm/job/step/cpu.max": "max 100000"}, 10**9, 64),
        (NESTED | {"g/slurm/job/memory.max": "900", "g/slurm/cpu.max": "150000 100000"}, 900, 2),
        (NESTED | {"g/slurm/job/memory.max": "900", "g/memory.max": "500", "g/cpu.max": "1 100"}, 500, 1),
        (NESTED | {"g/other/memory.max": "900"}, 10**9, 64),
        (
            NESTED
            | {"g/memory.max": "900", "g/memory.current": "800"}
            | {"g/memory.stat": "anon 300\nactive_file 100\ninactive_file 400\n"},
            600,
            64,
        ),
        (
            {"cgroup": "4:memory:/box/job\n3:cpu,cpuacct:/box\n", "mountinfo": V1}
            | {"m/job/memory.limit_in_bytes": "900", "m/job/memory.usage_in_bytes": "200"}
            | {"c/cpu.cfs_quota_us": "300000", "c/cpu.cfs_period_us": "100000"},
            700,
            3,
        ),
    ],
)
def test_the_tightest_control_group_counts(tmp_path, monkeypatch, files, memory, cores):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text.format(tmp_path))
    monkeypatch.setattr(limits, "_PROC", tmp_path)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=10**9))
    monkeypatch.setattr(psutil, "Process", lambda: SimpleNamespace(cpu_affinity=lambda: range(64)))
    assert (memory_available(), core_count()) == (memory, cores)


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs ulimit -v")
def test_ulimit_counts_less_what_is_already_taken():
    process = psutil.Process()
    before = process.rlimit(psutil.RLIMIT_AS)
    process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + 2**28, before[1]))
    try:
        assert 2**27 < memory_available() < 2**28 + 2**24
    finally:
        process.rlimit(psutil.RLIMIT_AS, before)
