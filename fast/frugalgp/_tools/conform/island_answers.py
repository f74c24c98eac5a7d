"""Our own engines' answers to a request for islands."""

from frugalgp_reference import fitness as reference_fitness
from frugalgp_reference.options import assembly, islands
from frugalgp_reference.options.settings import Options

from ..._core.problem import Problem
from ..._core.settings import Execution, Settings
from ..._run.records import Generation
from ..._run.run_and_resume import run
from .vectors import Json, float64_bits


def answer_islands(request: Json, execution: Execution) -> Json:
    """Each generation's digest and lowest fitness. The problem is always the sextic."""
    given = request["settings"]
    trees = tuple(bytes.fromhex(tree) for tree in given["initial_trees"])
    evolve = _by_reference if execution.engine == "reference" else _by_engine
    outcomes = evolve(request, given | {"initial_trees": trees}, execution)
    described = [{"fitness": float64_bits(best), "digest": digest} for best, digest in outcomes]
    return {"generations": described}


def _by_reference(request: Json, settings: Json, execution: Execution) -> list[tuple[float, str]]:
    options, migration = Options(**settings), islands.Migration(**request["migration"])
    sextic = reference_fitness.sextic(options.seed)
    cases = assembly.make_cases(options, sextic.inputs, sextic.target, sextic.weights)
    interpreter = reference_fitness.Interpreter(assembly.make_alphabet(options, 1), cases)
    populations = islands.make_islands(options, migration, interpreter, execution.threads)
    outcomes = []
    for _ in range(request["last_generation"] + 1):
        for population in populations:
            population.advance()
        best = min(min(population.fitness) for population in populations)
        outcomes.append((best, islands.digest(populations)))
        islands.migrate(options, migration, populations)
    return outcomes


def _by_engine(request: Json, settings: Json, execution: Execution) -> list[tuple[float, str]]:
    records: list[Generation] = []
    run(
        Problem.sextic(settings["seed"]),
        Settings(**settings),
        execution,
        generations=request["last_generation"],
        on_generation=records.append,
        digest=True,
        **request["migration"],
    )
    return [(record.best_fitness, str(record.digest)) for record in records]
