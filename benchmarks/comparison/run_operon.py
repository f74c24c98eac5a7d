"""A job in Operon, put together from its parts: its estimator always adds linear scaling."""

import time
from collections.abc import Callable
from functools import reduce
from itertools import islice
from operator import or_
from typing import TypeAlias

import numpy as np
import pyoperon as op

from .job import TOURNAMENT, Job, Step, Table, take_peak

Callback: TypeAlias = Callable[[op.GeneticProgrammingAlgorithm, op.Evaluator], None]
"""Called after each generation."""

MOST_NODES = 2**16 - 1  # a node keeps its subtree's length in 16 bits
NO_LIMIT = 2**62
LARGEST_SMALL_TREE = 31
SYMBOLS = {"log": "Logabs", "sqrt": "Sqrtabs"}  # as ours, these take the absolute value first


def pose(job: Job, dataset: op.Dataset) -> op.Problem:
    """The problem of predicting the last column from the others."""
    *inputs, target = sorted(dataset.Variables, key=lambda variable: variable.Index)
    problem = op.Problem(dataset)
    problem.TrainingRange = problem.TestRange = op.Range(0, dataset.Rows)
    problem.Target = target
    problem.InputHashes = [variable.Hash for variable in inputs]
    names = [SYMBOLS.get(name, name.title()) for name in (*job.functions, "constant", "variable")]
    problem.ConfigurePrimitiveSet(reduce(or_, (int(getattr(op.NodeType, n)) for n in names)))
    return problem


def run(job: Job, table: Table, seed: int, on_generation: Callback) -> None:
    """Operon's parts point to one another, so each needs a name here to stay alive."""
    values = np.asfortranarray(table, np.float32)
    dataset = op.Dataset(values)
    problem = pose(job, dataset)
    symbols, inputs = problem.PrimitiveSet, problem.InputHashes
    creator = op.BalancedTreeCreator(symbols, inputs, 0.0)
    trees = op.UniformLengthTreeInitializer(creator)
    trees.ParameterizeDistribution(job.initial_nodes or 3, job.initial_nodes or LARGEST_SMALL_TREE)
    trees.MinDepth, trees.MaxDepth = 1, MOST_NODES
    constants = op.NormalCoefficientInitializer()
    constants.ParameterizeDistribution(0, 1)

    dispatch, error, linear_scaling = op.DispatchTable(), op.MAE(), False
    evaluator = op.Evaluator(problem, dispatch, error, linear_scaling)
    evaluator.Budget = NO_LIMIT
    comparison = op.SingleObjectiveComparison(0)
    selector = op.TournamentSelector(comparison)
    selector.TournamentSize = TOURNAMENT
    # Half of a binary tree's nodes are functions, so 0.5 is nearest to uniform crossover points.
    crossover = op.SubtreeCrossover(0.5, MOST_NODES, job.max_nodes or MOST_NODES)
    mutation = op.MultiMutation()
    optimizer = op.LMOptimizer(dispatch, problem, 0, 0)
    search = op.CoefficientOptimizer(optimizer)
    breeder = op.BasicOffspringGenerator(evaluator, crossover, mutation, selector, selector, search)
    reinserter = op.ReplaceWorstReinserter(comparison)
    config = op.GeneticAlgorithmConfig(
        generations=job.generations,
        max_evaluations=NO_LIMIT,
        local_iterations=0,
        population_size=job.population,
        pool_size=job.population,
        p_crossover=1.0,
        p_mutation=0.0,
        p_local=0.0,
        p_lamarck=0.0,
        epsilon=0.0,
        seed=seed,
        max_time=NO_LIMIT,
    )
    algorithm = op.GeneticProgrammingAlgorithm(
        config, problem, trees, constants, breeder, reinserter
    )
    algorithm.Run(
        op.RandomGenerator(seed), lambda: on_generation(algorithm, evaluator), job.threads
    )


def evolve(job: Job, table: Table, seed: int) -> list[Step]:
    """Run one seed twice, to time it and to count its nodes: pausing to count slows its threads."""
    times, calls, nodes = [time.perf_counter()], [0], []

    def count(algorithm: op.GeneticProgrammingAlgorithm, evaluator: op.Evaluator) -> None:
        newest = islice(algorithm.Individuals, job.population)  # their parents come after them
        nodes.append(sum(individual.Genotype.Length for individual in newest))
        calls.append(evaluator.CallCount)

    run(job, table, seed, lambda *_: times.append(time.perf_counter()))
    peak = take_peak()
    run(job, table, seed, count)
    columns = zip(np.diff(times).tolist(), np.diff(calls).tolist(), nodes, strict=True)
    return [Step(seconds, children, total, total, peak) for seconds, children, total in columns]
