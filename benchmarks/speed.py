"""The engines' speed, as ratios to the C yardstick and to each other. Use an idle machine.

Set NOGIL_PYTHON to a free-threaded Python that has frugalgp, to measure numpy's threads.
"""

import itertools
import math
import os
import shlex
import time
from collections.abc import Iterable
from contextlib import closing
from statistics import median
from unittest import mock

import yardstick
from harness import CONCRETE, Line, main, rate, run, total

from frugalgp import Execution, Problem, Settings
from frugalgp._core.population import Population
from frugalgp._engine.engines import open_population
from frugalgp._engine.generation import master as fast

REPEATS = range(5)


def _two_threads(options: str, **where: str) -> None:
    rounds = []
    for _ in REPEATS:
        native = yardstick.measure()[0]
        one, two = (rate(run(f"{options} --threads {n}", **where).bred) for n in (1, 2))
        rounds.append((native, one, one / native, two / one))
    native, one, ratio, speed_up = map(median, zip(*rounds, strict=True))
    print(f"  yardstick {native:.2f} GPop/s; one thread {one:.3f} GPop/s")
    print(f"  one thread {ratio:.3f}x the yardstick (1/{1 / ratio:.1f})")
    print(f"  two threads {speed_up:.2f}x ({_each(one[3] for one in rounds)})")


def _each(ratios: Iterable[float]) -> str:
    return ", ".join(f"{ratio:.2f}" for ratio in ratios)


def jit() -> None:
    """every node interpreted, M = 100, trees of 400,000 nodes"""
    _two_threads("sextic --engine jit --evaluation full --population 100 " + _from(400_001, 5))


def numpy() -> None:
    """every node interpreted, M = 16, million-node trees"""
    options = "sextic --engine numpy --evaluation full --population 16 " + _from(1_000_001, 2)
    if python := os.environ.get("NOGIL_PYTHON"):
        print("  free-threaded:")
        _two_threads(options, python=python)
    print("  this Python:")
    _two_threads(options)


def _from(nodes: int, generations: int) -> str:
    return f"--initial-nodes {nodes} --generations {generations}"


def start_up() -> None:
    """a whole run of two trees, with a warm cache"""
    for engine in ("jit", "numpy"):
        options = f"sextic --engine {engine} --population 2 --generations 1"
        print(f"  {engine}: {median(run(options).seconds for _ in range(5)):.2f} s")


def incremental() -> None:
    """equivalent rate on one thread, M = 100, million-node trees, 25 generations"""
    for scheme in ("two-chains", "fitness-first"):
        rounds = []
        for seed in (1, 2, 3):
            native = yardstick.measure()[0]
            options = f"sextic --threads 1 --population 100 --seed {seed} --scheme {scheme} "
            outcome = run(options + _from(1_000_001, 25))
            bred, whole = (rate(lines, "total_nodes") for lines in (outcome.bred, outcome.log))
            rounds.append((bred, bred / native, whole / native, _share(outcome.bred)))
        bred, ratio, whole, share = map(median, zip(*rounds, strict=True))
        seeds = ", ".join(f"{one[1]:.1f}" for one in rounds)
        print(f"  {scheme}: {bred:.0f} GPop/s equivalent, {ratio:.1f}x the yardstick ({seeds});")
        print(f"    {share:.2%} of nodes interpreted; {whole:.1f}x with generation 0 counted in")


def _share(lines: list[Line]) -> float:
    return total(lines, "interpreted_nodes") / total(lines, "total_nodes")


