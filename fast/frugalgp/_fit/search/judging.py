"""What becomes of a child: it is fitted, and if it is promising, shortened and archived."""

import math

from .archive import admit, level, niche_of
from .deme import Bench, Deme
from .dimensions import balance
from .expression import GROUP, TERM, VARIABLE, assign
from .grammar import FREE_NUMBER, assess
from .least_squares import minimise
from .normal_form import free_coefficients, move_out, normalise, reduce_phases
from .recording import ALL, read_numbers, record
from .rounding import TESTED, free_exponents, round_numbers
from .scalars import exp, is_whole, log, mixed
from .tape import NONE

_STEPS, _LAST_STEPS, _TEMPLATE_STEPS, _LOOSE_STEPS, _STEPS_AFTER_ROUNDING = 12, 15, 60, 10, 5
_SHORT = 24  # larger candidates are loosened ever more seldom
_WITHIN = 3.0  # times the best loss at its size: a child that will not get there is dropped
_NEGLIGIBLE = 0.03  # a fall in deviance that is not worth another step
_LOOSE_WORTH = 0.03  # the share of the error that a unit of cost is worth, in rounding by stages


def judge(bench: Bench, deme: Deme, may_repeat: bool) -> bool:
    """Fit the child and keep what comes of it. Says whether it was fitted."""
    child, measures, archive = bench.child, bench.measures, deme.archive
    normalise(child, bench.spare)
    changed = balance(child, deme.target_power, bench.dimensions, bench.grammar, deme.random)
    if changed > 0:
        normalise(child, bench.spare)
    free_coefficients(child)
    if changed < 0 or not _is_allowed(bench, deme, 8 + deme.max_size // 4 if deme.is_final else 4):
        return False
    if not (may_repeat or _is_worth_repeating(bench, deme)):
        return False
    if measures.free_exponents > deme.max_free_exponents and not may_repeat:
        return False
    size = min(_size(bench, deme), deme.max_size)
    record_score = archive.records[level(size)]
    needed = archive.scores[niche_of(size, measures.style)]
    needed = min(needed, record_score + deme.sample.count * math.log(_WITHIN))
    goal = exp((needed - deme.price * (measures.cost - _savings(bench, deme))) / deme.sample.count)
    _fit(bench, deme, _STEPS, goal)
    if child.loss < goal:
        is_record = _score(bench, deme) < record_score - 0.02 * deme.sample.count
        if is_record or may_repeat:
            _fit(bench, deme, _TEMPLATE_STEPS if bench.grammar.constants else _LAST_STEPS, math.inf)
        _keep(bench, deme, is_record)
        share = min(_SHORT / (size + 1), 1.0)
        if is_record and deme.random.chance(share * share * share):
            _loosen(bench, deme, child.loss)
            return True
    if child.loss < math.inf and _has_new_skeleton(bench, deme):
        _loosen(bench, deme, min(child.loss, exp((record_score - deme.price * measures.cost) / deme.sample.count)))
    return True


def _has_new_skeleton(bench: Bench, deme: Deme) -> bool:
    """Whether the child is small, and its shape without the variables has seldom been loosened."""
    child, skeleton, pieces = bench.child, 0, 0
    for node in range(2, child.count):
        parent = child.parent[node]
        if child.kind[node] == TERM and parent > 0:
            call = child.parent[parent]
            power = int(2 * min(max(child.number[call], -1.0), 2.0))
            skeleton, pieces = skeleton + mixed(child.which[call], power), pieces + 1
    slot = skeleton % len(deme.skeletons)
    tries = int(deme.skeletons[slot])
    if pieces > deme.knob or not deme.random.chance(deme.loosening / (1 + tries * tries)):
        return False
    deme.skeletons[slot] = min(tries + 1, 200)
    return True


def _is_allowed(bench: Bench, deme: Deme, slack: int) -> bool:
    child, measures = bench.child, bench.measures
    is_allowed = child.count <= deme.archive.room and assess(child, bench.grammar, measures)
    return bool(is_allowed and _size(bench, deme) <= deme.max_size + slack)


def _size(bench: Bench, deme: Deme) -> int:
    return bench.measures.size if deme.is_final else bench.measures.bulk


def _is_worth_repeating(bench: Bench, deme: Deme) -> bool:
    """A shape gets ever fewer tries from other starting values."""
    slot = bench.child.shape[0] % len(deme.tried)
    tries = int(deme.tried[slot])
    if tries and not deme.random.chance(1 / (2.0 + tries)):
        return False
    deme.tried[slot] = min(tries + 1, 30)
    return True


def _savings(bench: Bench, deme: Deme) -> float:
    """What rounding may yet take off the child's cost."""
    child, savings = bench.child, 0.0
    for node in range(1, child.count if deme.is_final else 0):
        if child.kind[node] == TERM and child.is_free[node] and 0.7 < abs(child.number[node]) < 1.4:
            savings += 2 + FREE_NUMBER
    return savings


def _fit(bench: Bench, deme: Deme, steps: int, goal: float) -> None:
    record(bench.fitter, bench.child, ALL)
    tolerance = _NEGLIGIBLE / deme.sample.count
    bench.child.loss = minimise(bench.fitter.solver, deme.sample, steps, goal, tolerance)
    read_numbers(bench.fitter, bench.child)


def _score(bench: Bench, deme: Deme) -> float:
    """Of the child, as it was last assessed."""
    if bench.child.loss == math.inf:
        return math.inf
    deviance = deme.sample.count * log(max(bench.child.loss, deme.sample.floor))
    return deviance + deme.price * bench.measures.cost


def _keep(bench: Bench, deme: Deme, is_record: bool) -> None:
    """Archive the child in its shortest form."""
    child, measures = bench.child, bench.measures
    reduce_phases(child, bench.grammar)
    while _shorten_a_bracket(bench):
        pass
    free_coefficients(child)
    if deme.is_final or (is_record and child.loss < 1e4 * deme.sample.floor):
        _snap(bench, deme)
    normalise(child, bench.spare)
    if _is_allowed(bench, deme, 0) and _is_consistent(bench, deme):
        size = _size(bench, deme)
        admit(deme.archive, niche_of(size, measures.style), child, size, _score(bench, deme))


def _is_consistent(bench: Bench, deme: Deme) -> bool:
    return not balance(bench.child, deme.target_power, bench.dimensions, bench.grammar, deme.random)


def _shorten_a_bracket(bench: Bench) -> bool:
    """Move a variable into or out of a bracket, if that lowers the cost."""
    child = bench.child
    normalise(child, bench.spare)
    if not assess(child, bench.grammar, bench.measures):
        return False
    cost = bench.measures.cost
    for group in range(1, child.count):
        if child.calls(group, GROUP) and not child.is_free[group]:
            outer = child.parent[group]
            for node in range(outer + 1, child.end[outer]):
                exponent = _movable_exponent(bench, group, node)
                if exponent != 0:
                    assign(bench.backup, child)
                    move_out(child, group, child.which[node], exponent)
                    normalise(child, bench.spare)
                    is_allowed = assess(child, bench.grammar, bench.measures)
                    if is_allowed and bench.measures.cost < cost - 0.01:
                        return True
                    assign(child, bench.backup)
    return False


def _movable_exponent(bench: Bench, group: int, node: int) -> float:
    """The power to take out of the bracket, so that this factor in or beside it goes; or 0."""
    child, variables, power = bench.child, bench.grammar.variables, bench.child.number[group]
    if child.kind[node] != VARIABLE or child.is_free[node]:
        return 0.0
    if child.parent[node] == child.parent[group]:
        exponent = -child.number[node] / power
    else:
        exponent = child.number[node] if child.parent[child.parent[node]] == group + 1 else 0.0
    keeps_sign = variables.is_positive[child.which[node]] or (is_whole(power) and is_whole(exponent))
    is_movable = keeps_sign and variables.is_nonzero[child.which[node]] and is_whole(2 * exponent)
    return float(exponent) if is_movable else 0.0


def _snap(bench: Bench, deme: Deme) -> None:
    """Round one number after another, keeping each change that improves the score."""
    child = bench.child
    if not assess(child, bench.grammar, bench.measures):
        return
    score = _score(bench, deme)
    for _ in range(child.count):
        assign(bench.backup, child)
        node = round_numbers(bench, deme, deme.price / deme.sample.count, 1, False)
        if node == NONE:
            return
        normalise(child, bench.spare)
        is_allowed = assess(child, bench.grammar, bench.measures)
        if is_allowed:
            _fit(bench, deme, _STEPS, exp((score - deme.price * bench.measures.cost) / deme.sample.count))
        if is_allowed and _score(bench, deme) < score:
            score = _score(bench, deme)
        else:
            assign(child, bench.backup)
            child.is_free[node] = TESTED


def _loosen(bench: Bench, deme: Deme, before: float) -> None:
    """Fit the child with its exponents free, then round them in stages. Each stage competes."""
    child = bench.child
    normalise(child, bench.spare)
    if before <= deme.sample.floor or not child.has_room(child.count):
        return
    free_coefficients(child)
    freed = free_exponents(bench, deme)
    if not freed:
        return
    normalise(child, bench.spare)
    goal = before * exp(-(freed + 2 * deme.price) / deme.sample.count)
    _fit(bench, deme, _LOOSE_STEPS, goal)
    while child.loss < (goal if freed > 4 else before):
        if _is_allowed(bench, deme, 8) and bench.measures.free_exponents <= deme.max_free_exponents:
            assign(bench.other, child)
            _keep(bench, deme, False)
            assign(child, bench.other)
        if round_numbers(bench, deme, _LOOSE_WORTH, 1 + freed // 3, True) == NONE:
            return
        normalise(child, bench.spare)
        _fit(bench, deme, _STEPS_AFTER_ROUNDING, before)
        freed = 0
        for node in range(1, child.count):
            freed += child.kind[node] >= VARIABLE and child.is_free[node] != 0
