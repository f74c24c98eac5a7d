"""Moves that make the child larger. Most start from the parent's values, or near them."""

from .deme import Deme, Workspace
from .dimensions import balance
from .double_arithmetic import nearest
from .expression import (
    CALL,
    FACTOR,
    GROUP,
    POW,
    SUM,
    TERM,
    VARIABLE,
    arrange,
    graft,
    pick,
    pick_child,
)
from .guidance import climb, periodogram, probe
from .new_factors import add_factor, add_logarithm, add_other_arguments, draw_monomial, sine_scale
from .operations import ACOS, ASIN, COS, EXP, LOG, SIN
from .scalars import is_whole, raised
from .tape import NONE

_BRACKET_POWERS = (1.0, 1.0, 1.0, -1.0, -1.0, -1.0, -1.0, 0.5, 0.5, -0.5, -0.5, 2.0, -2.0)
_CALL_POWERS = (1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 2.0, 2.0, -1.0, -2.0)
_TRIES_A_VARIABLE = (0.0, 1.0, 2.0, 2.0, 4.0, 6.0)
_SERIES = (2.0, 2.0, 2.0, -1.0, -1.0, -1.0, 0.5, -0.5, -2.0)
_CALL_SHARES = (0.0, 0.2, 0.4)
_MOST_TRIES = 60


def add_term(space: Workspace, deme: Deme) -> bool:
    """Add a term to a sum, which may be new: e + M, e·(1 + M)^p, e·exp(M), or x + M for x."""
    child, random = space.child, deme.random
    term = child.add_term(_open_sum(space, deme), 0.0)
    if random.chance(0.4):
        draw_monomial(space, deme, child.which[term])
        space.monomial.attach(child, term, space.parent)
    if random.chance(0.35):
        add_factor(space, deme, term, random.among(_CALL_POWERS))
    return _complete(space, deme, term)


def vary_exponent(space: Workspace, deme: Deme) -> bool:
    """Let an exponent depend on the row: a^p becomes a^(p + M)."""
    child, grammar = space.child, space.grammar
    factor = pick(child, FACTOR, deme.random)
    if factor == NONE or child.calls(factor, EXP):
        return False
    if grammar.arities[POW]:
        base = child.add_call(child.parent[factor], POW, 1.0)
        exponent = child.add_argument(child.parent[base])
        child.add_term(exponent, child.number[factor])
        child.parent[factor] = child.add_term(base, 1.0)
        child.number[factor], child.is_free[factor] = 1.0, False
        return _complete(space, deme, child.add_term(exponent, 0.0))
    term = child.add_term(child.add_call(child.parent[factor], EXP, 1.0), 0.0)
    add_logarithm(space, deme, term, factor)
    return _complete(space, deme, term)


def _complete(space: Workspace, deme: Deme, term: int) -> bool:
    """Give a new term the variables that gain most. Says whether it seems worth a fit."""
    child, random = space.child, deme.random
    term = _arranged(space, deme, term)
    if term == NONE:
        return False
    gain = _climb(space, deme, term, random.among(_CALL_SHARES))
    space.monomial.attach(child, term, space.parent)
    if not deme.is_final and child.parent[term] > 1 and random.chance(0.2):  # a leap
        tape, slots = space.fitter.tape, space.fitter.slots
        size = tape.magnitude(slots[child.parent[term]]) / tape.magnitude(slots[term])
        size *= random.between(0.2, 5.0) / space.monomial.typical(space.grammar)
        child.number[term] = size * random.sign()
        return True
    return gain > deme.least_gain or (gain > 0 and random.chance(0.02 if deme.is_final else 0.1))


def _climb(space: Workspace, deme: Deme, term: int, calls: float) -> float:
    starts, part = space.grammar.variables.starts, space.child.which[term]
    tries = (starts[part + 1] - starts[part] + 2) * deme.random.among(_TRIES_A_VARIABLE)
    return climb(space, deme, probe(space, term), part, min(int(tries), _MOST_TRIES), calls)


