"""Lets the parent's residuals say what a term should hold, for far less than a fit would cost.

A term's *gain* is the share of the squared error that it would remove if the formula were linear
in its constants. That is the score test of statistics.
"""

import math

from ..._core.arrays import Doubles
from ..._engine.runtime.double_vectors import dot, dots, highest, load, lowest, store, stride
from .deme import Deme, Workspace
from .dimensions import have_one_dimension
from .double_arithmetic import cos, sin
from .expression import CALL, GROUP, pick
from .least_squares import current_loss, explained, factorise, linearise, solve
from .monomial import HALF, call_of, copy_of, random_step, record_base, unit_of
from .operations import COS, LOG, SIN, copy, keep_finite
from .recording import ALL, record
from .tape import NONE, backward

_RIDGE = 1e-11
_STEP_POWERS = (1.0, 1.0, 1.0, 1.0, -1.0, -1.0, -1.0, -1.0, 2.0, -2.0, 0.5, -0.5)
_CALL_POWERS = (1.0, 1.0, 1.0, 1.0, 2.0, 2.0, -1.0, -2.0)
_WORTHWHILE, _WORTHWHILE_CALL = 1.05, 1.2  # the factor by which a step must raise the gain
_FREQUENCIES_A_CYCLE = 4  # how finely a periodogram is sampled


def analyse(space: Workspace, deme: Deme) -> bool:
    """Record the parent, and take out of its residuals what its own constants could explain."""
    solver, tape = space.guide.solver, space.guide.tape
    record(space.guide, space.parent, ALL)
    if current_loss(solver, deme.sample) == math.inf:
        return False
    linearise(solver, tape.parameters)
    factorise(solver, _RIDGE)
    solve(solver, solver.gradient)
    residuals = solver.residuals[0 : tape.rows]
    for index in range(tape.parameters):
        slopes, amount = tape.slope(tape.one + 1 + index), solver.gradient[index]
        for at in range(0, len(slopes), stride(slopes)):
            store(residuals, at, load(residuals, at) - load(slopes, at) * amount)
    space.error = dot(residuals, residuals) + 1e-300
    return True


def probe(space: Workspace, term: int) -> int:
    """A slot of the guide's with the slope of the child's result against a term's coefficient."""
    guide, tape = space.guide.tape, space.fitter.tape
    record(space.fitter, space.child, term)
    backward(tape, space.guide.solver.weights[0 : guide.rows], 1)
    slot = guide.blank()
    copy(tape.slope(tape.one + 1), guide.vector(slot))
    return slot


def gain(space: Workspace, slot: int) -> float:
    """The gain of a term with these slopes."""
    solver, tape = space.guide.solver, space.guide.tape
    slopes, products = tape.vector(slot), space.products[0 : solver.size]
    length = dot(slopes, slopes)
    if not 1e-280 < length < 1e280:
        return 0.0
    dots(tape.slopes, slopes, products)
    tape.work += tape.rows * (solver.size + 2) // 2
    novel = length - explained(solver, products)
    pull = dot(slopes, solver.residuals[0 : tape.rows])
    return pull * pull / novel / space.error if novel > 1e-9 * length else 0.0


def climb(space: Workspace, deme: Deme, slot: int, part: int, tries: int, calls: float) -> float:
    """Choose the workspace's monomial, step by step, to raise a term's gain. Returns that gain.

    The share `calls` of the steps are by a call: one of the parent's, or a function of a variable.
    """
    tape, dimensions, random = space.guide.tape, space.dimensions, deme.random
    space.monomial.count, best = 0, gain(space, slot)
    step, base, power, has_gained = NONE, 0, 0.0, False
    for _ in range(tries):
        if not has_gained:  # a step that gained is tried again
            step, power = random_step(dimensions, part, random), random.among(_STEP_POWERS)
            base = 0
        if tape.count + 24 > len(tape.op):
            break
        mark, trial = tape.count, slot
        if random.chance(calls) and not has_gained:
            base, power = _random_call(space, deme, part), random.among(_CALL_POWERS)
        if base:
            trial = tape.times_power(slot, record_base(space.guide, base), power)
            trial = (
                tape.times_power(trial, space.guide.bindings[unit_of(base)], -power)
                if _has_unit(space, base)
                else trial
            )
        elif step != NONE:
            for at in range(dimensions.step_factors[step], dimensions.step_factors[step + 1]):
                values = space.guide.bindings[dimensions.step_variables[at]]
                trial = tape.times_power(trial, values, power * dimensions.step_exponents[at])
        found = gain(space, trial) if trial != slot else 0.0
        has_gained = found > (_WORTHWHILE_CALL if base else _WORTHWHILE) * best
        if not has_gained:
            tape.count = mark
        elif base:
            slot, best, has_gained = trial, found, random.chance(0.5)
            space.monomial.multiply(base, power)
            if _has_unit(space, base):
                space.monomial.multiply(unit_of(base), -power)
        else:
            slot, best = trial, found
            space.monomial.take_step(dimensions, step, power)
    return best


