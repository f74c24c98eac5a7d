"""What becomes of a child: it is fitted, and if it is promising, shortened and archived."""

import math

from ..._engine.runtime.control import poll
from ..._engine.runtime.double_vectors import highest, lowest
from .archive import admit, level, niche_of
from .deme import Deme, Workspace
from .dimensions import balance
from .expression import GROUP, TERM, VARIABLE, assign
from .grammar import FREE_NUMBER, assess, priced
from .least_squares import current_loss, minimise
from .normal_form import free_coefficients, move_out, normalise, reduce_phases
from .recording import ALL, NO_NUMBER, read_numbers, record
from .rounding import TESTED, free_exponents, round_numbers
from .scalars import exp, is_whole, log, mixed
from .tape import NONE

_STEPS, _LAST_STEPS, _TEMPLATE_STEPS, _FREE_STEPS, _STEPS_AFTER_ROUNDING = 12, 15, 60, 10, 5
_SHORT = 24  # larger candidates get free exponents ever more seldom
_SMALL_SKELETON = 4  # terms
_WITHIN = 3.0  # times the best loss at its size: a child that will not get there is dropped
_POLE = 0.2  # in deviance a row: about what the choice will hold against one
_NEGLIGIBLE = 0.03  # a fall in deviance that is not worth another step
_FREE_WORTH = 0.03  # the share of the error that a unit of cost is worth, in rounding by stages


