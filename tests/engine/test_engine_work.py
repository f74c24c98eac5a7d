"""How much the fast path interprets, and how its workers fail and stop."""

import gc
import itertools
import threading

import numpy as np
import pytest

from frugalgp import Execution, InputError, Problem, Settings
from frugalgp._core.population import Abandoned
from frugalgp._engine.engines import open_population
from frugalgp._engine.scheme import schedule

SCHEMES = ["two-chains", "fitness-first", "two-populations", "shared"]
ADD, SUB, X = 0, 1, 4


def share_interpreted(population, generations):
    population.advance(bool)
    interpreted = total = 0
    for _ in range(generations):
        interpreted += population.advance(bool).interpreted_nodes
        total += population.sizes.sum()
    return interpreted / total


def worker_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("frugalgp-worker")]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_full_evaluation_interprets_every_node_once(opened, engine, scheme):
    population = opened(
        engine, population=8, initial_nodes=30_001, evaluation="full", scheme=scheme
    )
    assert share_interpreted(population, 3) == 1


def test_the_index_leaves_under_two_per_cent_of_a_million_nodes_to_interpret(opened, jit):
    assert share_interpreted(opened(jit, population=20, initial_nodes=1_000_001), 10) < 0.02


def test_numpy_skips_most_of_a_large_tree(opened):
    assert share_interpreted(opened("numpy", population=6, initial_nodes=200_001), 4) < 0.4


def test_auto_evaluates_small_trees_whole(opened, engine):
    assert share_interpreted(opened(engine, population=30), 5) == 1


def test_auto_stops_climbing_where_every_change_reaches_the_root(opened, jit):
    population = opened(
        jit, population=100, initial_nodes=2501, max_nodes=2601, functions=["add"], variable_share=1
    )
    population.advance(bool)
    whole = [
        population.advance(bool).interpreted_nodes == population.sizes.sum() for _ in range(10)
    ]
    assert whole == [False] + [True] * 9


@pytest.mark.parametrize(
    "chain",
    [bytes([ADD, X] * 100_000 + [X]), bytes([ADD] * 100_000 + [X] * 100_001)],
    ids=["to the right", "to the left"],
)
def test_a_chain_100_000_deep_evaluates(opened, engine, chain):
    population = opened(engine, Problem([1.0], [0.0]), population=1, initial_trees=[chain])
    population.advance(bool)
    assert population.fitness[0] == 100_001


@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_exception_in_a_worker_stops_the_others_and_reaches_the_caller(opened, engine, scheme):
    calls = itertools.count(1)

    def loss(target, output, weights):
        if next(calls) == 300:
            raise ZeroDivisionError("mine")
        return float(np.abs(target - output).mean())

    population = opened(engine, population=200, loss=loss, threads=4, scheme=scheme)
    population.advance(bool)
    with pytest.raises(ZeroDivisionError, match="mine"):
        population.advance(bool)


def test_a_worker_that_fails_with_the_lock_held_hangs_nobody(opened, monkeypatch):
    population = opened("numpy", population=50, threads=4)
    population.advance(bool)
    monkeypatch.setattr(schedule, "remchild", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        population.advance(bool)


@pytest.mark.parametrize("result", [None, "1", [1.0, 2.0], 1j])
def test_a_loss_must_return_one_number(opened, engine, result):
    with pytest.raises(InputError, match="must return one number"):
        opened(engine, population=2, loss=lambda *_: result).advance(bool)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_abandoned_generation_still_gives_its_best_tree(opened, engine, scheme):
    population = opened(engine, population=3000, initial_nodes=300_001, scheme=scheme)
    with pytest.raises(Abandoned) as caught:
        population.advance(lambda: not np.isnan(population.fitness).all())
    index, fitness = caught.value.best
    again = opened(
        engine, population=1, initial_trees=[b"".join(map(bytes, population.pieces(index)))]
    )
    again.advance(bool)
    assert again.fitness[0] == fitness


def test_a_population_that_is_dropped_unclosed_ends_its_threads(engine):
    before = worker_threads()
    execution = Execution(engine=engine, threads=3)
    population = open_population(Problem.sextic(), Settings(population=10), execution)
    population.advance(bool)
    assert len(worker_threads()) == len(before) + 3
    del population
    gc.collect()
    assert worker_threads() == before


def test_large_trees_are_started_largest_first(opened, jit):
    trees = [bytes([SUB, X] * size + [X]) for size in range(1000, 11_000, 1000)]
    population = opened(jit, population=10, tournament=1, initial_trees=trees, evaluation="full")
    population.advance(bool)
    parents = population.sizes.copy()
    population.advance(bool)
    sizes = parents[population.run.schedule.mum][population.run.order].tolist()
    assert sizes == sorted(sizes, reverse=True)
    assert sizes[0] > sizes[-1]


def test_a_long_selection_can_be_stopped(opened, engine):
    size = 100_000 if engine == "jit" else 300
    population = opened(engine, population=size, tournament=100_000, max_nodes=1)
    population.advance(bool)
    population.forecast_bytes()
    with pytest.raises(Abandoned):
        population.advance(lambda: True)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_selection_that_is_shared_out_gives_the_same_plan(opened, engine, scheme):
    whole, shared = (
        opened(engine, population=31, elite=12, threads=3, scheme=scheme) for _ in "ab"
    )
    shared._selection_is_long = True
    for _ in range(4):
        whole.advance(bool), shared.advance(bool)
        assert shared.fitness.tolist() == whole.fitness.tolist()


@pytest.mark.parametrize("scheme", ["two-chains", "shared"])
@pytest.mark.parametrize("threads", [2, 5])
def test_children_that_one_worker_builds_for_all_are_the_same(opened, jit, scheme, threads):
    x = np.linspace(-1, 1, 3000)
    options = {"population": 203, "max_nodes": 41, "initial_nodes": 31, "evaluation": "full"}
    alone, in_line = (
        opened(jit, Problem(x, x**3), threads=count, scheme=scheme, **options)
        for count in (1, threads)
    )
    for _ in range(4):
        alone.advance(bool)
        assert in_line.advance(bool).peak_buffers <= in_line.buffer_limit
        assert in_line.fitness.tolist() == alone.fitness.tolist()
    assert (alone.run.line.built, in_line.run.line.built) == (0, 203)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_prefetching_for_a_large_population_changes_nothing(opened, jit, scheme):
    plain, ahead = (
        opened(jit, population=20_000, max_nodes=15, threads=3, scheme=scheme) for _ in "ab"
    )
    assert ahead.run.looks_ahead
    plain.run.looks_ahead = False
    for _ in range(4):
        plain.advance(bool), ahead.advance(bool)
        assert ahead.fitness.tolist() == plain.fitness.tolist()
