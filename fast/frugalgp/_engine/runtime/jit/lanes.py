"""A block of rows as one value in vector registers, with numpy's operators.

A block is several 512-bit vectors, which LLVM splits to suit a narrower processor. No instruction
has a fast-math flag, so none is fused or reordered.
"""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ...._core import elementwise
from ..native import BLOCK, LANES
from .twins import INT, WORD, Plain, instruction

_PARTS = BLOCK // LANES
_FLOAT = types.float32
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTS = ir.VectorType(ir.IntType(32), LANES)


_BLOCK = Plain("Block", ir.LiteralStructType([_FLOATS] * _PARTS))
_MASK = Plain("Mask", ir.LiteralStructType([ir.VectorType(ir.IntType(1), LANES)] * _PARTS))


def _splat(builder: Any, scalar: Any) -> Any:
    vector = ir.VectorType(scalar.type, LANES)(None)
    vector = builder.insert_element(vector, scalar, WORD(0))
    return builder.shuffle_vector(vector, vector, _INTS(None))


def _each(builder: Any, emit: Callable[..., Any], *values: Any) -> Any:
    """Apply `emit` to each part of some blocks. A scalar stands for a block full of it."""

    def part(value: Any, index: int) -> Any:
        is_block = isinstance(value.type, ir.LiteralStructType)
        return builder.extract_value(value, index) if is_block else _splat(builder, value)

    parts = [emit(*(part(value, index) for value in values)) for index in range(_PARTS)]
    return cgutils.pack_struct(builder, parts)


def _elementwise(target: object, emit: Callable[..., Any], result: Any, *arguments: Any) -> None:
    instruction(target, result, *arguments)(
        lambda builder, *values: _each(builder, lambda *parts: emit(builder, *parts), *values)
    )


def _intrinsic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, x: Any) -> Any:
        prototype = ir.FunctionType(_FLOATS, [_FLOATS])
        name_of_width = f"llvm.{name}.v{LANES}f32"
        function = cgutils.get_or_insert_function(builder.module, prototype, name_of_width)
        return builder.call(function, [x])

    return emit


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _on_bits(emit: Callable[..., Any], *constants: Any) -> Callable[..., Any]:
    return lambda builder, *parts: builder.bitcast(
        emit(builder, *(builder.bitcast(part, _INTS) for part in parts), *constants), _FLOATS
    )


def _power_of_two(builder: Any, k: Any) -> Any:
    # Adding 2**23 leaves the biased exponent in the low bits. Unlike a conversion, it is defined
    # for NaN.
    biased = builder.bitcast(builder.fadd(k, _FLOATS(2.0**23 + 127)), _INTS)
    return builder.bitcast(builder.shl(biased, _INTS(23)), _FLOATS)


def _normalised(builder: Any, x: Any) -> tuple[Any, Any]:
    """The bits of x, scaled up if it is subnormal, and what to take from their exponent field."""
    is_tiny = builder.fcmp_ordered("<", x, _FLOATS(2.0**-126))
    scaled = builder.select(is_tiny, builder.fmul(x, _FLOATS(2.0**24)), x)
    return builder.bitcast(scaled, _INTS), builder.select(is_tiny, _INTS(150), _INTS(126))


def _mantissa(builder: Any, x: Any) -> Any:
    fraction = builder.and_(_normalised(builder, x)[0], _INTS(2**23 - 1))
    return builder.bitcast(builder.or_(fraction, _INTS(126 << 23)), _FLOATS)


def _exponent(builder: Any, x: Any) -> Any:
    bits, bias = _normalised(builder, x)
    return builder.sitofp(builder.sub(builder.lshr(bits, _INTS(23)), bias), _FLOATS)


_IR = ir.IRBuilder
for _other in (_BLOCK, _FLOAT):
    _elementwise(operator.add, _IR.fadd, _BLOCK, _BLOCK, _other)
    _elementwise(operator.sub, _IR.fsub, _BLOCK, _BLOCK, _other)
    _elementwise(operator.mul, _IR.fmul, _BLOCK, _BLOCK, _other)
    _elementwise(operator.truediv, _IR.fdiv, _BLOCK, _BLOCK, _other)
    _elementwise(operator.eq, _comparison("=="), _MASK, _BLOCK, _other)
    _elementwise(operator.lt, _comparison("<"), _MASK, _BLOCK, _other)
    _elementwise(operator.gt, _comparison(">"), _MASK, _BLOCK, _other)
    _elementwise(elementwise.select, _IR.select, _BLOCK, _MASK, _other, _BLOCK)
    _elementwise(elementwise.select, _IR.select, _BLOCK, _MASK, _other, _FLOAT)
