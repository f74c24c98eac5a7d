"""Boolean problems, a fitness of the user's, and the limit on depth."""

import pickle
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import frugalgp
from frugalgp import Execution, Function, InputError, Problem, Settings
from frugalgp._core.settings import SCHEMES

ENGINES = ["reference", "numpy", "auto"]
GATES = {
    "and": lambda a, b: a & b,
    "or": lambda a, b: a | b,
    "not": lambda a: ~a,
    "nand": lambda a, b: ~(a & b),
    "nor": lambda a, b: ~(a | b),
    "xor": lambda a, b: a ^ b,
    "if": np.where,
}
SHAPES = [Function("pair", 2), Function("wrap", 1), Function("quad", 4)]
ANT = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "ant.py"))


def evolve(problem, settings, generations=4, **how):
    log = []
    options = {"generations": generations, "digest": True, "on_generation": log.append}
    options |= {name: how.pop(name) for name in ("checkpoint", "islands") if name in how}
    return frugalgp.run(problem, settings, Execution(**how), **options), log


def depth(node):
    return max((1 + depth(child) for child in node.children), default=0)


def test_the_boolean_problems_have_the_right_answers():
    multiplexer = Problem.multiplexer(6)
    for row, answer in zip(multiplexer.inputs.tolist(), multiplexer.target, strict=True):
        assert answer == row[2 + row[0] + 2 * row[1]]
    parity = Problem.parity(5)
    assert (parity.target == (parity.inputs.sum(axis=1) % 2 == 0)).all()
    assert len(np.unique(parity.inputs, axis=0)) == 32


@pytest.mark.parametrize("engine", ["numpy", "auto"])
@pytest.mark.parametrize("name", ["parity-2", "parity-7", "multiplexer-11", "parity-15"])
def test_the_fitness_is_the_share_of_cases_that_are_wrong(name, engine):
    def outputs(node):
        return (
            GATES[node.name](*map(outputs, node.children)) if node.children else columns[node.name]
        )

    kind, _, inputs = name.partition("-")
    problem = getattr(Problem, kind)(int(inputs))
    columns = dict(zip(problem.names, problem.inputs.T, strict=True))
    for seed in range(8):
        settings = Settings(population=1, functions=list(GATES), seed=seed, subtree_mutation=1)
        result, log = evolve(problem, settings, 20, engine=engine, evaluation="incremental")
        assert result.best_fitness == (outputs(result.best.root) != problem.target).mean()
        assert log[0].rows == 2 ** int(inputs)


@pytest.mark.parametrize("engine", ["numpy", "auto"])
def test_large_boolean_trees_are_the_same_under_every_scheme(engine):
    problem = Problem.multiplexer(11)
    settings = Settings(
        population=6, tournament=2, initial_nodes=12_001, functions=list(GATES), insert_mutation=0.3
    )
    expected = evolve(problem, settings, 6, evaluation="full")[1]
    for scheme in SCHEMES if engine == "auto" else ["shared"]:
        log = evolve(problem, settings, 6, engine=engine, scheme=scheme, evaluation="incremental")[
            1
        ]
        assert [record.digest for record in log] == [record.digest for record in expected]
        assert log[-1].interpreted_nodes < expected[-1].interpreted_nodes


def test_the_command_solves_a_multiplexer_and_resumes_it(command, logged):
    run = "run multiplexer-6 --seed 1 --max-depth 17 --digest --generations"
    command(f"{run} 30 --log whole")
    command(f"{run} 3 --scheme shared --log parts --checkpoint c")
    status, output, _ = command("resume c --generations 30 --scheme fitness-first")
    assert (status, logged("parts", "best_fitness")[-1]) == (0, 0) and "if(" in output
    assert logged("parts", "digest") == logged("whole", "digest")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("multiplexer-6 --functions add,sub,mul,div", "add is not a Boolean function"),
        ("multiplexer-6 --define f(a)=a --functions and,f", "f is not a Boolean function"),
        ("sextic --functions add,xor", "xor is a Boolean function"),
        ("multiplexer-7", "3, 6, 11 or 20 inputs"),
        ("parity-40", "from 2 to 20"),
        ("parity-4 --terms 2", "terms is only for regression"),
        ("parity-4 --target y", "is for a table"),
        ("sextic --max-depth 5 --initial-nodes 99", "cannot have max_depth"),
        ("sextic --max-depth -1", "max_depth must be"),
    ],
)
def test_a_problem_and_options_that_do_not_suit_get_one_line(command, words, cause):
    status, _, errors = command(f"run {words}")
    assert (status, errors.count("\n")) == (2, 1) and cause in errors


def distance_from_nine_deep(tree):
    return abs(depth(tree.root) - 9) + len(tree) / 1000


@pytest.mark.parametrize("engine", ENGINES)
def test_a_custom_problem_is_the_same_on_every_engine_and_scheme(engine):
    problem = Problem.custom(distance_from_nine_deep, leaves=("a", "b"))
    settings = Settings(population=12, functions=SHAPES, max_nodes=90, insert_mutation=0.3)
    expected = evolve(problem, settings, engine="reference", threads=1)[1]
    for scheme in SCHEMES:
        log = evolve(problem, settings, engine=engine, scheme=scheme, threads=3)[1]
        assert [record.digest for record in log] == [record.digest for record in expected]
        assert all(record.peak_buffers <= record.buffer_limit for record in log)
    assert log[-1].best_fitness < log[0].best_fitness


