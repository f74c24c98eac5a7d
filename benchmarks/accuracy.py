"""Compares `fit` with Operon (pyoperon) at equal wall time on two threads.

    python benchmarks/accuracy.py [--seconds 10] [--seeds 5]

The tables are concrete and airfoil. R² is on every fourth row, which neither program is given.
"""

import argparse
import statistics
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pyoperon.sklearn import SymbolicRegressor as Operon
from sklearn.metrics import r2_score

from frugalgp import Formula, SymbolicRegressor

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
THREADS = 2


class Outcome(NamedTuple):
    r2: float
    nodes: int
    seconds: float


def attempt(program: str, table: np.ndarray, seconds: int, seed: int) -> Outcome:
    """One fit, with the size of its formula counted in the same way for both programs."""
    if program == "frugalgp":
        regressor = SymbolicRegressor(time_limit=seconds, n_jobs=THREADS, random_state=seed)
    else:
        regressor = Operon(
            allowed_symbols="add,sub,mul,div,sin,cos,exp,log,sqrt,constant,variable",
            optimizer_iterations=5,
            generations=10**6,  # so that only the time stops it
            max_evaluations=10**12,
            max_time=seconds,
            n_threads=THREADS,
            random_state=seed,
        )
    used, test = np.delete(table, np.s_[3::4], axis=0), table[3::4]
    start = time.perf_counter()
    regressor.fit(np.asfortranarray(used[:, :-1]), used[:, -1].copy())
    took = time.perf_counter() - start
    if program == "frugalgp":
        formula = regressor.formula_
    else:
        formula = Formula.parse(regressor.get_model_string(regressor.model_, 9))
    predicted = regressor.predict(np.asfortranarray(test[:, :-1]))
    r2 = r2_score(test[:, -1], predicted) if np.isfinite(predicted).all() else -np.inf
    return Outcome(r2, formula.size, took)


def summary(outcomes: list[Outcome]) -> str:
    r2, nodes, seconds = zip(*outcomes, strict=True)
    return (
        f"R² {statistics.median(r2):9.6f} ({min(r2):.3f} to {max(r2):.3f})  "
        f"nodes {statistics.median(nodes):3.0f} (at most {max(nodes):3})  "
        f"{statistics.median(seconds):5.2f} s (at most {max(seconds):.2f})"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=int, default=10)
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    SymbolicRegressor(generations=1).fit([[1], [2], [3]], [1, 4, 8])  # compile, or load
    for name in "concrete", "airfoil":
        if not (path := DATA / f"{name}.csv").exists():
            print(f"{name}: skipped, as it is not in {DATA}")
            continue
        table = np.loadtxt(path, delimiter=",", skiprows=1)
        for program in ("frugalgp", "operon"):
            seeds = range(1, arguments.seeds + 1)
            outcomes = [attempt(program, table, arguments.seconds, seed) for seed in seeds]
            print(f"{name:14}{program:10}{summary(outcomes)}", flush=True)


if __name__ == "__main__":
    main()