def _arranged(space: Workspace, deme: Deme, node: int) -> int:
    """Arrange and balance the child. Returns the node's new place, or `NONE`."""
    child = space.child
    child.focus = node
    arrange(child, space.spare)
    changed = balance(child, deme.target_power, space.dimensions, space.grammar, deme.random)
    if changed > 0:
        arrange(child, space.spare)
    return NONE if changed < 0 else child.focus


def _open_sum(space: Workspace, deme: Deme) -> int:
    child, random = space.child, deme.random
    choice = random.unit()
    if choice < 0.2:
        return _outermost(space, pick(child, SUM, random))
    if choice < 0.42:
        return pick(child, SUM, random)
    term = _term_or_sum(space, deme)
    if choice < 0.52 and space.grammar.arities[EXP]:
        return child.add_call(term, EXP, 1.0)
    power, factor = random.among(_BRACKET_POWERS), pick_child(child, term, random)
    total = child.add_call(term, GROUP, power)
    inner, group = child.add_term(total, 1.0), child.parent[total]
    if choice < 0.68 and factor != NONE and child.kind[factor] == VARIABLE:
        child.number[group], child.is_free[group] = child.number[factor], child.is_free[factor]
        child.parent[factor], child.number[factor], child.is_free[factor] = inner, 1.0, False
    elif choice < 0.84:
        _move_factors(space, deme, term, inner, power)
    return total


def _outermost(space: Workspace, node: int) -> int:
    while space.child.parent[node] > 0:
        node = space.child.parent[node]
    return node


def _term_or_sum(space: Workspace, deme: Deme) -> int:
    """A term, or at times a whole sum, which is made a term by putting it in a bracket."""
    child = space.child
    total = pick(child, SUM, deme.random)
    if child.has_one_child(total) or deme.random.chance(0.6):
        return pick(child, TERM, deme.random)
    term = child.add_term(total, 1.0)
    inner = child.add_call(term, GROUP, 1.0)
    child.adopt(inner, total)
    child.parent[term] = total
    space.guide.slots[child.parent[inner]] = space.guide.slots[total]
    return term


def _move_factors(space: Workspace, deme: Deme, term: int, inner: int, power: float) -> int:
    """Move some or all of a term's factors into a call that has this exponent.

    Returns a slot of the guide's with about their product.
    """
    child, tape = space.child, space.guide.tape
    share, call, slot = (
        deme.random.among((0.4, 0.6, 1.0)),
        child.parent[child.parent[inner]],
        tape.one,
    )
    for factor in range(term + 1, call):
        exponent = child.number[factor] / power
        is_movable = is_whole(2 * exponent) or child.is_free[factor]
        if child.parent[factor] == term and is_movable and deme.random.chance(share):
            child.parent[factor], child.number[factor] = inner, exponent
            rounded = nearest(2 * min(max(exponent, -20.0), 20.0)) / 2
            slot = tape.times_power(slot, space.guide.slots[factor], rounded)
    return slot


def extend_term(space: Workspace, deme: Deme) -> bool:
    """Multiply a term by a new factor, by the variables that gain most, or by both."""
    child, random = space.child, deme.random
    term, has_factor = _term_or_sum(space, deme), random.chance(0.7)
    if has_factor:
        add_factor(space, deme, term, random.among(_CALL_POWERS))
        if random.chance(0.4):
            return True
    term = _arranged(space, deme, term)
    if term == NONE:
        return False
    gain = _climb(space, deme, term, random.among(_CALL_SHARES))
    space.monomial.attach(child, term, space.parent)
    child.number[term] /= space.monomial.typical(space.grammar)
    least = deme.least_gain / (2 if deme.is_final else 1)
    return (has_factor or space.monomial.count > 0) and (gain > least or random.chance(0.2))


def rebuild(space: Workspace, deme: Deme) -> bool:
    """Give a term one new factor in place of all its calls, and perhaps drop its siblings.

    A formula that imitates a law has often found the law's argument, which the new factor may take.
    """
    child, random = space.child, deme.random
    term = pick(child, TERM, random)
    term = pick_child(child, _outermost(space, term), random) if random.chance(0.7) else term
    total, is_alone, has_calls = child.parent[term], random.chance(0.6), False
    for node in range(total + 1, child.end[total]):
        is_call = child.parent[node] == term and child.kind[node] == CALL
        if is_call or (is_alone and child.parent[node] == total and node != term):
            child.parent[node], has_calls = NONE, True
    add_factor(space, deme, term, random.among(_CALL_POWERS))
    return has_calls


