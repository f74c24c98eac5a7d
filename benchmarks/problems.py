"""Boolean problems, definitions and the ant, beside the yardstick and DEAP. Use an idle machine."""

import itertools
import operator
import random
import runpy
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import mean, median
from types import SimpleNamespace
from typing import Any

import yardstick
from deap import algorithms, base, creator, gp, tools
from harness import main, rate, run

import frugalgp
from frugalgp import Execution, Function, Problem, Settings

SEEDS = range(1, 11)
DEAP_SECONDS = 45  # for one multiplexer; it needs far longer for 11 inputs
ONE_THREAD = Execution(threads=1)

creator.create("Error", base.Fitness, weights=(-1.0,))
creator.create("Program", gp.PrimitiveTree, fitness=creator.Error)


def boolean() -> None:
    """multiplexer-11, M = 100, trees of 100,000 nodes, every node interpreted, one thread"""
    options = "multiplexer-11 --population 100 --initial-nodes 100001 --evaluation full --threads 1"
    rounds = []
    for _ in range(5):
        native = yardstick.measure()[0]
        rounds.append((speed := rate(run(f"{options} --generations 5").bred), speed / native))
    print("  {:.0f} GPop/s, {:.0f}x the yardstick".format(*map(median, zip(*rounds, strict=True))))


def _seconds_a_tree(functions: tuple[Any, ...], tree: bytes, problem: Problem) -> float:
    settings = Settings(population=200, functions=functions, initial_trees=[tree] * 200)
    log: list[frugalgp.Generation] = []
    execution = Execution(threads=1, evaluation="full")
    frugalgp.run(problem, settings, execution, generations=0, on_generation=log.append)
    return log[0].seconds / 200


def definitions() -> None:
    """a sum of 100 calls on columns, against the same written out; 1,000 rows, one thread"""
    add, sub, mul, sqrt, exp = 0, 1, 2, 4, 7
    problem = Problem([[random.random() for _ in range(3)] for _ in range(1000)], [0] * 1000)
    built_in = ("add", "sub", "mul", "sqrt", "exp")
    for text, written in {
        "hyp(a, b) = sqrt(a*a + b*b)": lambda a, b: [sqrt, add, mul, a, a, mul, b, b],
        "lerp(a, b, t) = a + (b - a)*t": lambda a, b, t: [add, a, mul, sub, b, a, t],
        "times(a, b) = a*b": lambda a, b: [mul, a, b],
        "grow(a, b) = a*exp(b)": lambda a, b: [mul, a, exp, b],
    }.items():
        function = Function.define(text)
        calls = [random.choices((12, 13, 14), k=function.arity) for _ in range(100)]
        trees = (
            bytes([add] * 99 + [node for call in calls for node in form(*call)])
            for form in (lambda *arguments: [11, *arguments], written)
        )
        called, spelled = trees
        seconds = [
            [_seconds_a_tree((*built_in, function), tree, problem) for tree in (called, spelled)]
            for _ in range(9)
        ]
        print(f"  {text}: {median(one / other for one, other in seconds):.2f}x the time")


def _deap(
    primitives: gp.PrimitiveSet,
    error: Callable[[Any], float],
    size: int,
    mutation: float,
    seed: int,
) -> Iterator[float]:
    """Each error that DEAP works out, under the settings that frugalgp is given here."""
    random.seed(seed)
    toolbox, shallow = base.Toolbox(), gp.staticLimit(operator.attrgetter("height"), 17)
    toolbox.register("mate", shallow(gp.cxOnePoint))
    toolbox.register("grow", gp.genGrow, min_=0, max_=3)
    toolbox.register("mutate", shallow(gp.mutUniform), expr=toolbox.grow, pset=primitives)
    population = [creator.Program(gp.genHalfAndHalf(primitives, 1, 5)) for _ in range(size)]
    while True:
        for program in population:
            if not program.fitness.valid:
                program.fitness.values = (error(program),)
            yield program.fitness.values[0]
        parents = tools.selTournament(population, size, 7)
        population = algorithms.varAnd(parents, toolbox, 1 - mutation, mutation)


