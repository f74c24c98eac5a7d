import platform
import re
import subprocess
import sys
from pathlib import Path

import pytest

from frugalgp import Formula

EXAMPLES = Path(__file__).parents[2] / "examples"


def run(name, *options):
    command = [sys.executable, str(EXAMPLES / name), *map(str, options)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def ratios_of_peaks(output):
    """Each run's peak memory against the first one's, once their results are seen to agree."""
    ratios, results = zip(*re.findall(r"MB  ([\d.]+)x  (.+)", output), strict=True)
    assert len(set(results)) == 1
    return [float(ratio) for ratio in ratios[1:]]


@pytest.mark.slow
def test_the_demo_shows_one_run_in_less_and_less_memory_and_finds_the_law():
    pytest.importorskip("numba")
    installed = [f"VENV={sys.prefix}", f"--assume-old={sys.prefix}/has-jit"]
    output = subprocess.check_output(["make", "demo", *installed], cwd=EXAMPLES.parent, text=True)
    digests, sizes = zip(*re.findall(r"([0-9a-f]{16}) +(\d+) MB", output), strict=True)
    plain, scheme, shared = map(int, sizes)
    assert len(set(digests)) == 1 and shared < 0.5 * scheme < 0.3 * plain
    true, found = map(Formula.parse, re.findall(r"rate = (.*)", output))
    beyond_the_table = {"T": [250, 600], "c": [0.05, 5]}
    assert found.size <= true.size + 2
    assert found.predict(beyond_the_table) == pytest.approx(
        true.predict(beyond_the_table), rel=0.05
    )


def test_three_loops_keep_2m_and_m_plus_2_and_m_plus_1_alive():
    rows = re.findall(r"at most (\d+) alive, mean fitness (.+)", run("three_loops.py"))
    assert [alive for alive, _ in rows] == ["200", "102", "101"]
    assert rows[0][1] == rows[1][1]


@pytest.mark.slow
def test_weight_vectors_evolve_alike_in_less_memory():
    plain, pooled = ratios_of_peaks(run("weight_vectors.py", "--megabytes", 1, "--generations", 2))
    assert max(plain, pooled) < 0.8  # at this size, Python itself is a sixth of the peak


@pytest.mark.slow
@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the figure depends on the allocator")
def test_full_size_weight_vectors_take_at_most_55_percent_on_two_threads():
    output = run("weight_vectors.py", "--generations", 2, "--threads", 2)  # needs 4 GB
    assert max(ratios_of_peaks(output)) <= 0.55


@pytest.mark.slow
def test_the_deap_program_evolves_alike_in_less_memory():
    pytest.importorskip("deap")
    output = run("deap_drop_in.py", "--population", 100, "--genes", 20_000, "--generations", 1)
    (ratio,) = ratios_of_peaks(output)
    assert ratio < 0.9
