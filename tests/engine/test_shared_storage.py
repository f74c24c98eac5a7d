"""Shared storage against flat trees, and the memory that it holds."""

import itertools
from collections import Counter
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import frugalgp
from frugalgp import Execution, OutOfMemoryError, Problem, Settings
from frugalgp._core.population import Abandoned
from frugalgp._engine.engines import choose_engine, open_population
from frugalgp._engine.generation import opening, shared_population
from frugalgp._engine.runtime.native import CFunction, function_address
from frugalgp._engine.storage.shared import rope as ropes
from frugalgp._engine.storage.shared.drafts import LARGEST_PIECE, SMALLEST_PIECE
from frugalgp._engine.storage.trees import NO_SLOT, UNSETTLED, Edit

X = np.linspace(-0.9, 0.9, 5)
PROBLEM = Problem(X, X * X)
SUMS = ("add", "sub", "abs")  # no change is lost on its way up, so a stale mark always shows
MUTATIONS = {"point_mutation": 0.15, "insert_mutation": 0.15, "subtree_mutation": 0.1}


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


def trees_of(population):
    size = len(population.sizes)
    return [b"".join(piece.tobytes() for piece in population.pieces(i)) for i in range(size)]


def slabs_of(population):
    return [worker.trees.ropes.slabs for worker in population.workers]


def check_ropes(population):
    """Every rope is balanced, has the right sums, and counts exactly what refers to it."""
    trees = population.workers[0].trees
    references = Counter(filter(None, trees.roots.rope.tolist()))
    roots, pending, seen = set(references), list(references), set()
    while pending:
        if (rope := pending.pop()) in seen:
            continue
        seen.add(rope)
        own = ropes.at(rope)
        if own.height:
            left, right = ropes.at(own.left), ropes.at(own.right)
            assert abs(left.height - right.height) <= 1
            assert own.height == 1 + max(left.height, right.height)
            assert (own.size, own.count) == (left.size + right.size, left.size)
            assert own.surplus == left.surplus + right.surplus
            assert own.lowest == min(left.lowest, left.surplus + right.lowest)
            references.update([own.left, own.right])
            pending += own.left, own.right
        else:
            totals = np.cumsum(trees.ropes.arities.of(ropes.nodes_of(rope)))
            assert (own.surplus, own.lowest) == (totals[-1], min(totals.min(), 0))
            assert own.size <= LARGEST_PIECE and (rope in roots or own.size >= SMALLEST_PIECE)
    assert {rope: ropes.at(rope).references for rope in seen} == references


def assert_nothing_leaks(population):
    trees = population.workers[0].trees
    for slot in range(len(trees.roots.rope)):
        trees.assign(slot, ropes.EMPTY)
    assert sum(slabs.used for slabs in slabs_of(population)) == 0


def flat_end(code, start):
    return start + 1 + int(np.argmax(np.cumsum(np.where(code[start:] < 4, 1, -1)) == -1))


@seeded(12)
@given(st.integers(0, 2**32), st.sampled_from([1, 301, 1025, 3001, 20_001]))
def test_random_edits_give_the_trees_that_slicing_gives(seed, nodes):
    how = Execution(engine="numpy", threads=1, scheme="shared", evaluation="full")
    start = Settings(population=4, initial_nodes=nodes, seed=seed)
    with closing(open_population(PROBLEM, start, how)) as population:
        population.advance(bool)
        trees, slots = population.workers[0].trees, population.run.schedule.child_buffer.tolist()
        flat = [np.frombuffer(tree, np.uint8) for tree in trees_of(population)]
        random = np.random.default_rng(seed)

        def subtree(individual):
            """As likely to be huge as tiny, unlike a subtree that crossover picks."""
            code = flat[individual]
            at = int(random.integers(len(code)))
            for _ in range(int(3 ** random.uniform(0, 5)) - 1):
                if at:
                    child, at = at, trees.parent(slots[individual], at)
                    assert code[at] < 4 and child in (at + 1, flat_end(code, at + 1))
            assert trees.subtree_end(slots[individual], at) == flat_end(code, at)
            return at, flat_end(code, at)

        for _ in range(25):
            child, mum, dad = random.permutation(4)[:3]
            (low, high), (first, last) = subtree(mum), subtree(dad)
            edit = Edit(slots[mum], low, high, slots[dad], first, last, UNSETTLED, NO_SLOT)
            trees.build(edit, slots[child])
            flat[child] = np.concatenate([flat[mum][:low], flat[dad][first:last], flat[mum][high:]])
        assert trees_of(population) == [code.tobytes() for code in flat]
        check_ropes(population)
        assert_nothing_leaks(population)