def _deap_multiplexer(problem: Problem, size: int, seed: int) -> float:
    """The seconds to a solution, or infinity. Cases are run one by one, as in DEAP's example."""
    primitives = gp.PrimitiveSet("main", len(problem.names))
    for function, arity in (operator.and_, 2), (operator.or_, 2), (operator.not_, 1):
        primitives.addPrimitive(function, arity)
    primitives.addPrimitive(lambda test, yes, no: yes if test else no, 3, name="choose")
    cases = list(zip(problem.inputs.tolist(), problem.target.tolist(), strict=True))

    def wrong(program: Any) -> float:
        function = gp.compile(program, primitives)
        return sum(function(*inputs) != target for inputs, target in cases)

    start = time.perf_counter()
    for error in _deap(primitives, wrong, size, 0.1, seed):
        if (seconds := time.perf_counter() - start) > DEAP_SECONDS:
            break
        if error == 0:
            return seconds
    return float("inf")


def _our_multiplexer(problem: Problem, size: int, seed: int) -> float:
    settings = Settings(population=size, max_depth=17, subtree_mutation=0.1, seed=seed)
    start = time.perf_counter()
    result = frugalgp.run(
        problem,
        settings,
        ONE_THREAD,
        generations=10**9,
        time_limit=DEAP_SECONDS,
        on_generation=lambda generation: generation.best_fitness == 0,
    )
    return time.perf_counter() - start if result.best_fitness == 0 else float("inf")


def _race(inputs: int, size: int) -> float:
    """How many times as fast as DEAP we solve a multiplexer, or at least so if DEAP is cut off."""
    problem = Problem.multiplexer(inputs)
    ours, theirs = (
        [solve(problem, size, seed) for seed in SEEDS]
        for solve in (_our_multiplexer, _deap_multiplexer)
    )
    solved = [sum(seconds < float("inf") for seconds in each) for each in (ours, theirs)]
    bound = min(median(theirs), DEAP_SECONDS)
    over = "over " if median(theirs) > DEAP_SECONDS else ""
    print(
        f"  {inputs} inputs, M = {size}: {median(ours):.4f} s ({solved[0]} solved) against "
        f"{over}{bound:.2f} s ({solved[1]} solved): {over}{bound / median(ours):.0f}x"
    )
    return bound / median(ours)


def multiplexers() -> None:
    """the median time to a solution over ten seeds, on one thread; DEAP is cut off at 45 s"""
    frugalgp.run(Problem.multiplexer(6), generations=1)  # loads the engine
    # Our ten runs take under a tenth of a second together, so one round is at the host's mercy.
    print(f"  the median of five rounds: {median(_race(6, 500) for _ in range(5)):.0f}x")
    _race(11, 4000)


def ant() -> None:
    """the Santa Fe ant, with one simulator: M = 300, generations 0 to 40, ten seeds"""
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "ant.py"))
    primitives = gp.PrimitiveSet("main", 0)

    def node(name: str) -> Callable[..., Any]:
        return lambda *children: SimpleNamespace(name=name, children=children)

    for function in example["FUNCTIONS"]:
        primitives.addPrimitive(node(function.name), function.arity, name=function.name)
    for leaf in example["LEAVES"]:
        primitives.addTerminal(node(leaf)(), name=leaf)

    def deap(seed: int) -> float:
        errors = _deap(
            primitives, lambda p: example["pellets_left"](gp.compile(p, primitives)), 300, 0.2, seed
        )
        best = float("inf")
        for error in itertools.islice(errors, 300 * 41):
            if (best := min(best, error)) == 0:
                break
        return best

    def ours(seed: int) -> float:
        return float(example["evolve"](seed, 300, 40).best_fitness)

    ours(0)  # loads the engine
    for name, evolve in ("frugalgp", ours), ("DEAP", deap):
        start = time.perf_counter()
        left = list(map(evolve, SEEDS))
        seconds = (time.perf_counter() - start) / len(SEEDS)
        print(
            f"  {name}: {89 - mean(left):.1f} eaten, {left.count(0)} solved, {seconds:.1f} s a run"
        )


if __name__ == "__main__":
    main(__doc__, [boolean, definitions, multiplexers, ant])
