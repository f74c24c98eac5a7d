"""Sixty-four nodes at once, as a vector of small signed steps."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

from .twins import INT, WORD, Plain, instruction

WIDTH = 64

_BYTE = ir.IntType(8)
_BYTES, _ORDER = ir.VectorType(_BYTE, WIDTH), ir.VectorType(ir.IntType(32), WIDTH)
_STEPS = Plain("Steps", _BYTES)


def _splat(builder: Any, word: Any) -> Any:
    vector = builder.insert_element(_BYTES(None), builder.trunc(word, _BYTE), WORD(0))
    return builder.shuffle_vector(vector, vector, _ORDER(None))


@instruction(None, _STEPS, INT, INT, INT, INT, INT)
def steps_at(builder: Any, address: Any, first: Any, stop: Any, low: Any, high: Any) -> Any:
    """+1 for a byte below `low`, −1 for one from `high` on, and 0 outside `first` to `stop`."""
    nodes = builder.load(builder.inttoptr(address, _BYTES.as_pointer()), align=1)
    ups = builder.zext(builder.icmp_unsigned("<", nodes, _splat(builder, low)), _BYTES)
    downs = builder.zext(builder.icmp_unsigned(">=", nodes, _splat(builder, high)), _BYTES)
    lanes = builder.sub(_BYTES(list(range(WIDTH))), _splat(builder, first))
    inside = builder.icmp_unsigned("<", lanes, _splat(builder, builder.sub(stop, first)))
    return builder.select(inside, builder.sub(ups, downs), _BYTES(None))


@instruction(None, _STEPS, _STEPS)
def backwards(builder: Any, steps: Any) -> Any:
    """The last step first."""
    return builder.shuffle_vector(steps, steps, _ORDER(list(range(WIDTH))[::-1]))


@instruction(None, _STEPS, _STEPS)
def running_totals(builder: Any, steps: Any) -> Any:
    """Each step added to all those before it."""
    for shift in (1, 2, 4, 8, 16, 32):
        order = _ORDER([lane - shift if lane >= shift else WIDTH for lane in range(WIDTH)])
        steps = builder.add(steps, builder.shuffle_vector(steps, _BYTES(None), order))
    return steps


@instruction(None, INT, _STEPS, INT)
def first_equal(builder: Any, totals: Any, value: Any) -> Any:
    """The first lane that has this value, which must fit in a byte, or else `WIDTH`."""
    equal = builder.icmp_signed("==", totals, _splat(builder, value))
    return builder.cttz(builder.bitcast(equal, WORD), ir.IntType(1)(0))


@instruction(None, INT, _STEPS)
def last(builder: Any, totals: Any) -> Any:
    """The last lane."""
    return builder.sext(builder.extract_element(totals, WORD(WIDTH - 1)), WORD)


@instruction(None, INT, _STEPS)
def least(builder: Any, totals: Any) -> Any:
    """The lowest lane."""
    prototype, name = ir.FunctionType(_BYTE, [_BYTES]), f"llvm.vector.reduce.smin.v{WIDTH}i8"
    function = cgutils.get_or_insert_function(builder.module, prototype, name)
    return builder.sext(builder.call(function, [totals]), WORD)
