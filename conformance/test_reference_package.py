"""The reference by itself: what it imports, and that it does what its names say."""

import ast
import collections
import sys
from pathlib import Path

import numpy as np
import pytest
import samples
from lockstep import PLAIN, history

import frugalgp_reference
from frugalgp import Execution, Problem
from frugalgp import Settings as ProductSettings
from frugalgp._engine.engines import open_population
from frugalgp._tools.conform.vectors import from_bits
from frugalgp_reference import experiment, operators
from frugalgp_reference.fitness import Interpreter, evaluate, sextic
from frugalgp_reference.options import assembly, terms
from frugalgp_reference.options.settings import Options
from frugalgp_reference.population import Population
from frugalgp_reference.rng import GAMMA, Purpose, Stream, mix
from frugalgp_reference.settings import Settings

PACKAGE = Path(frugalgp_reference.__file__).parent
ALPHABET = experiment.make_alphabet(Settings(), variables=1)


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = "." * node.level + (f"{node.module}." if node.module else "")
            yield from (module + alias.name for alias in node.names)


def test_it_imports_only_the_standard_library_and_has_no_way_round_the_type_checker():
    for path in PACKAGE.rglob("*.py"):
        names = [name for name in imports(path) if not name.startswith(".")]
        assert {name.split(".")[0] for name in names} <= sys.stdlib_module_names
        assert not {"typing.Any", "typing.cast"} & set(names)
        assert "type: ignore" not in path.read_text("utf-8")


def test_the_core_imports_no_option_and_the_scheduler_knows_no_trees():
    assert not [n for path in PACKAGE.glob("*.py") for n in imports(path) if ".options" in n]
    names = [*imports(PACKAGE / "buffers.py"), *imports(PACKAGE / "schedule.py")]
    assert {name.split(".")[1] for name in names if name.startswith(".")} == {"buffers"}


@pytest.mark.parametrize("changes", [{}, {"max_nodes": 15}, {"initial_nodes": 51, "seed": 5}])
def test_the_core_alone_gives_what_the_engines_are_compared_with(changes):
    changes = {"population": 20, **changes}
    settings = Settings(**changes)
    expected = history(Problem.sextic(settings.seed), ProductSettings(**changes), PLAIN, 4)

    cases = sextic(settings.seed)
    interpreter = Interpreter(experiment.make_alphabet(settings, 1), cases)
    population = Population(experiment.make_operators(settings, interpreter), 20, threads=3)
    for generation in expected:
        population.advance()
        assert experiment.digest(population) == generation["digest"]

    assert experiment.run(settings, cases, generations=4, threads=2) == min(
        (from_bits(each["fitness"]), number, index, bytes.fromhex(each["tree"]))
        for number, generation in enumerate(expected)
        for index, each in enumerate(generation["individuals"])
    )


def test_mix_gives_splitmix64s_first_outputs_from_seed_0():
    assert [mix(GAMMA), mix(2 * GAMMA)] == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]


def test_uniform_trees_take_every_shape_about_equally_often():
    streams = (Stream(0, 0, Purpose.BIRTH, 0, index) for index in range(1400))
    trees = (operators.uniform_tree(ALPHABET, stream, functions=4) for stream in streams)
    shapes = collections.Counter(tuple(map(ALPHABET.arity, tree)) for tree in trees)
    assert len(shapes) == 14  # the fourth Catalan number
    assert all(65 < count < 135 for count in shapes.values())


def test_a_chain_100_000_deep_evaluates():
    cases = assembly.make_cases(Options(), [[1.0]], [0.0], [1.0])
    chain = bytes(100_000) + b"\x04" * 100_001
    assert list(Interpreter(ALPHABET, cases).outputs(chain)) == [100_001]


def test_a_tree_that_gives_nan_has_infinite_fitness():
    cases = assembly.make_cases(Options(), [[samples.LARGEST]], [0.0], [1.0])
    square = bytes([2, 4, 4])
    assert evaluate(Interpreter(ALPHABET, cases), b"\x01" + square + square) == np.inf


def test_fitted_terms_are_the_least_squares_solution():
    table = samples.table(30, weighted=True)
    cases = assembly.make_cases(
        Options(), list(zip(*table["inputs"], strict=True)), table["target"], table["weights"]
    )
    columns = np.array([np.ones(30), *cases.inputs])
    root = np.sqrt(cases.weights)
    wanted = np.linalg.lstsq((columns * root).T, cases.target * root)[0]
    repeated = [*columns.tolist(), (2 * columns[1]).tolist()]
    assert terms.least_squares(repeated, cases) == pytest.approx([*wanted, 0], abs=1e-12)


def work_of_generation_1(**how):
    settings = ProductSettings(population=20, initial_nodes=1001, variable_share=0.9)
    problem = Problem(**samples.table(1, columns=1))
    population = open_population(problem, settings, Execution(engine="reference", threads=1, **how))
    population.advance(lambda: False)
    return population.advance(lambda: False), population.sizes.sum()


def test_incremental_evaluation_interprets_fewer_nodes():
    full, nodes = work_of_generation_1(evaluation="full")
    assert full.interpreted_nodes == nodes
    assert work_of_generation_1(evaluation="incremental")[0].interpreted_nodes < nodes


def test_two_populations_holds_two_populations():
    assert work_of_generation_1(scheme="two-populations")[0].peak_buffers == 2 * 20