def add_wave(space: Workspace, deme: Deme) -> bool:
    """Add the sine that stands out in a periodogram of the residuals, or multiply a term by it."""
    child, random, monomial = space.child, deme.random, space.monomial
    if not space.grammar.arities[SIN]:
        return False
    if random.chance(0.3):
        term = pick(child, TERM, random)
    else:
        total = pick(child, SUM, random)
        term = child.add_term(_outermost(space, total) if random.chance(0.7) else total, 0.0)
        if random.chance(0.4):
            draw_monomial(space, deme, child.which[term])
            monomial.attach(child, term, space.parent)
    term = _arranged(space, deme, term)
    if term == NONE:
        return False
    slot, monomial.count = probe(space, term), 0
    if random.chance(0.6):
        monomial.take_plain_step(space.dimensions, child.which[term], random)
    else:
        draw_monomial(space, deme, child.which[term])
    reach = random.unit()
    cycles = 3 * raised(max(deme.table_rows / 6, 1.0), reach * reach)
    frequency, phase = periodogram(space, slot, monomial.record(space.guide), cycles)
    angle = child.add_call(term, SIN, 1.0)
    monomial.attach(child, child.add_term(angle, frequency), space.parent)
    child.add_term(angle, phase)
    return True


def bend(space: Workspace, deme: Deme) -> bool:
    """Put f(c·u)/c in the place of a part u of a term, which for a small c changes little.

    u is some of its factors, or any monomial. f is made to pass through zero with a slope of 1.
    """
    child, tape, random = space.child, space.guide.tape, deme.random
    if len(deme.functions) == 0:
        return False
    function = deme.functions[random.below(len(deme.functions))]
    power, is_own = random.among((1.0, 1.0, 1.0, -1.0, -1.0, 2.0)), random.chance(0.4)
    term = _term_or_sum(space, deme) if is_own else _term_and_monomial(space, deme, function)
    total = child.add_call(term, GROUP if function == EXP else function, power)
    inner = child.add_term(total, 1.0)
    if is_own:
        slot = _move_factors(space, deme, term, inner, power)
    else:
        slot = space.monomial.record(space.guide)
        space.monomial.attach(child, inner, space.parent)
    if function in (ASIN, ACOS):
        scale = sine_scale(space, deme, slot)
    else:
        scale = random.between(0.3, 3.0) / tape.magnitude(slot)
        scale = 1.0 if 0.1 < scale < 10 and random.chance(0.3) else scale
        scale *= random.sign() if function == EXP else 1.0
    child.number[inner] = scale
    if _through_zero(space, deme, function, inner, is_own):
        child.number[term] *= raised(scale, -power)
        if not is_own:
            space.monomial.raise_to(-power)
            space.monomial.attach(child, term, space.parent)
    return slot != tape.one


def _term_and_monomial(space: Workspace, deme: Deme, function: int) -> int:
    """A term to bend, and in the workspace's monomial what to bend it by.

    That is the one that gains most, or one that the parent has, which the bend may then replace.
    """
    child, random = space.child, deme.random
    term = pick(child, TERM, random)
    if random.chance(0.3):
        _climb(space, deme, term, 0.0)
        if function != EXP and function != LOG:  # the others first bend as the square
            space.monomial.raise_to(0.5)
        return term
    model = draw_monomial(space, deme, child.which[term])
    if model == NONE or random.chance(0.3):
        return term
    total = child.parent[model]
    if child.parent[total] > 0 and (child.has_one_child(total) or random.chance(0.5)):
        child.remove(child.parent[total])
        return int(space.parent.parent[child.parent[total]])
    term = pick_child(child, total, random)
    if term != model:
        child.remove(model)
    return term


