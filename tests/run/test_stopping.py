import itertools
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import frugalgp
from frugalgp import Execution, Problem, RunError, Settings
from frugalgp._run import budget
from frugalgp._run.checkpoint import sections
from frugalgp_reference import trees

NUMPY = Execution(engine="numpy", threads=1)
RUN = "run sextic --engine numpy --population 12 --max-nodes 40 --digest --log log --checkpoint c"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's resource limits")


def run_with(action, after, **keywords):
    """Run 50 trees, doing something as each is evaluated once generation `after` has ended."""
    ended = [-1]

    def loss(target, output, weights):
        if ended[-1] >= after:
            action()
        return np.abs(target - output).mean()

    keywords |= {"on_generation": lambda record: ended.append(record.generation)}
    settings = Settings(population=50, loss=loss, subtree_mutation=1, max_nodes=30)
    execution = Execution(engine="numpy", threads=1, evaluation="full")
    return frugalgp.run(Problem.sextic(), settings, execution, generations=10**6, **keywords)


def saved_generation():
    return frugalgp._run.run_and_resume.saved_options("c").line["generation"]


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_finishes_the_generation_saves_and_reports(spawn, logged, name):
    default = "import signal; signal.signal(signal.SIGHUP, signal.SIG_DFL)"  # even under nohup
    child = spawn(f"{RUN} --generations 1e9", default)
    child.wait_until(lambda: len(logged("log", "generation")) > 2)
    child.send_signal(signal.Signals[name])
    output, errors = child.communicate()
    last = logged("log", "generation")[-1]
    assert (child.returncode, saved_generation()) == (128 + signal.Signals[name], last)
    assert f"Stopped by {name} after generation {last:,}." in errors
    assert output.startswith("y = ")


def test_a_second_signal_gives_up_the_generation_and_keeps_the_checkpoint():
    calls, news, handler = itertools.count(), [], signal.getsignal(signal.SIGINT)

    def interrupt():
        if next(calls) in (0, 1):
            os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.5)

    keywords = {"checkpoint": "c", "checkpoint_every": 0, "notify": news.append}
    result = run_with(interrupt, after=2, catch_signals=True, **keywords)
    assert (result.stop_reason, result.signal, result.generation) == ("signal", signal.SIGINT, 2)
    assert "during generation 3" in result.message
    assert saved_generation() == result.checkpoint_generation == 2
    assert news == ["Stopping after this generation. Interrupt again to stop now."]
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_second_signal_gives_up_a_save_and_keeps_the_one_before(monkeypatch):
    def interrupt_twice(record):
        for _ in range(2 * (record.generation == 3)):
            signal.raise_signal(signal.SIGTERM)
            time.sleep(0.05)

    monkeypatch.setattr(sections, "_STRIDE", 100)
    keywords = {"checkpoint": "c", "on_generation": interrupt_twice, "catch_signals": True}
    result = frugalgp.run(Problem.sextic(), Settings(population=5), NUMPY, **keywords)
    assert (result.generation, result.checkpoint_generation, saved_generation()) == (3, 0, 0)
    assert os.listdir() == ["c"]


def test_the_time_limit_holds_within_a_long_generation_and_gives_its_best_so_far():
    result = run_with(lambda: time.sleep(0.1), after=-1, time_limit=1)
    assert (result.stop_reason, result.generation, result.best_generation) == ("time-limit", -1, 0)
    assert result.best_fitness < np.inf


def test_the_time_limit_holds_while_the_reference_makes_one_large_tree(monkeypatch):
    leaves = []
    monkeypatch.setattr(trees.Alphabet, "random_leaf", lambda *_: leaves.append(1) or 4)
    settings = Settings(population=1, initial_nodes=10**7)
    with pytest.raises(RunError, match="No tree had been evaluated"):
        frugalgp.run(Problem.sextic(), settings, Execution(engine="reference"), time_limit=0.01)
    assert leaves == []


def test_max_memory_may_be_written_as_a_float():
    result = frugalgp.run(Problem.sextic(), None, NUMPY, generations=0, max_memory=1e12)
    assert result.stop_reason == "generations"


