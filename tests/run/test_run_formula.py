import numpy as np
import pytest

import frugalgp
from frugalgp import Execution, Problem, Settings
from frugalgp._core.primitives import ADD, MUL, SUB
from frugalgp._formulas.formula import Formula

NUMPY = Execution(engine="numpy", threads=1)
A, B = np.linspace(1, 3, 24), -1000 - np.cos(np.arange(24))
PROBLEM = Problem(np.c_[A, B], 900 + A * A - 2 * B * A / 1000, names=["a", "b (kg)"])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("scale", "terms"), [(False, 0), (True, 0), (False, 1), (True, 3)])
def test_the_formula_alone_gives_the_reported_fitness(seed, scale, terms):
    settings = Settings(population=20, max_nodes=15, seed=seed, scale=scale, terms=terms)
    result = frugalgp.run(PROBLEM, settings, NUMPY, generations=2)
    predicted = Formula.parse(result.formula()).predict({"a": A, "b (kg)": B})
    unit = np.abs(PROBLEM.target - PROBLEM.target.mean()).mean() if scale else 1
    error = np.abs(predicted - PROBLEM.target).mean() / unit
    assert error == pytest.approx(result.best_fitness, rel=1e-3, abs=1e-4)


def test_terms_are_split_from_the_left_and_cut_short_in_order():
    code = bytes([SUB, ADD, 4, MUL, 4, 4, ADD, 5, 5])  # (a + a * a) - (b + b)
    problem = Problem([[0, 1], [1, 0], [2, 0], [3, 5], [4, 1]], [-3, 6, 17, 14, 53], names="ab")
    settings = Settings(population=1, terms=3, initial_trees=(code,))
    result = frugalgp.run(problem, settings, NUMPY, generations=0)

    def rounded(text):
        return " ".join(f"{float(w):.3g}" if w[0].isdigit() else w for w in text.split())

    assert rounded(result.formula()) == "1 + 2 * a + 3 * (a * a) - 2 * (b + b)"
    assert rounded(result.formula(5)) == "1 + 2 * a + 3 * (a * ...) + ..."