_elementwise(operator.sub, _IR.fsub, _BLOCK, _FLOAT, _BLOCK)
_elementwise(operator.truediv, _IR.fdiv, _BLOCK, _FLOAT, _BLOCK)
_elementwise(elementwise.bits_and, _on_bits(_IR.and_), _BLOCK, _BLOCK, _BLOCK)
_elementwise(elementwise.bits_or, _on_bits(_IR.or_), _BLOCK, _BLOCK, _BLOCK)
_elementwise(elementwise.bits_xor, _on_bits(_IR.xor), _BLOCK, _BLOCK, _BLOCK)
_elementwise(elementwise.bits_not, _on_bits(_IR.xor, _INTS(-1)), _BLOCK, _BLOCK)
_elementwise(operator.neg, _IR.fneg, _BLOCK, _BLOCK)
_elementwise(abs, _intrinsic("fabs"), _BLOCK, _BLOCK)
_elementwise(elementwise.root, _intrinsic("sqrt"), _BLOCK, _BLOCK)
_elementwise(elementwise.power_of_two, _power_of_two, _BLOCK, _BLOCK)


@instruction(elementwise.split, types.UniTuple(_BLOCK, 2), _BLOCK)
def _split(builder: Any, x: Any) -> Any:
    halves = [_each(builder, partial(emit, builder), x) for emit in (_mantissa, _exponent)]
    return cgutils.pack_array(builder, halves)


def _places(builder: Any, address: Any, row_stride: Any) -> list[Any]:
    offsets = [builder.mul(row_stride, WORD(LANES * part)) for part in range(_PARTS)]
    return [builder.inttoptr(builder.add(address, step), _FLOATS.as_pointer()) for step in offsets]


@instruction(None, _BLOCK, INT, INT)
def load(builder: Any, address: Any, row_stride: Any) -> Any:
    """The block at an address. With a stride of 0 rather than 4, one vector is repeated."""
    parts = [builder.load(place, align=4) for place in _places(builder, address, row_stride)]
    return cgutils.pack_struct(builder, parts)


@instruction(None, types.void, INT, _BLOCK)
def store(builder: Any, address: Any, block: Any) -> None:
    """Write a block at an address."""
    for part, place in enumerate(_places(builder, address, WORD(4))):
        builder.store(builder.extract_value(block, part), place, align=4)


def full(builder: Any, value: float) -> Any:
    """Emit a block with this float32 on every row."""
    return cgutils.pack_struct(builder, [_FLOATS(value)] * _PARTS)


def signature_of(arity: int) -> Any:
    """That of a function from so many blocks to one."""
    return _BLOCK(*[_BLOCK] * arity)


ON_STACK = _BLOCK(_BLOCK, INT)
"""The signature of a function of a stack's top block, and of the address where that belongs."""


@instruction(None, _BLOCK, INT, *ON_STACK.args)
def call_on_stack(builder: Any, address: Any, top: Any, top_address: Any) -> Any:
    """Call such a function's machine code. The block goes and comes back in registers."""
    prototype = ir.FunctionType(top.type, [top.type, WORD])
    return builder.call(builder.inttoptr(address, prototype.as_pointer()), [top, top_address])


@instruction(None, _BLOCK, INT, _BLOCK, _BLOCK)
def blend(builder: Any, choice: Any, a: Any, b: Any) -> Any:
    """a + b, a − b, a × b or b, for a choice from 0 to 3, without a branch.

    The masks are loaded from a table, because LLVM turns a select on one flag into a branch.
    """
    flags = [(0, -1, 0), (-(2**31), -1, 0), (0, 0, -1), (0, 0, 0)]  # negate b, add, multiply
    rows = [ir.Constant.literal_array([_INTS(flag) for flag in row]) for row in flags]
    name = builder.module.get_unique_name("blend_masks")
    table = cgutils.global_constant(builder, name, ir.Constant.literal_array(rows))
    sign, adds, multiplies = (
        builder.load(builder.gep(table, [WORD(0), choice, WORD(column)])) for column in range(3)
    )
    adds, multiplies = (builder.icmp_signed("<", mask, _INTS(0)) for mask in (adds, multiplies))

    def emit(x: Any, y: Any) -> Any:
        signed = builder.bitcast(builder.xor(builder.bitcast(y, _INTS), sign), _FLOATS)
        summed = builder.select(adds, builder.fadd(x, signed), signed)
        return builder.select(multiplies, builder.fmul(x, y), summed)

    return _each(builder, emit, a, b)


@instruction(None, types.boolean, _BLOCK, _BLOCK)
def alike(builder: Any, a: Any, b: Any) -> Any:
    """Whether, on every row, the two are equal or both NaN."""

    def emit(x: Any, y: Any) -> Any:
        both_nan = builder.and_(*(builder.fcmp_unordered("!=", v, v) for v in (x, y)))
        return builder.or_(builder.fcmp_ordered("==", x, y), both_nan)

    masks = cgutils.unpack_tuple(builder, _each(builder, emit, a, b), _PARTS)
    bits = builder.bitcast(reduce(builder.and_, masks), ir.IntType(LANES))
    return builder.icmp_signed("==", bits, bits.type(-1))