def test_with_a_checkpoint_no_generation_starts_that_is_not_expected_to_finish(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(frugalgp._run.stopping, "monotonic", lambda: clock[0])

    def two_seconds():
        clock[0] += 2

    result = run_with(two_seconds, after=-1, time_limit=280, checkpoint="c")
    assert (result.stop_reason, result.generation, saved_generation()) == ("time-limit", 1, 1)
    assert clock[0] <= 200


def test_max_memory_stops_resumably_before_the_generation_that_would_not_fit(
    command, logged, monkeypatch
):
    monkeypatch.setattr(budget, "resident_bytes", lambda: 2**30 * len(logged("log", "digest")))
    status, _, errors = command(f"{RUN} --generations 6 --max-memory 3.5G")
    assert (status, saved_generation()) == (0, 3)
    assert "before generation 4" in errors and "--scheme fitness-first, --scheme auto" in errors
    command("resume c --engine numpy --max-memory 1T")
    assert logged("log", "generation") == list(range(7))


def test_a_population_that_cannot_fit_is_refused_at_once(command):
    status, _, errors = command("run sextic --engine numpy --initial-nodes 1e12")
    assert (status, "that the system has free" in errors) == (2, True)


def test_a_checkpoint_that_cannot_fit_is_refused_as_it_loads(command, monkeypatch):
    command(f"{RUN} --generations 0 --population 400")
    monkeypatch.setattr(sections, "_STRIDE", 4000)
    status, _, errors = command("resume c --engine numpy --max-memory 1M")
    assert (status, "c does not fit in memory" in errors) == (1, True)


def test_a_failed_allocation_is_an_error_that_still_has_the_best_tree():
    def refuse():
        raise MemoryError

    with pytest.raises(frugalgp.OutOfMemoryError, match="during generation 3") as caught:
        run_with(refuse, after=2, checkpoint="c", checkpoint_every=0)
    assert isinstance(caught.value, RunError)
    result = caught.value.result
    assert (result.stop_reason, result.generation, saved_generation()) == ("error", 2, 2)


def limit_file_size(size):
    return f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"


@linux_only
def test_a_save_that_fails_half_way_leaves_the_previous_checkpoint(command, spawn):
    command(f"{RUN} --generations 1 --population 200")
    before = Path("c").read_bytes()
    child = spawn("resume c --engine numpy --generations 2", limit_file_size(len(before) // 2))
    output, errors = child.communicate()
    assert (child.returncode, output[:4]) == (1, "y = ")
    assert "c: cannot write the checkpoint at generation 2: File too large." in errors
    assert (Path("c").read_bytes(), sorted(os.listdir())) == (before, ["c", "log"])


@linux_only
def test_a_log_that_fills_the_disk_costs_neither_a_generation_nor_a_line(command, spawn, logged):
    child = spawn(f"{RUN} --generations 30", limit_file_size(8000))
    assert "log: cannot write the log" in child.communicate()[1]
    assert (child.returncode, saved_generation()) == (1, len(logged("log", "generation")))
    command("resume c --engine numpy")
    assert logged("log", "generation") == list(range(31))


def test_a_reader_that_goes_away_costs_no_generation(spawn):
    child = spawn(f"{RUN} --generations 1e9 --log - --quiet")
    for _ in range(3):
        child.stdout.readline()
    child.stdout.close()
    assert (child.wait(), child.stderr.read()) == (141, "")
    assert saved_generation() >= 3


@linux_only
@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [("", 0, "that the system has free"), ("--max-memory 1T", 1, "refused more memory")],
)
def test_a_run_that_outgrows_its_address_space_can_be_resumed(
    command, spawn, logged, options, status, cause
):
    pytest.importorskip("numba")
    squeeze = """
import resource, psutil, frugalgp
frugalgp.run(frugalgp.Problem.sextic(), generations=1)
size = psutil.Process().memory_info().vms + 80 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (size, size))
"""
    line = "run sextic --population 50 --initial-nodes 1e6 --threads 2 --log log --checkpoint c"
    # This scheme doubles in generation 1. A thread for progress would reserve 72 MiB of addresses.
    child = spawn(f"{line} --scheme two-populations --quiet {options}", squeeze)
    output, errors = child.communicate()
    assert (child.returncode, cause in errors, output[:4]) == (status, True, "y = "), errors
    assert command("resume c --generations 1")[0] == 0
    assert logged("log", "generation") == [0, 1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    ["kills 100 --engines auto", "generations 20000 --schemes shared", "runs 200 --engines auto"],
)
def test_soak(words):
    script = Path(__file__).parents[2] / "benchmarks/soak.py"
    soak = subprocess.run([sys.executable, script, *words.split()], capture_output=True, text=True)
    assert soak.returncode == 0, soak.stdout + soak.stderr