def _through_zero(space: Workspace, deme: Deme, function: int, inner: int, must: bool) -> bool:
    """Make the call whose argument this term is into one that passes through zero, if it does."""
    child, random, total = space.child, deme.random, space.child.parent[inner]
    if function == EXP:  # exp(u) − 1, sinh or cosh
        child.parent[inner] = child.add_call(child.add_term(total, 1.0), EXP, 1.0)
        other = child.add_term(total, -1.0)
        if not must and random.chance(0.5):
            mirror = child.add_term(child.add_call(other, EXP, 1.0), -child.number[inner])
            space.monomial.attach(child, mirror, space.parent)
            child.number[other] = random.sign()
        return bool(child.number[other] < 0)
    if function == LOG and random.chance(0.7):
        child.add_term(total, 1.0)
    add_other_arguments(space, deme, child.parent[total])
    return must or (function != COS and function != ACOS)


def resum(space: Workspace, deme: Deme) -> bool:
    """Take a + b for the start of a series, such as that of a·(1 + b/(p·a))^p or a·exp(b/a).

    Other terms of the sum may be the rest of it, and so may go.
    """
    child, parent, random = space.child, space.parent, deme.random
    second = pick(child, TERM, random)
    total = child.parent[second]
    first = pick_child(child, total, random)
    if first == second or child.number[first] == 0:
        return False
    is_exp, power = random.chance(0.25) and space.grammar.arities[EXP] > 0, random.among(_SERIES)
    series = child.add_call(first, EXP if is_exp else GROUP, 1.0 if is_exp else power)
    if not is_exp:
        child.add_term(series, 1.0)
    child.parent[second] = series
    child.number[second] /= child.number[first] * child.number[child.parent[series]]
    factor = first + 1
    while factor < parent.end[first]:
        child.number[graft(child, second, parent, factor)] *= -1
        factor = parent.end[factor]
    share, other = random.among((0.0, 0.3, 1.0)), total + 1
    while other < parent.end[total]:
        if other != first and other != second:
            is_next = _is_next_in_series(space, first, second, other)
            child.parent[other] = NONE if is_next or random.chance(share) else total
        other = parent.end[other]
    return True


def _is_next_in_series(space: Workspace, first: int, second: int, third: int) -> bool:
    monomial = space.monomial
    monomial.count = 0
    monomial.take_variables(space.parent, first, 1.0)
    monomial.take_variables(space.parent, second, -2.0)
    monomial.take_variables(space.parent, third, 1.0)
    rest = 0.0
    for at in range(monomial.count):
        rest += abs(monomial.exponents[at])
    return rest == 0


def repeat(space: Workspace, deme: Deme) -> bool:
    """Give a term or a call a sibling like it, with other variables or other constants."""
    child, random = space.child, deme.random
    model = pick(child, TERM if random.chance(0.65) else CALL, random)
    if model == NONE or child.is_leaf(model):
        return False
    copy = graft(child, child.parent[model], space.parent, model)
    part = child.which[model if child.kind[model] == TERM else child.parent[model]]
    first = space.grammar.variables.starts[part]
    count = space.grammar.variables.starts[part + 1] - first
    share, shift = random.among((0.0, 0.5, 1.0, 1.0)) if count > 1 else 0.0, 1 + random.below(count)
    is_orderly = random.chance(0.5)  # as from x1 and x2 to y1 and y2
    for node in range(copy, child.count):
        if child.kind[node] == VARIABLE and random.chance(share):
            offset = shift if is_orderly else random.below(count)
            rename(space, node, first + (child.which[node] - first + offset) % count)
        elif share == 0 and node > copy and child.is_free[node] and random.chance(0.7):
            child.number[node] *= random.between(0.25, 4.0) * (-1.0 if random.chance(0.2) else 1.0)
    if child.kind[copy] == TERM:
        child.number[copy] *= random.among((0.0, 0.5, 1.0))
    else:
        child.number[copy] *= random.sign()
    return True


def rename(space: Workspace, node: int, variable: int) -> None:
    """Put another variable in a factor of the child. Its term stays about as large."""
    child, typical = space.child, space.grammar.variables.typical
    ratio = typical[child.which[node]] / typical[variable]
    if not 0.5 < ratio < 2:
        child.number[child.parent[node]] *= raised(ratio, child.number[node])
    child.which[node] = variable