def judge(space: Workspace, deme: Deme, may_repeat: bool) -> bool:
    """Fit the child and keep what comes of it. Says whether it was fitted."""
    child, measures, archive = space.child, space.measures, deme.archive
    normalise(child, space.spare)
    changed = balance(child, deme.target_power, space.dimensions, space.grammar, deme.random)
    if changed > 0:
        normalise(child, space.spare)
    free_coefficients(child)
    if changed < 0 or not _is_allowed(space, deme, 8 + deme.max_size // 4 if deme.is_final else 4):
        return False
    if not (may_repeat or _is_worth_repeating(space, deme)):
        return False
    if measures.free_exponents > deme.max_free_exponents and not may_repeat:
        return False
    size = min(_size(space, deme), deme.max_size)
    record_score = archive.records[level(size)]
    needed = archive.scores[niche_of(size, measures.style)]
    needed = min(needed, record_score + deme.sample.count * math.log(_WITHIN))
    goal = exp((needed - _priced(deme, measures.cost - _savings(space, deme))) / deme.sample.count)
    _fit(space, deme, _STEPS, goal)
    if child.loss < goal:
        is_record = _score(space, deme) < record_score - 0.02 * deme.sample.count
        if is_record or may_repeat:
            _fit(space, deme, _TEMPLATE_STEPS if space.grammar.constants else _LAST_STEPS, math.inf)
        _keep(space, deme, is_record)
        share = min(_SHORT / (size + 1), 1.0)
        if is_record and deme.random.chance(share * share * share):
            _fit_exponents(space, deme, child.loss)
            return True
    if child.loss < math.inf and _has_new_skeleton(space, deme):
        _fit_exponents(
            space,
            deme,
            min(child.loss, exp((record_score - _priced(deme, measures.cost)) / deme.sample.count)),
        )
    return True


def _has_new_skeleton(space: Workspace, deme: Deme) -> bool:
    """Whether the child is small, and its shape without the variables has seldom been tried."""
    child, skeleton, pieces = space.child, 0, 0
    for node in range(2, child.count):
        parent = child.parent[node]
        if child.kind[node] == TERM and parent > 0:
            call = child.parent[parent]
            power = int(2 * min(max(child.number[call], -1.0), 2.0))
            skeleton, pieces = skeleton + mixed(child.which[call], power), pieces + 1
    slot = skeleton % len(deme.skeletons)
    tries = int(deme.skeletons[slot])
    if pieces > _SMALL_SKELETON or not deme.random.chance(deme.freeing_rate / (1 + tries * tries)):
        return False
    deme.skeletons[slot] = min(tries + 1, 200)
    return True


def _is_allowed(space: Workspace, deme: Deme, slack: int) -> bool:
    child, measures = space.child, space.measures
    is_allowed = child.count <= deme.archive.room and assess(child, space.grammar, measures)
    return bool(is_allowed and _size(space, deme) <= deme.max_size + slack)


def _size(space: Workspace, deme: Deme) -> int:
    return space.measures.size if deme.is_final else space.measures.bulk


def _is_worth_repeating(space: Workspace, deme: Deme) -> bool:
    """A shape gets ever fewer tries from other starting values."""
    slot = space.child.shape[0] % len(deme.tried)
    tries = int(deme.tried[slot])
    if tries and not deme.random.chance(1 / (2.0 + tries)):
        return False
    deme.tried[slot] = min(tries + 1, 30)
    return True


def _savings(space: Workspace, deme: Deme) -> float:
    """What rounding may yet take off the child's cost."""
    child, savings = space.child, 0.0
    for node in range(1, child.count if deme.is_final else 0):
        if child.kind[node] == TERM and child.is_free[node] and 0.7 < abs(child.number[node]) < 1.4:
            savings += 2 + FREE_NUMBER
    return savings


def _fit(space: Workspace, deme: Deme, steps: int, goal: float) -> None:
    poll(space.control)
    record(space.fitter, space.child, ALL)
    tolerance = _NEGLIGIBLE / deme.sample.count
    space.child.loss = minimise(space.fitter.solver, deme.sample, steps, goal, tolerance)
    read_numbers(space.fitter, space.child)


def _priced(deme: Deme, cost: float) -> float:
    return priced(cost, deme.price, deme.long_price)


def _score(space: Workspace, deme: Deme) -> float:
    """Of the child, as it was last assessed."""
    if space.child.loss == math.inf:
        return math.inf
    deviance = deme.sample.count * log(max(space.child.loss, deme.sample.floor))
    return deviance + _priced(deme, space.measures.cost)


def _keep(space: Workspace, deme: Deme, is_record: bool) -> None:
    """Archive the child in its shortest form."""
    child, measures = space.child, space.measures
    reduce_phases(child, space.grammar)
    while _shorten_a_bracket(space):
        pass
    free_coefficients(child)
    if deme.is_final or (is_record and child.loss < 1e4 * deme.sample.floor):
        _snap(space, deme)
    normalise(child, space.spare)
    if _is_allowed(space, deme, 0) and _is_consistent(space, deme):
        record(space.fitter, child, NO_NUMBER)  # a rewrite may have lost a sign
        child.loss = current_loss(space.fitter.solver, deme.sample)
        size = _size(space, deme)
        score = _score(space, deme) + _POLE * deme.sample.count * deme.is_final * _has_pole(space)
        admit(deme.archive, niche_of(size, measures.style), child, size, score)


def _has_pole(space: Workspace) -> bool:
    """Whether a divisor of the child, as it was last recorded, changes sign."""
    child, recorder = space.child, space.fitter
    for node in range(1, child.count):
        if child.kind[node] >= VARIABLE and child.number[node] < 0:
            values = recorder.tape.vector(recorder.slots[node])
            if lowest(values) < 0 < highest(values):
                return True
    return False


def _is_consistent(space: Workspace, deme: Deme) -> bool:
    return not balance(space.child, deme.target_power, space.dimensions, space.grammar, deme.random)


def _shorten_a_bracket(space: Workspace) -> bool:
    """Move a variable into or out of a bracket, if that lowers the cost."""
    child = space.child
    normalise(child, space.spare)
    if not assess(child, space.grammar, space.measures):
        return False
    cost = space.measures.cost
    for group in range(1, child.count):
        if child.calls(group, GROUP) and not child.is_free[group]:
            outer = child.parent[group]
            for node in range(outer + 1, child.end[outer]):
                exponent = _movable_exponent(space, group, node)
                if exponent != 0:
                    assign(space.backup, child)
                    move_out(child, group, child.which[node], exponent)
                    normalise(child, space.spare)
                    is_allowed = assess(child, space.grammar, space.measures)
                    if is_allowed and space.measures.cost < cost - 0.01:
                        return True
                    assign(child, space.backup)
    return False


def _movable_exponent(space: Workspace, group: int, node: int) -> float:
    """The power to take out of the bracket, so that this factor in or beside it goes; or 0."""
    child, variables, power = space.child, space.grammar.variables, space.child.number[group]
    if child.kind[node] != VARIABLE or child.is_free[node]:
        return 0.0
    if child.parent[node] == child.parent[group]:
        exponent = -child.number[node] / power
    else:
        exponent = child.number[node] if child.parent[child.parent[node]] == group + 1 else 0.0
    keeps_sign = variables.is_positive[child.which[node]] or (
        is_whole(power) and is_whole(exponent)
    )
    is_movable = keeps_sign and variables.is_nonzero[child.which[node]] and is_whole(2 * exponent)
    return float(exponent) if is_movable else 0.0


def _snap(space: Workspace, deme: Deme) -> None:
    """Round one number after another, keeping each change that improves the score."""
    child = space.child
    if not assess(child, space.grammar, space.measures):
        return
    score, cost = _score(space, deme), space.measures.cost
    worth = _priced(deme, cost) - _priced(deme, cost - 1)
    for _ in range(child.count):
        assign(space.backup, child)
        node = round_numbers(space, deme, worth / deme.sample.count, 1, False)
        if node == NONE:
            return
        normalise(child, space.spare)
        is_allowed = assess(child, space.grammar, space.measures)
        if is_allowed:
            _fit(
                space,
                deme,
                _STEPS,
                exp((score - _priced(deme, space.measures.cost)) / deme.sample.count),
            )
        if is_allowed and _score(space, deme) < score:
            score = _score(space, deme)
        else:
            assign(child, space.backup)
            child.is_free[node] = TESTED


def _fit_exponents(space: Workspace, deme: Deme, before: float) -> None:
    """Fit the child with its exponents free, then round them in stages. Each stage competes."""
    child = space.child
    normalise(child, space.spare)
    if before <= deme.sample.floor or not child.has_room(child.count):
        return
    free_coefficients(child)
    freed = free_exponents(space, deme)
    if not freed:
        return
    normalise(child, space.spare)
    goal = before * exp(-(freed + 2 * deme.price) / deme.sample.count)
    _fit(space, deme, _FREE_STEPS, goal)
    for _ in range(child.count):
        if not child.loss < (goal if freed > 4 else before):
            return
        if _is_allowed(space, deme, 8) and space.measures.free_exponents <= deme.max_free_exponents:
            assign(space.other, child)
            _keep(space, deme, False)
            assign(child, space.other)
        if round_numbers(space, deme, _FREE_WORTH, 1 + freed // 3, True) == NONE:
            return
        normalise(child, space.spare)
        _fit(space, deme, _STEPS_AFTER_ROUNDING, before)
        freed = 0
        for node in range(1, child.count):
            freed += child.kind[node] >= VARIABLE and child.is_free[node] != 0
