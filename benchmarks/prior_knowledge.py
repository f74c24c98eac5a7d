"""How much `fit` makes of what a user already knows. Two one-thread fits run at a time.

    python benchmarks/prior_knowledge.py units        the Feynman laws, with their units
    python benchmarks/prior_knowledge.py templates    NIST's problems, without their starting values

The laws, the data and the judge are read from `shared`, beside the repository.
"""

import argparse
import csv
import importlib
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

import frugalgp

SHARED = Path(__file__).resolve().parents[2] / "shared"
BASE_UNITS = "m", "s", "kg", "K", "V"


def records(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((SHARED / "laws" / name).read_text().splitlines()))


def with_units(line: str, seconds: float) -> tuple[str, bool]:
    """Whether the judge finds this law recovered."""
    sys.path.insert(0, str(SHARED / "tools"))
    judge = importlib.import_module("judge")
    units = {
        row["variable"]: "*".join(f"{base}**({row[base] or 0})" for base in BASE_UNITS)
        for row in records("feynman-units.csv")
    }
    name, _, ranges = map(str.strip, line.split("|"))
    given = {f"x{i}": units[each.split()[0]] for i, each in enumerate(ranges.split(";"))}
    given["y"] = units[
        next(r["target"] for r in records("feynman-targets.csv") if r["law"] == name)
    ]
    regressor = partial(frugalgp.SymbolicRegressor, units=given)
    with mock.patch.object(frugalgp, "SymbolicRegressor", regressor):
        return name, judge.law(("frugalgp", line, seconds, 0.0))["found"]


def with_template(path: Path, seconds: float) -> tuple[str, bool]:
    """Whether the residual sum of squares is the certified one, to 6 digits."""
    text = path.read_text()
    model = re.search(r"(?s)Model:.*?(log\[y\]|y)\s+=(.*?)\+\s+e\s*\n", text)
    template = (
        " ".join(model[2].split()).replace("[", "(").replace("]", ")").replace("arctan", "atan")
    )
    header, *lines = text.rpartition("Data:")[2].splitlines()
    rows = np.loadtxt(lines)
    target = rows[:, 0] if model[1] == "y" else np.log(rows[:, 0])
    problem = frugalgp.Problem(rows[:, 1:], target, names=header.split()[1:])
    found = frugalgp.fit(
        problem, frugalgp.Execution(threads=1), template=template, time_limit=seconds
    )
    certified = float(re.search(r"Residual Sum of Squares:\s+(\S+)", text)[1])
    return path.stem, abs(found.score.rmse**2 * len(rows) / certified - 1) < 1e-6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kind", choices=["units", "templates"])
    parser.add_argument("--seconds", type=float, default=5.0)
    arguments = parser.parse_args()
    if not SHARED.exists():
        print(f"Skipped, as {SHARED} is absent.")
        return
    laws = (SHARED / "laws/feynman.txt").read_text().splitlines()
    attempt, cases = {
        "units": (with_units, [line for line in laws if not line.startswith("#")]),
        "templates": (with_template, sorted((SHARED / "data/nist").glob("*.dat"))),
    }[arguments.kind]
    frugalgp.fit(frugalgp.Problem.sextic(), generations=0)  # a first compile is outside the limit
    with ProcessPoolExecutor(2) as pool:
        results = dict(pool.map(partial(attempt, seconds=arguments.seconds), cases))
    missed = [name for name, is_found in results.items() if not is_found]
    print(f"{len(results) - len(missed)} of {len(results)}. Missed: {', '.join(missed) or 'none'}")


if __name__ == "__main__":
    main()
