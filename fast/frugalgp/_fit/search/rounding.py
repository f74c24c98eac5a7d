"""Finds the numbers that can be made round, by the Wald test, and sets exponents free."""

from ..._engine.runtime.double_vectors import lowest
from .deme import Deme, Workspace
from .double_arithmetic import nearest
from .expression import CALL, GROUP, POW, TERM, VARIABLE, Expression
from .grammar import FREE_NUMBER
from .least_squares import current_loss, factorise, linearise, solve, take_step
from .operations import EXP
from .recording import ALL, NO_NUMBER, read_numbers, record
from .tape import NONE

TESTED = 2  # for `is_free`: the number is free, and rounding it has been tried
_RIDGE = 1e-13
_MOST_FREED = 36  # exponents that are set free at once


def round_numbers(space: Workspace, deme: Deme, worth: float, most: int, is_forced: bool) -> int:
    """Fix up to `most` of the child's numbers at round values, and let the others make up for it.

    Each must save more in cost than it adds in error, a unit of cost being `worth` this share of
    the error. With `is_forced`, one is rounded anyway, and all are exponents. Returns the last
    one's node, or `NONE`.
    """
    child, recorder, solver = space.child, space.fitter, space.fitter.solver
    record(recorder, child, ALL)
    count, loss, last = recorder.tape.parameters, current_loss(solver, deme.sample), NONE
    if not loss < 1e300:
        return NONE
    worth *= linearise(solver, count) * max(deme.sample.floor / (loss + 1e-300), 1.0)
    _invert(space, count)
    for turn in range(most):
        best, goal, least = NONE, 0.0, 1e300 if is_forced and turn == 0 else 0.0
        for index in range(count):
            node, variance = recorder.nodes[index], space.covariance[index * count + index]
            value = solver.before[index] + solver.step[index]
            for choice in range(4 if _may_round(child, node, is_forced) else 0):
                trial, saving = _round_value(child, node, value, choice)
                net = (trial - value) * (trial - value) / max(variance, 1e-300) - worth * saving
                if saving > 0 and (net < least or variance == 0):
                    best, goal, least = index, trial, net if variance else -1e300
                    if variance == 0:  # the number does nothing
                        break
        if best == NONE:
            break
        _constrain(space, count, best, goal)
        last = recorder.nodes[best]
        child.number[last], child.is_free[last] = goal, False
    if last != NONE and take_step(solver):
        for index in range(count):
            if not child.is_free[recorder.nodes[index]]:
                recorder.tape.numbers[index] = child.number[recorder.nodes[index]]
        read_numbers(recorder, child)
    if last != NONE and child.kind[last] == TERM and child.number[last] == 0:
        child.remove(last)
    return last


def _may_round(tree: Expression, node: int, only_exponents: bool) -> bool:
    is_constant = tree.parent[node] == 0  # of the template
    return bool(
        tree.is_free[node] == 1
        and not (tree.kind[node] == TERM and (only_exponents or is_constant))
    )


def _round_value(tree: Expression, node: int, value: float, choice: int) -> tuple[float, float]:
    """One of the round values near a number, and about how much cost it would save."""
    nodes, unit = tree.end[node] - node, 1.0 if value > 0 else -1.0
    if tree.kind[node] == TERM:
        if choice == 0 and not tree.has_one_child(tree.parent[node]):
            return 0.0, 1 + 1.5 * nodes
        return unit, 0.0 if choice != 1 else FREE_NUMBER if nodes == 1 else 2 + FREE_NUMBER
    if choice < 2:
        return unit * choice, 2 + 2 * FREE_NUMBER + (0.0 if choice else 2.0 * nodes)
    goal = nearest(value) if choice == 2 else nearest(2 * value) / 2
    return goal, 2 * FREE_NUMBER + (0.75 if abs(goal) == 0.5 or abs(goal) == 2 else 0.0)


def _invert(space: Workspace, count: int) -> None:
    solver = space.fitter.solver
    factorise(solver, _RIDGE)
    for index in range(count):
        column = space.covariance[index * count : (index + 1) * count]
        for other in range(count):
            column[other] = 1.0 if other == index else 0.0
        solve(solver, column)
        solver.step[index] = 0.0


def _constrain(space: Workspace, count: int, index: int, goal: float) -> None:
    """Add to the step what takes one parameter to its goal most cheaply, and keep it there."""
    solver, covariance = space.fitter.solver, space.covariance
    variance = covariance[index * count + index]
    distance = goal - solver.before[index] - solver.step[index]
    for row in range(count if variance > 0 else 0):
        share = covariance[index * count + row] / variance
        solver.step[row] += share * distance
        for column in range(count if row != index else 0):
            covariance[row * count + column] -= share * covariance[index * count + column]


def free_exponents(space: Workspace, deme: Deme) -> int:
    """Give each term of the child every positive variable, and free the exponents that can be.

    A fit then shows where each variable belongs, with no search. Returns how many were freed.
    """
    child, variables, random = space.child, space.grammar.variables, deme.random
    record(space.fitter, child, NO_NUMBER)
    count, terms, freed = child.count, 0, 0
    for node in range(1, count):
        terms += child.kind[node] == TERM and child.is_free[node] != 0
    most = min(_MOST_FREED, len(space.fitter.nodes) - terms, deme.sample.count // 2 - terms)
    for node in range(1, count):
        kind, parent = child.kind[node], child.parent[node]
        if kind == VARIABLE:
            is_free = variables.is_positive[child.which[node]] and child.is_free[parent]
        elif kind == CALL and child.which[node] != EXP and child.which[node] != POW:
            is_free = lowest(space.fitter.tape.vector(space.fitter.slots[node])) > 0
            is_free = is_free and (child.which[node] == GROUP or random.chance(0.5))
        else:
            is_free = False
        if is_free and not child.is_free[node] and freed < most:
            child.is_free[node], freed = True, freed + 1
    share = (most - freed) / max(terms * len(variables.sizes) - freed, 1)
    for term in range(1, count):
        if child.kind[term] == TERM and child.is_free[term] and child.parent[term] > 0:
            part = child.which[term]
            for variable in range(variables.starts[part], variables.starts[part + 1]):
                is_wanted = variables.is_positive[variable] and not _has(child, term, variable)
                if is_wanted and freed < most and random.chance(share):
                    child.is_free[child.add(VARIABLE, term, variable, 0.0)], freed = True, freed + 1
    return freed


def _has(tree: Expression, term: int, variable: int) -> bool:
    factor = term + 1
    while factor < tree.end[term]:
        if tree.kind[factor] == VARIABLE and tree.which[factor] == variable:
            return True
        factor = tree.end[factor]
    return False
