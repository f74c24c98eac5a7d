"""What the fast path holds, counted in bytes and buffers."""

import gc
import sys

import numpy as np
import pytest

from frugalgp import OutOfMemoryError, Problem
from frugalgp._engine.runtime import memory
from frugalgp._engine.runtime.native import bytes_at
from frugalgp._engine.storage.slots import INDEX_SHARE, code_of, marks_of
from frugalgp._engine.storage.trees import END, START

SCHEMES = ["two-chains", "fitness-first", "two-populations"]


@pytest.mark.parametrize("large", [1, 10**6], ids=["mappings", "portable"])
def test_a_block_keeps_its_bytes_and_little_slack_as_it_is_resized(large):
    blocks, random, held = memory.new_blocks(1, large), np.random.default_rng(0), b""
    for size in (10 ** random.uniform(0, 6, 200)).astype(int).tolist():
        keep = min(size, len(held))
        memory.fit(blocks, 0, size, keep)
        view = bytes_at(blocks.address[0], size)
        assert view[:keep].tobytes() == held[:keep]
        assert size <= blocks.capacity[0] <= 1.07 * size + 2 * memory._PAGE
        view[:] = random.integers(0, 256, size, np.uint8)
        held = view.tobytes()
    memory.discard(blocks, 0)
    assert blocks.capacity[0] == 0


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_refused_allocation_reaches_the_caller(opened, engine, scheme):
    population = opened(engine, population=4, initial_nodes=2**48, scheme=scheme)
    with pytest.raises(OutOfMemoryError, match="refused more memory"):
        population.advance(bool)


def test_a_buffer_costs_its_tree_and_not_the_size_limit(opened, engine):
    population = opened(engine, population=100, max_nodes=10**12, threads=1)
    population.advance(bool)
    assert population.held_bytes() < 2**20


def test_trees_and_their_indexes_take_under_1_15_bytes_a_node(opened, jit):
    population = opened(jit, population=100, initial_nodes=300_001, threads=1)
    for _ in range(15):
        population.advance(bool)
        assert population.held_bytes() <= 1.15 * population.sizes.sum() + 2**20


@pytest.mark.parametrize("scheme", SCHEMES)
def test_memory_goes_back_when_trees_shrink(opened, jit, scheme):
    small = bytes([0, 4] * 10_000 + [4])
    population = opened(
        jit,
        population=30,
        initial_nodes=500_001,
        initial_trees=[small] * 4,
        loss=lambda *_: 1.0,
        parsimony=1,
        scheme=scheme,
        threads=1,
    )
    population.advance(bool)
    before = population.sizes.sum()
    for _ in range(7):
        population.advance(bool)
    assert population.sizes.sum() < before / 10
    copies = 2 if scheme == "two-populations" else 1
    assert population.held_bytes() < 1.5 * copies * population.sizes.sum() + 2**20


def test_fitness_first_needs_at_most_seven_tenths_even_when_selection_is_random(opened, jit):
    population = opened(jit, loss=lambda *_: 1.0, max_nodes=9, scheme="fitness-first")
    peaks = [population.advance(bool).peak_buffers for _ in range(10)]
    assert peaks[0] <= 2
    assert 0.6 * 500 < max(peaks) <= 0.7 * 500 + 4


def test_two_populations_holds_two(opened, engine):
    population = opened(engine, population=20, scheme="two-populations")
    assert [population.advance(bool).peak_buffers for _ in range(3)] == [20, 40, 40]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_forecast_covers_the_next_generation(opened, jit, scheme):
    population = opened(jit, population=60, initial_nodes=200_001, scheme=scheme)
    for _ in range(6):
        forecast = population.forecast_bytes()
        population.advance(bool)
        assert population.held_bytes() <= forecast + 2**21  # the workers' stacks
        assert forecast < 3 * population.sizes.sum()


@pytest.mark.parametrize("scheme", ["two-chains", "fitness-first"])
def test_the_index_stays_ordered_whole_and_within_its_share(opened, jit, scheme):
    mutations = {"point_mutation": 0.2, "insert_mutation": 0.2, "subtree_mutation": 0.1}
    population = opened(
        jit, population=6, tournament=2, initial_nodes=60_001, scheme=scheme, **mutations
    )
    store, checked = population.slots, 0
    for _ in range(60):
        population.advance(bool)
        for slot in filter(None, population.run.schedule.parent_buffer.tolist()):
            marks, code = marks_of(store, slot), code_of(store, slot)
            assert (np.diff(marks[:, START]) > 0).all()
            assert marks.nbytes <= 1.001 * INDEX_SHARE * len(code)
            needed = np.concatenate([[0], np.cumsum(np.where(code < 4, 1, -1))])
            for start, end in marks[:, [START, END]].tolist():
                assert needed[start:end].min() == needed[start] == needed[end] + 1
                checked += 1
    assert checked > 1000


def test_a_million_rows_are_taken_in_blocks(opened, engine):
    x = np.random.default_rng(0).integers(-100, 100, 1_000_001).astype(float)
    population = opened(
        engine, Problem(x, x), population=1, initial_trees=[bytes([2, 4, 4])], threads=1
    )
    population.advance(bool)
    assert population.fitness[0] == np.abs(x * x - x).mean()  # whole numbers, so exact
    assert population.held_bytes() < 2**20


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has blocks that are mappings")
def test_populations_share_the_mappings_that_a_process_may_have():
    gc.collect()
    islands = [memory.new_blocks(10_000, 10_000) for _ in range(24)]  # trees and marks, of twelve
    mapping = [blocks.map_from == memory._MAP_FROM for blocks in islands]
    assert mapping[0] and 10_000 * sum(mapping) < 65_530
    del islands
    assert memory.new_blocks(10_000, 10_000).map_from == memory._MAP_FROM
