"""The breeding plan: each child's operator, mum and dad (spec, sections 6 and 9)."""

from ..._core.arrays import Doubles
from ..._core.rng import SELECTION, below, draw, stream, unit
from ..runtime.control import poll
from .rules import COPY, CROSSOVER, Breeder


def select(breeder: Breeder, fitness: Doubles, share: int, shares: int) -> None:
    """Plan one share of the generation after `plan.generation`. `plan.elite` must be filled in."""
    rules, plan = breeder.rules, breeder.plan
    mum, dad, entrants = plan.mum, plan.dad, rules.tournament
    for child in range(len(mum) * share // shares, len(mum) * (share + 1) // shares):
        if child < len(plan.elite):
            plan.operator[child] = COPY
            mum[child] = dad[child] = plan.elite[child]
            continue
        poll(breeder.control)
        key = stream(rules.key, SELECTION, plan.generation + 1, child)
        plan.operator[child] = operator = _operator(rules.mutation_thresholds, unit(draw(key, 0)))
        mum[child] = dad[child] = _tournament(fitness, key, 1, entrants)
        if operator == CROSSOVER:
            dad[child] = _tournament(fitness, key, 1 + entrants, entrants)


def _operator(thresholds: Doubles, chance: float) -> int:
    for mutation in range(len(thresholds)):
        if chance < thresholds[mutation]:
            return CROSSOVER + 1 + mutation
    return CROSSOVER


def _tournament(fitness: Doubles, key: int, first: int, entrants: int) -> int:
    winner = below(draw(key, first), len(fitness))
    best = fitness[winner]
    for count in range(first + 1, first + entrants):
        entrant = below(draw(key, count), len(fitness))
        winner += (fitness[entrant] < best) * (entrant - winner)  # a branch would be mispredicted
        best = min(best, fitness[entrant])
    return winner