@st.composite
def runs(draw, largest):
    nodes = draw(st.integers(1, 2 * LARGEST_PIECE) | st.integers(largest // 4, largest))
    return Settings(
        population=6,
        tournament=draw(st.integers(1, 3)),
        seed=draw(st.integers(0, 2**32)),
        initial_nodes=nodes,
        max_nodes=draw(st.sampled_from([None, nodes + 1])),
        functions=draw(st.sampled_from([SUMS, ("add", "sub", "mul", "div")])),
        elite=draw(st.integers(0, 1)),
        **draw(st.sampled_from([{}, MUTATIONS, MUTATIONS, {"parsimony": 1e-6}, {"terms": 3}])),
    )


def test_random_runs_give_the_populations_of_flat_trees(engine):
    examples, largest, generations = (40, 60_000, 40) if engine == "jit" else (4, 5000, 4)
    plain = Execution(engine=choose_engine("auto"), threads=1, evaluation="full")

    @seeded(examples)
    @given(runs(largest), st.integers(1, 3))
    def compare(run, threads):
        how = Execution(engine=engine, threads=threads, scheme="shared")
        with (
            closing(open_population(PROBLEM, run, plain)) as flat,
            closing(open_population(PROBLEM, run, how)) as shared,
        ):
            for _ in range(generations):
                flat.advance(bool)
                shared.advance(bool)
                assert shared.fitness.tobytes() == flat.fitness.tobytes()
            assert trees_of(shared) == trees_of(flat)
            check_ropes(shared)
            assert_nothing_leaks(shared)

    compare()


@pytest.mark.parametrize("failure", [ZeroDivisionError, KeyboardInterrupt, Abandoned])
def test_every_slab_is_freed_after_a_failure_and_the_kept_tree_outlasts_it(opened, engine, failure):
    calls = itertools.count()

    def loss(target, output, weights):
        if next(calls) == 25:
            if failure is not Abandoned:
                raise failure
            population.run.control.stop = True
        return float(np.abs(target - output).sum())

    population = opened(
        engine,
        PROBLEM,
        population=10,
        initial_nodes=3001,
        functions=SUMS,
        loss=loss,
        scheme="shared",
    )
    population.advance(bool)
    population.keep(3, int(population.sizes[3]))
    kept = trees_of(population)[3]
    with pytest.raises(failure):
        for _ in range(20):
            population.advance(bool)
    assert population.kept().tobytes() == kept
    assert sum(slabs.held for slabs in slabs_of(population)) > 0
    population.close()
    assert [slabs.held for slabs in slabs_of(population)] == [0, 0]


def test_a_refused_slab_reaches_the_caller(opened, engine):
    population = opened(engine, population=4, initial_nodes=3001, scheme="shared")
    refuse = CFunction(lambda *_: 0)
    for slabs in slabs_of(population):
        slabs.realloc = function_address(refuse)
    with pytest.raises(OutOfMemoryError, match="refused more memory"):
        population.advance(bool)


def test_a_converged_population_holds_little_more_than_a_few_trees(opened, jit):
    population = opened(jit, population=100, initial_nodes=500_001, scheme="shared", seed=1)
    for _ in range(40):
        forecast = population.forecast_bytes()
        population.advance(bool)
        assert population.held_bytes() <= forecast + 2**21  # the workers' stacks
    used = sum(slabs.used for slabs in slabs_of(population))
    assert used < 0.04 * population.sizes.sum()
    # The free cells depend on which thread built each child, so only their limit is certain:
    # as many as are worth a sweep, and as many again in slabs that are partly in use.
    held = sum(slabs.held for slabs in slabs_of(population))
    assert held <= used + 2 * shared_population._LEAST_SLACK
    assert population.forecast_bytes() < 0.25 * population.sizes.sum()
    check_ropes(population)


def test_no_tree_is_read_whole_in_a_generation_of_a_run(jit, monkeypatch):
    def count(self, slot, worker):
        reads.append(slot)
        return nodes_in(self, slot, worker)

    reads, nodes_in, log = [], shared_population.SharedPopulation._nodes_in, []
    monkeypatch.setattr(shared_population.SharedPopulation, "_nodes_in", count)
    run = Settings(population=20, initial_nodes=200_001, max_nodes=200_101, seed=1)
    how = Execution(scheme="shared")
    result = frugalgp.run(Problem.sextic(), run, how, generations=20, on_generation=log.append)
    assert len(reads) == 1 and len(result.best) > 1000  # for the result alone
    assert len({record.best_so_far for record in log}) > 1
    assert max(record.interpreted_nodes / record.total_nodes for record in log[1:]) < 0.05


def test_compacting_changes_no_tree_and_no_mark(opened, engine):
    options = {"population": 6, "initial_nodes": 4001, "functions": SUMS, "scheme": "shared"}
    plain, compacted = (opened(engine, PROBLEM, **options) for _ in range(2))
    for generation in range(5):
        work = [population.advance(bool).interpreted_nodes for population in (plain, compacted)]
        if generation == 2:
            compacted.keep(0, int(compacted.sizes[0]))
            kept = trees_of(compacted)[0]
        compacted._compact()
        assert work[0] == work[1] and trees_of(compacted) == trees_of(plain)
    assert compacted.kept().tobytes() == kept
    check_ropes(compacted)
    assert_nothing_leaks(compacted)


def test_auto_follows_the_mean_size_up_and_down(opened, engine, monkeypatch):
    monkeypatch.setattr(opening.Opener, "_share_from", lambda _: 500)
    large, small = bytes([0, 4] * 600 + [4]), bytes([0, 4] * 5 + [4])
    options = {"population": 8, "initial_trees": [large] * 7 + [small], "parsimony": 1}
    auto, flat = (
        opened(engine, PROBLEM, scheme=scheme, loss=lambda *_: 1.0, **options)
        for scheme in ("auto", "two-chains")
    )
    storages = []
    for generation in range(8):
        auto.advance(bool)
        flat.advance(bool)
        if generation == 0:
            auto.keep(0, len(large))
        assert trees_of(auto) == trees_of(flat) and auto.kept().tobytes() == large
        storages.append(auto.storage)
    assert [storage for storage, _ in itertools.groupby(storages)] == ["flat", "shared", "flat"]
