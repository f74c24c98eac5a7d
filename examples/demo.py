"""What frugalgp is for: the same run in less memory, and a law found in a noisy table."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from tempfile import TemporaryDirectory

import numpy as np

import frugalgp

SCHEMES = {
    "two-populations": "two populations",
    "two-chains": "the paper's scheme",
    "shared": "shared storage",
}
LAW = "5000*c*exp(-2400/T)"
ROWS = 300


def evolve(scheme: str, generations: int) -> list[frugalgp.Generation]:
    """A digest reads every node, so the run stops near its end, and resumes with digests on."""
    history: list[frugalgp.Generation] = []
    with TemporaryDirectory() as folder:
        frugalgp.run(
            frugalgp.Problem.sextic(seed=1),
            frugalgp.Settings(seed=1),
            frugalgp.Execution(scheme=scheme),
            generations=generations - 1,
            checkpoint=(saved := f"{folder}/demo.ckpt"),
            on_generation=history.append,
        )
        frugalgp.resume(saved, generations=generations, digest=True, on_generation=history.append)
    return history


def compare_schemes(generations: int) -> None:
    print(f"1. One run, held in memory in three ways: 500 trees for {generations} generations.")
    print("   A first run compiles the engine, which takes up to a minute.\n")
    print(f"   {'':20}{'digest':18}peak memory for trees", flush=True)
    peaks, digests = [], set()
    for scheme, name in SCHEMES.items():
        history = evolve(scheme, generations)
        last = history[-1]
        peaks.append(max(generation.held_bytes for generation in history))
        digests.add(last.digest)
        bar = "#" * round(30 * peaks[-1] / peaks[0])
        print(f"   {name:20}{last.digest:.16}  {peaks[-1] / 1e6:4.0f} MB {bar}", flush=True)
    if len(digests) > 1:
        raise SystemExit("The runs differ, which is a fault in frugalgp.")
    print("\n   The digest is a hash of every tree and fitness, so the three runs are identical.")
    print(f"   Their trees grew to {last.total_nodes // last.population:,} nodes on average.\n")


def find_law() -> frugalgp.Model:
    rng = np.random.default_rng(0)
    table = {
        "T": rng.uniform(280, 420, ROWS),
        "c": rng.uniform(0.1, 2, ROWS),
        "stirring": rng.uniform(100, 900, ROWS),
    }
    rate = frugalgp.Formula.parse(LAW).predict(table) * (1 + 0.01 * rng.normal(size=ROWS))
    return frugalgp.fit(frugalgp.Problem(table, rate, target_name="rate"), generations=20)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generations", type=int, default=350, help="the length of the run")
    generations = parser.parse_args().generations
    with ProcessPoolExecutor(1, get_context("spawn")) as other_process:
        law = other_process.submit(find_law)  # now, so that the first compiles overlap
        compare_schemes(generations)
        print(f"2. A law from {ROWS} reaction rates with 1% noise, given the temperature T,")
        print("   the concentration c and a stirring speed that has no effect.\n")
        print(f"   made by   rate = {LAW}", flush=True)
        print(f"   found     rate = {law.result().formula.text(digits=4)}\n")
    print("Next: the tutorials in docs/tutorials/, or `frugalgp fit` on a table of your own.")


if __name__ == "__main__":
    main()
