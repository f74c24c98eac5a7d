"""Shared storage: its speed beside the C yardstick, and its memory. Use an idle machine."""

import itertools
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import median

import yardstick
from harness import Line, idle_bytes, main, rate, run, total

from frugalgp import Execution, Problem, Settings
from frugalgp._engine.engines import open_population

SHARED = "sextic --scheme shared"
SEEDS = (1, 2, 3)


def _microseconds(lines: list[Line]) -> float:
    return 1e6 * total(lines, "seconds") / total(lines, "population")


def equivalent() -> None:
    """one thread, M = 100, million-node trees, generations 3 to 100"""
    for seed in SEEDS:
        native = yardstick.measure()[0]
        options = f"--threads 1 --population 100 --initial-nodes 1000001 --seed {seed}"
        lines = run(f"{SHARED} {options} --generations 100").log[3:]
        speed, children = rate(lines, "total_nodes"), total(lines, "population")
        print(
            f"  seed {seed}: {speed:.0f} GPop/s equivalent, {speed / native:.0f}x the yardstick; "
            f"{rate(lines):.2f} GPop/s interpreted; {_microseconds(lines):.0f} µs and "
            f"{total(lines, 'interpreted_nodes') / children:.0f} interpreted nodes a child"
        )


def sizes() -> None:
    """time a child as the trees grow: one thread, M = 40, generations 20 to 300 (8 GB)"""
    options = f"{SHARED} --threads 1 --population 40 --generations 300 --seed 1"
    first = 0.0
    for nodes in (10**6, 10**7, 10**8):
        lines = run(f"{options} --initial-nodes {nodes + 1}").log[20:]
        first, children = first or _microseconds(lines), total(lines, "population")
        print(
            f"  from {nodes:,} nodes (mean {total(lines, 'total_nodes') / children:,.0f}): "
            f"{_microseconds(lines):.0f} µs, {_microseconds(lines) / first:.2f}x; "
            f"{total(lines, 'interpreted_nodes') / children:.0f} interpreted nodes a child"
        )


def threads() -> None:
    """two threads against one: M = 500, million-node trees, generations 3 to 200"""
    options = f"{SHARED} --population 500 --initial-nodes 1000001 --generations 200 --seed 1"
    rounds = []
    for _ in range(5):
        one, two = (_microseconds(run(f"{options} --threads {n}").log[3:]) for n in (1, 2))
        rounds.append(one / two)
    print(f"  {median(rounds):.2f}x ({', '.join(f'{ratio:.2f}' for ratio in rounds)})")


def memory() -> None:
    """M = 500, two-million-node trees, two threads, at generation 200"""
    options = f"{SHARED} --population 500 --initial-nodes 2000001 --generations 200 --threads 2"
    idle = run("sextic --population 2 --generations 1").log[-1]["resident_bytes"]
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "run.ckpt")
            outcome = run(f"{options} --seed {seed} --checkpoint {path}")
            last, saved = outcome.log[-1], path.stat().st_size
        nodes, peak = last["total_nodes"], outcome.peak_bytes - idle_bytes()
        print(
            f"  seed {seed}: mean size {nodes / 500:,.0f}; bytes a node: "
            f"{(last['resident_bytes'] - idle) / nodes:.3f} resident, {saved / nodes:.3f} saved, "
            f"{peak / outcome.log[0]['total_nodes']:.2f} at the peak in generation 0"
        )


def _race(
    engine: str, settings: Settings, keep_going: Callable[[int, float], bool]
) -> list[tuple[float, dict[str, float]]]:
    """Each generation's mean size and times. The schemes take turns, so drift affects all alike."""
    made = []
    with ExitStack() as stack:
        populations = {}
        for scheme in ("two-chains", "shared", "auto"):
            how = Execution(engine=engine, threads=1, scheme=scheme)
            population = open_population(Problem.sextic(settings.seed), settings, how)
            populations[scheme] = stack.enter_context(closing(population))
        # One that follows another finds the branch predictor trained on the same trees.
        for order in itertools.cycle(itertools.permutations(populations)):
            seconds = {}
            for scheme in order:
                start = time.perf_counter()
                populations[scheme].advance(bool)
                seconds[scheme] = time.perf_counter() - start
            made.append((float(populations["auto"].sizes.mean()), seconds))
            if not keep_going(len(made), made[-1][0]):
                return made
    raise AssertionError


def _report(band: str, times: list[dict[str, float]], size: int) -> None:
    sums: Counter[str] = Counter()
    for seconds in times:
        sums.update(seconds)
    flat, shared, auto = (
        1e6 * sums[scheme] / len(times) / size for scheme in ("two-chains", "shared", "auto")
    )
    print(
        f"  {band:22} {len(times):5} generations; µs a child: flat {flat:.1f}, "
        f"shared {shared:.1f}; auto {auto / min(flat, shared):.2f}x the better"
    )


def bands() -> None:
    """jit: sextic from small trees on one thread, M = 500, three seeds, up to generation 600"""
    made = []
    for seed in SEEDS:
        made += _race(
            "jit", Settings(seed=seed), lambda count, mean: count < 600 and mean < 300_000
        )[1:]
    for low, high in itertools.pairwise([0, *(m * 10**e for e in range(2, 6) for m in (1, 3))]):
        times = [seconds for mean, seconds in made if low <= mean < high]
        _report(f"{low:,} to {high:,}", times, 500)


def numpy_bands() -> None:
    """numpy: random trees of each size, one thread, M = 10, generations 10 to 30"""
    for nodes in (10**4, 10**5, 10**6):
        settings = Settings(population=10, initial_nodes=nodes + 1, seed=1)
        made = _race("numpy", settings, lambda count, _: count <= 30)
        _report(f"{nodes:,}", [seconds for _, seconds in made[10:]], 10)


if __name__ == "__main__":
    main(__doc__, [equivalent, sizes, threads, memory, bands, numpy_bands])
