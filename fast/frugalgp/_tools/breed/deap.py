"""DEAP's simple generational algorithm, in M + 2 individuals."""

import importlib
import random
from functools import partial
from typing import Any

from .breeding import breed
from .outcomes import Unfinished
from .plan import Entry, Twins


def eaSimple(
    population: list[Any],
    toolbox: Any,
    cxpb: float,
    mutpb: float,
    ngen: int,
    stats: Any = None,
    halloffame: Any = None,
    verbose: bool = __debug__,
) -> tuple[list[Any], Any]:
    """Stands in for `deap.algorithms.eaSimple`, and from the same seed gives the same result.

    The exception is an operator that reads `population`: after `select`, it no longer holds the
    last generation.

    If an operator raises or Ctrl-C comes, `population` still has M individuals: each place holds
    its new child, or else the parent that was selected for it.
    """
    logbook = importlib.import_module("deap.tools").Logbook()
    logbook.header = ["gen", "nevals", *(stats.fields if stats else ())]
    for generation in range(ngen + 1):
        if generation > 0:
            population[:] = toolbox.select(population, len(population))
            _mate(population, toolbox, cxpb)
            _mutate(population, toolbox, mutpb)
        evaluated = _evaluate(population, toolbox)
        if halloffame is not None:
            halloffame.update(population)
        figures = stats.compile(population) if stats else {}
        logbook.record(gen=generation, nevals=evaluated, **figures)
        if verbose:  # the library's only print: a stand-in has to do what the original does
            print(logbook.stream)
    return population, logbook


def _mate(selected: list[Any], toolbox: Any, probability: float) -> None:
    """Replace neighbours by their two children.

    Every place has two records, so all children stay on chain 2 and are made from first to last.
    That draws random numbers in DEAP's order. An individual dies with the last place that holds it.
    """
    size = len(selected)
    plan: list[Entry] = [Twins(i, i + 1) if i + 1 < size else i for i in range(0, size, 2)]
    try:
        selected[:] = breed(
            selected,
            plan,
            make_child=lambda index, mum, dad: toolbox.clone(mum),
            make_twins=partial(_twins, toolbox, probability),
        )
        return
    except Unfinished as stopped:
        survivors = stopped.parents | stopped.children
        selected[:] = [survivors[place] for place in range(size)]
        cause = stopped.__cause__ or stopped
    raise cause  # as DEAP would, and outside the handler so that it is not chained to ours


def _twins(toolbox: Any, probability: float, index: int, mum: Any, dad: Any) -> Any:
    twins = toolbox.clone(mum), toolbox.clone(dad)
    if random.random() < probability:
        twins = tuple(toolbox.mate(*twins))
        for twin in twins:
            del twin.fitness.values
    return twins


def _mutate(children: list[Any], toolbox: Any, probability: float) -> None:
    for place, child in enumerate(children):
        if random.random() < probability:
            (children[place],) = toolbox.mutate(child)
            del children[place].fitness.values


def _evaluate(population: list[Any], toolbox: Any) -> int:
    changed = [individual for individual in population if not individual.fitness.valid]
    for individual, values in zip(changed, toolbox.map(toolbox.evaluate, changed), strict=True):
        individual.fitness.values = values
    return len(changed)
