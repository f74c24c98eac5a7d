"""Restoring a generation, replacing an individual, stopping and failing, in every scheme."""

import functools
import itertools
import threading
from contextlib import closing

import numpy as np
import pytest
import samples
from lockstep import ENGINES, PLAIN, assert_same, history, needs_numba

from frugalgp import Execution, Problem, Settings
from frugalgp._core.population import Abandoned
from frugalgp._core.settings import SCHEMES
from frugalgp._engine.engines import open_population
from frugalgp._tools.conform.vectors import from_bits

PROBLEM = Problem(**samples.table(3, columns=1))
RUNS = {
    "small": Settings(population=12, tournament=3, elite=1, **samples.MUTATIONS),
    "large": Settings(
        population=4, tournament=2, initial_nodes=5_001, functions=("add", "sub", "div")
    ),
}
GENERATIONS = 4

pytestmark = pytest.mark.parametrize("scheme", SCHEMES)
# The reference treats trees of all sizes alike.
each_run = pytest.mark.parametrize(
    ("name", "engine"),
    [("small", "reference")]
    + [(name, "numpy") for name in RUNS]
    + [pytest.param(name, "jit", marks=needs_numba) for name in RUNS],
)


@functools.cache
def plain_run(name, meddled=False):
    return history(
        PROBLEM, RUNS[name], PLAIN, GENERATIONS, meddle=meddler(name) if meddled else None
    )


def executions(engine, scheme):
    for evaluation in "full", "incremental":
        yield Execution(engine=engine, threads=2, evaluation=evaluation, scheme=scheme)


def unpack(individual):
    return np.frombuffer(bytes.fromhex(individual["tree"]), np.uint8), from_bits(
        individual["fitness"]
    )


def restore(generation, saved, population):
    trees, fitness = zip(*map(unpack, saved["individuals"]), strict=True)
    sizes = np.array([len(tree) for tree in trees], np.int64)
    population.restore(generation, np.array(fitness), sizes, lambda i, to: np.copyto(to, trees[i]))


def meddler(name):
    """After each generation but 0, puts trees of generation 0 in place of the best and the last."""

    def meddle(population):
        if population.generation > 0:
            migrants = sorted(map(unpack, plain_run(name)[0]["individuals"]), key=lambda m: m[1])
            population.replace(
                int(population.fitness.argmin()), *migrants[population.generation - 1]
            )
            population.replace(len(population.fitness) - 1, *migrants[0])

    return meddle


@pytest.mark.parametrize("generation", [0, 2])
@each_run
def test_a_restored_population_goes_on_as_if_never_stopped(name, generation, engine, scheme):
    expected = plain_run(name)
    prepare = functools.partial(restore, generation, expected[generation])
    for how in executions(engine, scheme):
        found = history(PROBLEM, RUNS[name], how, GENERATIONS, prepare=prepare)
        assert_same(expected[generation + 1 :], found, f"counting from the restore, with {how}")


@each_run
def test_replaced_individuals_are_read_and_bred_like_any_other(name, engine, scheme):
    expected = plain_run(name, meddled=True)
    assert expected[-1] != plain_run(name)[-1]
    for how in executions(engine, scheme):
        found = history(PROBLEM, RUNS[name], how, GENERATIONS, meddle=meddler(name))
        assert_same(expected, found, f"with {how}")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("failing_call", [3, 100])
def test_a_workers_exception_reaches_the_caller_and_no_thread_is_left(failing_call, engine, scheme):
    calls, lock = itertools.count(1), threading.Lock()

    def loss(target, output, weights):
        with lock:
            if next(calls) == failing_call:
                raise ZeroDivisionError("from the loss")
        return 1.0

    before = set(threading.enumerate())
    how = Execution(engine=engine, threads=4, scheme=scheme, evaluation="full")
    with pytest.raises(ZeroDivisionError, match="from the loss"):
        history(PROBLEM, Settings(population=40, loss=loss), how, 10)
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("engine", ENGINES)
def test_an_abandoned_generation_still_shows_its_best_child(engine, scheme):
    calls, waiting, told = itertools.count(), threading.Event(), threading.Event()

    def error(target, output, weights):
        return float(np.abs(target - output).sum())

    def stalling_error(*columns):
        if population.generation == 0 and next(calls) == 10:
            waiting.set()
            assert told.wait(60)
        return error(*columns)

    def should_stop():
        if waiting.is_set():
            told.set()
        return told.is_set()

    expected = history(PROBLEM, Settings(population=30, loss=error), PLAIN, 1)[1]["individuals"]
    how = Execution(engine=engine, threads=1, scheme=scheme, evaluation="full")
    settings = Settings(population=30, loss=stalling_error)
    with closing(open_population(PROBLEM, settings, how)) as population:
        population.advance(should_stop)
        with pytest.raises(Abandoned) as stopped:
            population.advance(should_stop)
        index, fitness = stopped.value.best
        tree = b"".join(piece.tobytes() for piece in population.pieces(index))
    assert (tree.hex(), fitness) == (expected[index]["tree"], from_bits(expected[index]["fitness"]))