def _has_unit(space: Workspace, base: int) -> bool:
    """Whether the base is a difference that must be divided by one of its variables."""
    return base > 0 and not have_one_dimension(space.dimensions, unit_of(base), NONE)


def _random_call(space: Workspace, deme: Deme, part: int) -> int:
    """A base for the monomial that is a call, or 0."""
    call = pick(space.parent, CALL, deme.random)
    if call == NONE or deme.random.chance(0.5):
        return simple_call(space, deme, part)
    return 0 if space.dimensions.count and space.parent.which[call] == GROUP else copy_of(call)


def simple_call(space: Workspace, deme: Deme, part: int) -> int:
    """A base with no constant to fit, or 0: a logarithm, a wave, or a difference of variables."""
    random, variables = deme.random, space.grammar.variables
    first, count = variables.starts[part], variables.starts[part + 1] - variables.starts[part]
    choice = random.below(len(deme.functions) + 2)
    function = deme.functions[choice] if choice < len(deme.functions) else GROUP
    is_wave = function in (SIN, COS)
    for _ in range(count if is_wave or function in (LOG, GROUP) else 0):
        variable, other = first + random.below(count), first + random.below(count)
        is_alike = other != variable and have_one_dimension(space.dimensions, variable, other)
        is_alike = is_alike and 0.1 < variables.typical[other] / variables.typical[variable] < 10
        if function == GROUP and is_alike:
            return call_of(GROUP, variable, other)
        if function != GROUP and have_one_dimension(space.dimensions, variable, NONE):
            if not is_wave:
                return call_of(function, variable, NONE)
            if variables.typical[variable] < 20:
                plain = HALF if random.chance(0.25) else NONE
                return call_of(
                    function, variable, other if is_alike and random.chance(0.4) else plain
                )
    return 0


def periodogram(space: Workspace, slot: int, angle: int, cycles: float) -> tuple[float, float]:
    """The frequency and phase of the sine that would best multiply a term with these slopes.

    The search goes up to so many cycles over the range of the `angle` slot.
    """
    tape = space.guide.tape
    angles = tape.vector(angle)
    low = lowest(angles)
    width = highest(angles) - low
    if not 1e-300 < width < 1e300:
        return 1.0, 0.0
    unit = 2 * math.pi / (_FREQUENCIES_A_CYCLE * width)
    real, imaginary = tape.vector(tape.constant(0.0)), tape.vector(tape.constant(0.0))
    cosines, sines = tape.vector(tape.blank()), tape.vector(tape.blank())
    residuals = space.guide.solver.residuals[0 : tape.rows]
    for at in range(0, len(angles), stride(angles)):
        turn = (load(angles, at) - low) * unit
        store(cosines, at, cos(turn))
        store(sines, at, sin(turn))
        store(real, at, load(residuals, at) * load(tape.vector(slot), at))
    keep_finite(real)
    best, frequency, phase, ones = 0.0, 1.0, 0.0, tape.vector(tape.one)
    for count in range(1, int(_FREQUENCIES_A_CYCLE * cycles) + 1):
        _rotate(real, imaginary, cosines, sines)
        a, b = dot(real, ones), dot(imaginary, ones)
        if a * a + b * b > 1.0001 * best:  # an alias is no better
            best, frequency = a * a + b * b, count * unit
            phase = math.atan2(a, b) - frequency * low
    tape.work += int(_FREQUENCIES_A_CYCLE * cycles) * 3 * tape.rows
    return frequency, phase


def _rotate(real: Doubles, imaginary: Doubles, cosines: Doubles, sines: Doubles) -> None:
    for at in range(0, len(real), stride(real)):
        a, b, c, s = load(real, at), load(imaginary, at), load(cosines, at), load(sines, at)
        rotated_real, rotated_imaginary = a * c - b * s, a * s + b * c
        store(real, at, rotated_real)
        store(imaginary, at, rotated_imaginary)