@pytest.mark.parametrize("engine", ENGINES)
def test_a_tree_that_the_user_keeps_outlasts_its_buffer(engine):
    kept = []

    def fitness(tree):
        kept.append((tree, str(tree)))
        return len(tree)

    settings = Settings(population=10, functions=SHAPES, max_nodes=50)
    evolve(Problem.custom(fitness, leaves=["a"]), settings, engine=engine, threads=2)
    assert len(kept) == 50 and all(str(tree) == text for tree, text in kept)


@pytest.mark.parametrize("scheme", ["two-chains", pytest.param("shared", marks=pytest.mark.slow)])
def test_a_tree_of_any_depth_can_be_walked_and_pickled(scheme):
    def length(tree):
        node, count = tree.root, 0
        while node.children:
            node, count = node.children[0], count + 1
        return count

    chain = bytes([11] * 200_000 + [12])
    settings = Settings(population=1, functions=[Function("wrap", 1)], initial_trees=[chain])
    result, _ = evolve(Problem.custom(length, leaves=["end"]), settings, 0, scheme=scheme)
    assert result.best_fitness == length(result.best) == 200_000
    assert len(pickle.loads(pickle.dumps(result.best))) == 200_001


def test_a_nodes_children_are_in_order_and_a_constant_is_named_by_its_digits():
    settings = Settings(population=1, initial_trees=[bytes([1, 4, 5])], constants=[0.5])
    root = evolve(Problem.sextic(), settings, 0)[0].best.root
    assert [root.name, *(child.name for child in root.children)] == ["sub", "x", "0.5"]


@pytest.mark.parametrize("islands", [1, 2])
def test_a_checkpoint_asks_again_for_the_fitness(islands):
    problem = Problem.custom(distance_from_nine_deep, leaves=("a", "b"))
    settings, log = Settings(population=12, functions=SHAPES, max_nodes=90), []
    expected = evolve(problem, settings, islands=islands)[1]
    evolve(problem, settings, 2, checkpoint="c", islands=islands)
    with pytest.raises(InputError, match=r"resume\(path, fitness=function\)"):
        frugalgp.resume("c")
    frugalgp.resume("c", fitness=distance_from_nine_deep, generations=4, on_generation=log.append)
    assert log[-1].digest == expected[-1].digest


@pytest.mark.parametrize("engine", ENGINES)
def test_a_custom_fitness_that_fails_says_why(engine):
    def run(fitness):
        return evolve(Problem.custom(fitness, ["a"]), Settings(population=3), engine=engine)[0]

    with pytest.raises(KeyError, match="mine"):
        run(lambda tree: {}["mine"])
    with pytest.raises(InputError, match="fitness must return one number, not tuple"):
        run(lambda tree: (1.0,))
    assert run(lambda tree: float("nan")).best_fitness == float("inf")


@pytest.mark.parametrize("leaves", ["ab", [], ["a", "a"], [1], None])
def test_leaves_must_be_different_names(leaves):
    with pytest.raises(InputError, match="leaves must be a list"):
        Problem.custom(len, leaves)


def test_fit_is_only_for_regression():
    with pytest.raises(InputError, match="this problem is boolean"):
        frugalgp.fit(Problem.parity(3))


@pytest.mark.parametrize("scheme", ["two-chains", "fitness-first", "shared"])
@pytest.mark.parametrize("limit", [0, 2, 17])
def test_trees_grow_up_to_the_depth_limit_and_no_further(limit, scheme):
    depths = []

    def deeper_is_better(tree):
        depths.append(depth(tree.root))
        return -depths[-1]

    mutations = {"subtree_mutation": 0.2, "insert_mutation": 0.3}
    settings = Settings(population=30, functions=SHAPES[:2], max_depth=limit, **mutations)
    evolve(Problem.custom(deeper_is_better, ["a"]), settings, 15, scheme=scheme)
    assert max(depths) == limit


def test_an_initial_tree_must_be_within_the_depth_limit():
    settings = Settings(max_depth=1, initial_trees=[bytes([0, 0, 4, 4, 4])])
    with pytest.raises(InputError, match="deeper than max_depth"):
        frugalgp.run(Problem.sextic(), settings)


def test_kozas_ant_eats_the_whole_trail_and_evolution_finds_food():
    def node(name, *children):
        return SimpleNamespace(name=name, children=children)

    move, left, right = map(node, ANT["LEAVES"])
    look_right = node(
        "progn2",
        node("if_food_ahead", move, right),
        node("progn2", right, node("progn2", left, right)),
    )
    look_on = node("progn2", node("if_food_ahead", move, left), move)
    koza = node("if_food_ahead", move, node("progn3", left, look_right, look_on))
    assert len(ANT["FOOD"]) == 89 and ANT["pellets_left"](koza) == 0
    assert ANT["evolve"](1, population=100, generations=8).best_fitness < 60
