"""Soak tests of long runs. Each prints what it saw, and exits with 1 if that is not good.

python benchmarks/soak.py                 all three, at length
python benchmarks/soak.py kills 100       one of them, at a chosen length
"""

import argparse
import gc
import io
import json
import multiprocessing
import random
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from multiprocessing.process import BaseProcess
from pathlib import Path

import psutil

import frugalgp
from frugalgp._cli.main import main as frugalgp_main
from frugalgp._core.settings import SCHEMES

FLAT_MIB = 4.0
"""The growth in resident memory that passes for none."""

# Forking from a process that has imported the engine saves most of each start.
CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()
PROCESSES = multiprocessing.get_context("forkserver" if CAN_FORK else "spawn")
PRELOADED = ["__main__", "frugalgp._cli.commands.resume", "frugalgp._engine.runtime.jit"]


def command(words: list[str]) -> None:
    """Run a command line, in silence unless it fails."""
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as errors:
        status = frugalgp_main(words)
    sys.exit(errors.getvalue() if status else 0)


def start(*words: object) -> BaseProcess:
    process = PROCESSES.Process(target=command, args=[list(map(str, words))])
    process.start()
    return process


def finish(*words: object) -> None:
    process = start(*words)
    process.join()
    if process.exitcode:
        sys.exit(1)


def wait_for(condition: Callable[[], bool], process: BaseProcess) -> None:
    while not condition():
        if not process.is_alive():
            sys.exit("The run ended by itself.")
        time.sleep(0.0001)


def digests(log: Path) -> list[tuple[int, str]]:
    lines = map(json.loads, log.read_text().splitlines())
    return [(line["generation"], line["digest"]) for line in lines]


def kills(count: int, engines: list[str], schemes: list[str], folder: Path) -> bool:
    """Kill a run again and again, and compare its log with an uninterrupted run's."""
    if CAN_FORK:
        PROCESSES.set_forkserver_preload(PRELOADED)
    chance = random.Random(0)
    checkpoint, log, partial = (
        folder / "run.ckpt",
        folder / "run.jsonl",
        folder / "run.ckpt.partial",
    )
    nodes = 60 if engines[0] == "numpy" else 20_000  # many pieces each, where they are shared
    run = ("run", "sextic", "--population", 12, "--max-nodes", nodes, "--tournament", 2)
    run += ("--initial-nodes", nodes - 1) * (nodes > 60)
    run += ("--point-mutation", 0.3, "--digest", "--engine", engines[0])
    finish(*run, "--generations", 0, "--log", log, "--checkpoint", checkpoint)
    in_mid_save = 0
    for kill in range(count):
        process = start(
            *("resume", checkpoint, "--generations", 10**9, "--engine", chance.choice(engines)),
            *("--threads", chance.randint(1, 3), "--scheme", chance.choice(schemes)),
            *("--checkpoint-every", chance.choice((0, 0.02))),
        )
        try:
            touched = log.stat().st_mtime_ns
            wait_for(lambda then=touched: log.stat().st_mtime_ns != then, process)
            time.sleep(chance.uniform(0, 0.08))
            if kill % 3 == 0:
                wait_for(partial.exists, process)
        finally:
            process.kill()
            process.join()
        in_mid_save += partial.exists()
    last = log.read_text().count("\n") + 2
    finish("resume", checkpoint, "--generations", last, "--engine", engines[0])
    finish(*run, "--generations", last, "--log", folder / "plain.jsonl")
    same = digests(log) == digests(folder / "plain.jsonl")
    print(f"{count} kills, {in_mid_save} in mid-save, {last:,} generations; same digests: {same}")
    return same and in_mid_save > 0 and last > count // 4  # or the kills tested little


def generations(count: int, engines: list[str], schemes: list[str], folder: Path) -> bool:
    """Run size-capped trees for a long time, logging and saving, and watch resident memory."""
    resident = []

    def measure(record: frugalgp.Generation) -> None:
        if record.generation % (count // 10) == 0:
            resident.append(record.resident_bytes / 2**20)

    frugalgp.run(
        frugalgp.Problem.sextic(),
        frugalgp.Settings(population=100, max_nodes=60, subtree_mutation=0.1),
        frugalgp.Execution(engine=engines[0], threads=2, scheme=schemes[0]),
        generations=count,
        on_generation=measure,
        log=folder / "long.jsonl",
        checkpoint=folder / "long.ckpt",
        checkpoint_every=0.5,
    )
    growth = max(resident[1:]) - resident[1]
    print(f"{count:,} generations: resident memory grew {growth:.2f} MiB after the first tenth")
    return growth < FLAT_MIB


def runs(count: int, engines: list[str], schemes: list[str], folder: Path) -> bool:
    """Run and resume many times in one process, and watch its memory, threads and files."""
    process, seen = psutil.Process(), []
    gc.disable()  # a run must give everything back without the cycle collector's help
    for number in range(count):
        scheme, path = schemes[number % len(schemes)], folder / "many.ckpt"
        execution = frugalgp.Execution(engine=engines[number % len(engines)], scheme=scheme)
        settings = frugalgp.Settings(population=8, initial_nodes=10_001, seed=number)
        problem = frugalgp.Problem.sextic(number)
        frugalgp.run(problem, settings, execution, generations=0, checkpoint=path, overwrite=True)
        frugalgp.resume(path, execution, generations=1, log=folder / "many.jsonl")
        (folder / "many.jsonl").unlink()
        if number in (count // 10, count - 1):
            time.sleep(0.1)  # a joined thread stays in the system's count for a moment
            seen.append(
                (process.memory_info().rss / 2**20, process.num_threads(), process.num_fds())
            )
    gc.enable()
    growth, threads, files = (end - first for first, end in zip(*seen, strict=True))
    print(
        f"{count:,} runs: resident memory grew {growth:.2f} MiB after the first tenth; "
        f"{threads} more threads and {files} more open files"
    )
    return growth < FLAT_MIB and threads == files == 0


def main() -> int:
    tests = {"kills": (kills, 300), "generations": (generations, 200_000), "runs": (runs, 2000)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("test", nargs="?", choices=tests)
    parser.add_argument("count", nargs="?", type=int)
    parser.add_argument("--engines", default="auto,numpy", help="the first does most of the work")
    parser.add_argument("--schemes", default=",".join(SCHEMES), help="likewise")
    arguments = parser.parse_args()
    ways = arguments.engines.split(","), arguments.schemes.split(",")
    passed = True
    for name in [arguments.test] if arguments.test else tests:
        test, count = tests[name]
        with tempfile.TemporaryDirectory() as folder:
            passed &= test(arguments.count or count, *ways, Path(folder))
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
