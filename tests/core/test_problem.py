"""A problem and a tree never change once they are made."""

import copy
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import frugalgp
from frugalgp import Problem

COPIES = [
    lambda value: value,
    copy.copy,
    copy.deepcopy,
    lambda value: pickle.loads(pickle.dumps(value, 4)),
    lambda value: pickle.loads(pickle.dumps(value, 5)),
]


@pytest.mark.parametrize("wrap", [np.asarray, memoryview, lambda a: pd.Series(a, copy=False)])
def test_a_problem_does_not_change_when_the_caller_writes_to_its_arrays(wrap):
    given = np.ones((3, 20))
    problem = Problem(wrap(given[0]), wrap(given[1]), weights=wrap(given[2]))
    given[:] = np.nan
    assert problem.inputs.sum() == problem.target.sum() == problem.weights.sum() == 20


@pytest.mark.parametrize("duplicate", COPIES)
@pytest.mark.parametrize("weights", [None, [0, 1, 2]])
def test_a_problem_cannot_be_changed(duplicate, weights):
    problem = duplicate(Problem([1, 2, 3], [4, 5, 6], weights=weights))
    for name in "inputs", "target", "weights":
        with pytest.raises(ValueError, match="read-only"):
            getattr(problem, name)[0] = 0
    for name in "inputs", "target", "weights", "names", "target_name":
        with pytest.raises(AttributeError):
            setattr(problem, name, None)
        with pytest.raises(AttributeError):
            delattr(problem, name)


@pytest.mark.parametrize(("dtype", "first_weight"), [(float, 1), (float, 0), (np.float32, 1)])
def test_a_table_is_copied_once(dtype, first_weight):
    inputs, weights = np.ones((2000, 200), dtype), np.r_[first_weight, np.ones(1999)]
    tracemalloc.start()
    try:
        problem = Problem(inputs, inputs[:, 0], weights=weights)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.3 * problem.inputs.nbytes


@pytest.mark.parametrize("duplicate", COPIES)
def test_a_trees_code_is_read_only(duplicate):
    settings, execution = frugalgp.Settings(population=5), frugalgp.Execution(engine="numpy")
    tree = duplicate(frugalgp.run(Problem.sextic(), settings, execution, generations=0).best)
    with pytest.raises(ValueError, match="read-only"):
        tree.code[0] = 0