def grown() -> None:
    """sextic from small trees on one thread, M = 500, by mean size"""
    native = yardstick.measure()[0]
    # The two take turns, a generation each, so that the machine's drift affects both alike.
    populations = [
        open_population(Problem.sextic(1), Settings(seed=1), Execution(threads=1, evaluation=way))
        for way in ("auto", "full")
    ]
    auto: list[Line] = []
    while not auto or auto[-1]["total_nodes"] < 500 * 300_000:
        if auto and auto[-1]["total_nodes"] > 500 * 30_000:  # from here, full is far slower
            populations[1:] = []
        # Whichever goes second finds the branch predictor trained on the same trees.
        turns = populations[:: 1 if len(auto) % 2 else -1]
        made = {id(population): _advance(population) for population in turns}
        line, *full = (made[id(population)] for population in populations)
        line["full"] = total(full, "seconds")
        auto.append(line)
    print("  mean size        generations  interpreted  equivalent / yardstick  auto / full time")
    for low, high in itertools.pairwise([0, *(m * 10**e for e in range(2, 6) for m in (1, 3))]):
        lines = [line for line in auto[1:] if low <= line["total_nodes"] / 500 < high]
        both = [line for line in lines if line["full"]]
        slower = f"{total(both, 'seconds') / total(both, 'full'):.2f}" if both else "-"
        print(
            f"  {f'{low:,} to {high:,}':20} {len(lines):7} {_share(lines):12.1%} "
            f"{rate(lines, 'total_nodes') / native:23.1f} {slower:>17}"
        )


def _advance(population: Population) -> Line:
    start = time.perf_counter()
    work = population.advance(bool)
    seconds, nodes = time.perf_counter() - start, int(population.sizes.sum())
    return {"seconds": seconds, "total_nodes": nodes, "rows": 48, **work._asdict()}


def small_trees() -> None:
    """concrete, M = 1000, at most 50 nodes, every child evaluated"""
    if not CONCRETE.exists():
        print(f"  skipped: there is no {CONCRETE.name}")
        return
    options = f"{shlex.quote(str(CONCRETE))} --population 1000 --max-nodes 50 --generations 300"
    rounds = []
    for _ in range(5):
        logs = (run(f"{options} --evaluation full --threads {n}").bred for n in (1, 2))
        one, two = (total(log, "population") / total(log, "seconds") for log in logs)
        rounds.append((one, two, two / one))
    one, two, speed_up = map(median, zip(*rounds, strict=True))
    each = _each(ratio for *_, ratio in rounds)
    print(f"  {one:,.0f} and {two:,.0f} children a second: {speed_up:.2f}x ({each})")


def populations() -> None:
    """the serial share, and the time a child takes as M grows, on two threads"""
    lines = run("sextic --threads 2 --population 4000 " + _from(100_001, 10)).bred
    serial = sum(line["serial_share"] * line["seconds"] for line in lines) / total(lines, "seconds")
    cores = median(line["effective_cores"] for line in lines)
    print(f"  M = 4,000, 100,000 nodes: serial share {serial:.2%}, {cores:.2f} effective cores")
    sizes = 1000, 10_000, 100_000
    rounds = [[_seconds_a_child(size) for size in sizes] for _ in REPEATS]
    for size, times in zip(sizes, zip(*rounds, strict=True), strict=True):
        ratios = [time / first for time, (first, *_) in zip(times, rounds, strict=True)]
        print(
            f"  M = {size:,}, at most 51 nodes: {median(times) * 1e6:.2f} µs a child, "
            f"{median(ratios):.2f}x ({_each(ratios)})"
        )


def _seconds_a_child(size: int) -> float:
    options = f"sextic --threads 2 --population {size} --max-nodes 51 " + _from(51, 10)
    return total(run(options).bred, "seconds") / 10 / size


def tail() -> None:
    """cores lost to each generation's last tree: two threads, full evaluation, M = 24"""
    sizes = [int(10_000 * 1.25**rank) for rank in range(24)]  # from 20,000 nodes to 3.4 million
    trees = [bytes([1, 4] * size + [4]) for size in sizes]  # x − (x − …), all equally fit
    for name, sort_from in (("in index order", math.inf), ("largest first", fast._SORT_FROM)):
        work = []
        for seed in range(30):
            settings = Settings(population=24, seed=seed, initial_trees=tuple(trees))
            execution = Execution(threads=2, evaluation="full")
            with (
                mock.patch.object(fast, "_SORT_FROM", sort_from),
                closing(open_population(Problem.sextic(), settings, execution)) as population,
            ):
                population.advance(bool)
                work.append(_advance(population))
        cores = total(work, "worker_seconds") / total(work, "parallel_seconds")
        print(f"  {name}: {2 - cores:.2f} of 2 cores lost")


if __name__ == "__main__":
    main(__doc__, [jit, numpy, start_up, incremental, grown, small_trees, populations, tail])
