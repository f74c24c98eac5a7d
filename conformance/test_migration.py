"""The product's islands equal the reference's, whose migration does what section 13 says."""

import dataclasses

import pytest
from lockstep import ENGINES, needs_numba

from frugalgp import Execution, Problem, Settings, run
from frugalgp._core.settings import SCHEMES
from frugalgp._tools.conform.answers import answer_islands
from frugalgp_reference import fitness
from frugalgp_reference.options import assembly, islands
from frugalgp_reference.options.islands import Migration
from frugalgp_reference.options.settings import Options

PLAIN = Execution(engine="reference", threads=1)


def request(migration, generations=6, **settings):
    return {
        "settings": dataclasses.asdict(Options(**{"population": 10, "tournament": 3} | settings)),
        "migration": dataclasses.asdict(migration),
        "last_generation": generations,
    }


def contents(island):
    return [(bytes(island.pool[each]), each.fitness) for each in island.individuals]


@pytest.mark.parametrize("evaluation", ["full", "incremental"])
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("engine", [engine for engine in ENGINES if engine != "reference"])
def test_every_scheme_migrates_as_the_reference_does(engine, scheme, evaluation):
    asked = request(Migration(3, 1, 4), seed=3, elite=1, point_mutation=0.2)
    execution = Execution(engine=engine, threads=3, scheme=scheme, evaluation=evaluation)
    assert answer_islands(asked, execution) == answer_islands(asked, PLAIN)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "engine",
    [pytest.param("numpy", marks=pytest.mark.slow), pytest.param("jit", marks=needs_numba)],
)
def test_a_migrant_does_not_inherit_the_index_of_the_tree_it_replaces(engine, scheme):
    def digests(**execution):
        records = []
        settings = Settings(population=6, tournament=2, initial_nodes=20_001)
        run(
            Problem.sextic(), settings, Execution(engine=engine, threads=2, **execution),
            generations=5, islands=3, migrate_every=1, migrants=3,
            digest=True, on_generation=records.append,
        )  # fmt: skip
        return [record.digest for record in records]

    assert digests(scheme=scheme, evaluation="incremental") == digests(evaluation="full")


def test_the_best_of_each_island_replace_the_worst_of_one_other():
    options, migration = Options(population=10, seed=5), Migration(4, 1, 3)
    interpreter = fitness.Interpreter(assembly.make_alphabet(options, 1), fitness.sextic(5))
    populations = islands.make_islands(options, migration, interpreter, threads=1)
    steps = set()
    for generation in range(12):
        for population in populations:
            population.advance()
        before = [contents(population) for population in populations]
        islands.migrate(options, migration, populations)
        after = [contents(population) for population in populations]
        assert all(population.pool.used == 10 for population in populations)
        if generation == 0:
            assert after == before
            continue
        orders = [sorted(range(10), key=lambda i, own=own: own[i][1]) for own in before]
        best = [[own[i] for i in order[:3]] for own, order in zip(before, orders, strict=True)]
        arrived = [
            [own[i] for i in order[:-4:-1]] for own, order in zip(after, orders, strict=True)
        ]
        steps.add(next(step for step in (1, 2, 3) if arrived[step:] + arrived[:step] == best))
        for old, new, order in zip(before, after, orders, strict=True):
            assert [old[i] for i in order[:7]] == [new[i] for i in order[:7]]
    assert steps == {1, 2, 3}
