"""How long `fit` takes as a ratio to its time limit, on tables and losses that strain each stage.

python benchmarks/time_limit.py [--seconds 1 3] [CASE ...]
"""

import argparse
import time
from typing import Any

import numpy as np

import frugalgp


def table(rows: int, columns: int) -> frugalgp.Problem:
    """Every column matters, and there is noise, so the search never ends early."""
    random = np.random.default_rng(0)
    x = random.uniform(0.5, 3, (rows, columns))
    y = np.sin(2 * x) @ random.normal(size=columns) + x @ random.normal(size=columns)
    return frugalgp.Problem(x, y + random.normal(size=rows) + 100)


def slow_loss(target: Any, predicted: Any, weights: Any) -> float:
    time.sleep(0.02)
    return float(np.average((target - predicted) ** 2, weights=weights))


CASES: dict[str, tuple[int, int, dict[str, Any]]] = {
    "plain": (1000, 8, {}),
    "large-formulas": (2000, 20, {"max_nodes": 1000}),
    "wide": (2000, 230, {}),
    "wide-large-formulas": (2000, 230, {"max_nodes": 1000}),
    "wide-and-long": (20_000, 230, {"max_nodes": 1000}),
    "very-wide": (500, 16_000, {}),
    "long": (1_000_000, 8, {}),
    "long-used-whole": (100_000, 8, {"max_rows": 100_000}),
    "slow-loss": (500, 8, {"loss": slow_loss}),
    "many-starts": (2000, 100, {"start": [f"sin({k}*x{k})*exp(x{k + 1})" for k in range(99)]}),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--seconds", type=float, nargs="+", default=[1.0, 3.0])
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    frugalgp.fit(table(50, 2), generations=1)  # a first compile is outside the limit
    for name in arguments.cases or CASES:
        rows, columns, options = CASES[name]
        problem = table(rows, columns)
        for limit in arguments.seconds:
            start = time.perf_counter()
            model = frugalgp.fit(problem, time_limit=limit, **options)
            ratio = (time.perf_counter() - start) / limit
            print(f"{name:20} {limit:3g} s: {ratio:5.2f}x, R² {model.score.r2:.3f}", flush=True)


if __name__ == "__main__":
    main()
