"""Makes up a factor for a term of the child, with constants that suit the rows."""

import math

from .deme import Deme, Workspace
from .expression import CALL, GROUP, TERM, VARIABLE, graft, pick, pick_child
from .guidance import simple_call
from .monomial import copy_of
from .operations import ACOS, ASIN, COS, EXP, LOG, SIN, SUB
from .tape import NONE

_BRACKET_POWERS = (-1.0, -1.0, -1.0, -0.5, -0.5, 0.5, 0.5, -2.0, 2.0, 2.0)
_ROUND_FREQUENCIES = (1.0, 1.0, 1.0, 1.0, 2.0, 2.0, 0.5, 0.5, 3.0, math.pi, 2 * math.pi)
_MODEL_POWERS = (1.0, 1.0, 1.0, 1.0, 1.0, -1.0, 0.5, 0.5, 2.0)
_STEPS = (1.0, 1.0, 1.0, 1.0, 2.0, 2.0, 3.0)


def add_factor(space: Workspace, deme: Deme, term: int, power: float) -> None:
    """Multiply a term by a power of something new, or of something that the parent has."""
    child, random = space.child, deme.random
    choice, model = random.unit(), pick(space.parent, CALL, random)
    if choice < 0.2 and model != NONE:
        copy = graft(child, term, space.parent, model)
        child.number[copy] = power if random.chance(0.4) else child.number[copy]
    elif choice < 0.4 or len(deme.functions) == 0:
        _fill_bracket(space, deme, child.add_call(term, GROUP, random.among(_BRACKET_POWERS)))
    else:
        function = deme.functions[random.below(len(deme.functions))]
        total = child.add_call(term, function, power)
        fill_argument(space, deme, total)
        add_other_arguments(space, deme, child.parent[total])


def add_other_arguments(space: Workspace, deme: Deme, call: int) -> None:
    """Complete a call that has only its first argument."""
    child = space.child
    for _ in range(space.grammar.arities[child.which[call]] - 1):
        total = child.add_argument(call)
        draw_monomial(space, deme, child.which[total])
        add_monomial(space, total, deme.random.sign() / space.monomial.typical(space.grammar))


def draw_monomial(space: Workspace, deme: Deme, part: int) -> int:
    """Make the workspace's monomial a few random variables, or one that the parent suggests.

    That is nearly a term, the ratio of two terms of a sum, or a power of an inner sum. Returns
    the term, or `NONE`.
    """
    monomial, parent, random = space.monomial, space.parent, deme.random
    monomial.count, model = 0, pick(parent, TERM, random)
    choice = random.unit() if parent.which[model] == part else 1.0
    if choice < 0.15 and parent.parent[parent.parent[model]] > 0:
        monomial.multiply(copy_of(parent.parent[model]), random.among((1.0, 1.0, 2.0, 2.0, -1.0)))
    elif choice < 0.5:
        power, sibling = (
            random.among(_MODEL_POWERS),
            pick_child(parent, parent.parent[model], random),
        )
        is_argument = parent.which[parent.parent[parent.parent[model]]] < GROUP
        if sibling != model and (space.dimensions.count or random.chance(0.6)):
            monomial.take_variables(parent, sibling, -power)
            is_argument = True
        if is_argument or not space.dimensions.count:
            monomial.take_variables(parent, model, power)
        if random.chance(0.6):
            monomial.take_calls(parent, model, power)
    model = model if monomial.count else NONE
    steps = int(random.chance(0.25)) if monomial.count else int(random.among(_STEPS))
    if steps == 1 and random.chance(0.5):
        monomial.take_plain_step(space.dimensions, part, random)
    else:
        monomial.wander(space.dimensions, part, steps, random)
    base = simple_call(space, deme, part) if model == NONE and random.chance(0.2) else 0
    if base:
        monomial.count = 0 if random.chance(0.5) else monomial.count
        monomial.multiply(base, random.among((1.0, 1.0, 1.0, 2.0)))
    return model


def add_monomial(space: Workspace, total: int, coefficient: float) -> None:
    """Add a multiple of the workspace's monomial to a sum."""
    space.monomial.attach(space.child, space.child.add_term(total, coefficient), space.parent)


def _fill_bracket(space: Workspace, deme: Deme, total: int) -> None:
    """1 + c·M, or for a square the distance of M from one of its values, or from another M."""
    child, tape, random = space.child, space.guide.tape, deme.random
    draw_monomial(space, deme, child.which[total])
    slot = space.monomial.record(space.guide)
    if child.number[child.parent[total]] == 2:
        add_monomial(space, total, 1 / tape.magnitude(slot))
        if random.chance(0.5):
            child.add_term(
                total, -tape.vector(slot)[random.below(tape.rows)] / tape.magnitude(slot)
            )
        else:
            _subtract_another(space, deme, total, 1.0)
        return
    if random.chance(0.3):
        add_monomial(space, total, -random.between(0.3, 0.95) / tape.peak(slot))
    elif random.chance(0.25):
        _add_distance(space, deme, total, slot, 1.0)
    else:
        add_monomial(space, total, random.between(0.2, 10.0) / tape.magnitude(slot))
    child.add_term(total, 1.0)


def _subtract_another(space: Workspace, deme: Deme, total: int, size: float) -> None:
    """Subtract a variable, which is scaled to this size unless that is 0."""
    space.monomial.count = 0
    space.monomial.take_plain_step(space.dimensions, space.child.which[total], deme.random)
    add_monomial(space, total, -size / space.monomial.typical(space.grammar) if size else -1.0)


def _add_distance(space: Workspace, deme: Deme, total: int, slot: int, sign: float) -> None:
    """Add the squared distance of the monomial from one of its values, which makes a peak."""
    child = space.child
    centre, steepness = _centre(space, deme, slot)
    inner = child.add_call(child.add_term(total, sign * steepness * steepness), GROUP, 2.0)
    add_monomial(space, inner, 1.0)
    child.add_term(inner, -centre)


def _centre(space: Workspace, deme: Deme, slot: int) -> tuple[float, float]:
    """A slot's value in some row, and a factor that makes distances from it about 1 to 10."""
    tape, random = space.guide.tape, deme.random
    centre = tape.vector(slot)[random.below(deme.sample.count)]
    distances = tape.apply(SUB, slot, tape.constant(centre))
    return centre, random.between(0.7, 10.0) / tape.magnitude(distances)


def fill_argument(space: Workspace, deme: Deme, total: int) -> None:
    """Fill a function's first argument, such that the rows reach its bend."""
    child, tape, random = space.child, space.guide.tape, deme.random
    function = child.which[child.parent[total]]
    draw_monomial(space, deme, child.which[total])
    slot = space.monomial.record(space.guide)
    size = tape.magnitude(slot)
    if function == LOG and random.chance(0.6):
        add_monomial(space, total, 1.0)
    elif function == LOG:
        add_monomial(space, total, random.between(0.3, 30.0) / size)
        child.add_term(total, 1.0)
    elif function in (ASIN, ACOS):
        add_monomial(space, total, sine_scale(space, deme, slot))
    elif function in (SIN, COS) and size < 50 and random.chance(0.6):
        add_monomial(space, total, random.among(_ROUND_FREQUENCIES))
        if random.chance(0.2):
            _subtract_another(space, deme, total, 0.0)
    elif random.chance(0.65 if function == EXP else 0.5):
        sign = -1.0 if function == EXP and random.chance(0.7) else 1.0
        add_monomial(space, total, sign * random.between(0.3, 5.0) / size)
    elif function == EXP:
        _add_distance(space, deme, total, slot, -1.0)
    else:
        centre, steepness = _centre(space, deme, slot)
        add_monomial(space, total, steepness / 2)
        child.add_term(total, -centre * steepness / 2)


def sine_scale(space: Workspace, deme: Deme, slot: int) -> float:
    """A factor that keeps a slot's values within ±1. They may be sines as they are."""
    peak = space.guide.tape.peak(slot)
    is_sine = 0.3 < peak <= 1 and deme.random.chance(0.5)
    return 1.0 if is_sine else deme.random.between(0.5, 0.99) / peak


def add_logarithm(space: Workspace, deme: Deme, term: int, factor: int) -> None:
    """Multiply a term by the logarithm of a factor of the parent's, without its exponent."""
    child = space.child
    copy = graft(child, child.add_term(child.add_call(term, LOG, 1.0), 1.0), space.parent, factor)
    if child.kind[copy] != VARIABLE or child.number[copy] != 0:
        child.number[copy], child.is_free[copy] = 1.0, False
