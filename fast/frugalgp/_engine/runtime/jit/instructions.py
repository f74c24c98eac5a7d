"""Compiled twins for copying, freeing, C calls, the lock and unsigned arithmetic."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ...._core import rng
from .. import control, memory, native
from ..control import Control, SpinLock, poll
from .structs import StructType
from .twins import INT, WORD, instruction, twin_of

_SPINS = 200  # a critical section is over well within this, unless its thread has lost its core


@instruction(native.move, types.void, INT, INT, INT)
def _move(builder: Any, target: Any, source: Any, count: Any) -> None:
    target, source = (builder.inttoptr(word, cgutils.voidptr_t) for word in (target, source))
    cgutils.raw_memmove(builder, target, source, count, 1)


@instruction(native.call, INT, *[INT] * 7)
def _call(builder: Any, address: Any, *arguments: Any) -> Any:
    prototype = ir.FunctionType(WORD, [WORD] * len(arguments))
    return builder.call(builder.inttoptr(address, prototype.as_pointer()), arguments)


@twin_of(memory.discard_all)
def _discard_all(blocks: memory.Blocks) -> None:
    for block in range(len(blocks.capacity)):
        if blocks.capacity[block]:  # or pages that were never used would be written
            memory.discard(blocks, block)


@instruction(native.prefetch, types.void, INT)
def _prefetch(builder: Any, address: Any) -> None:
    half = ir.IntType(32)
    prototype = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, half, half, half])
    function = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
    to_read, into_every_cache, data = half(0), half(3), half(1)
    pointer = builder.inttoptr(address, cgutils.voidptr_t)
    builder.call(function, [pointer, to_read, into_every_cache, data])


@instruction(native.atomic_add, INT, INT, INT)
def _atomic_add(builder: Any, address: Any, change: Any) -> Any:
    word = builder.inttoptr(address, WORD.as_pointer())
    return builder.add(builder.atomic_rmw("add", word, change, "acq_rel"), change)


@instruction(None, INT, StructType(SpinLock))
def _test_and_set(builder: Any, lock: Any) -> Any:
    return builder.atomic_rmw("xchg", lock, WORD(1), "acquire")


@instruction(None, types.void, StructType(SpinLock))
def _clear(builder: Any, lock: Any) -> None:
    builder.store_atomic(WORD(0), lock, "release", 8)


@twin_of(control.acquire)
def _acquire(shared: Control) -> None:
    poll(shared)
    spins = 0
    while _test_and_set(shared.spin_lock):
        while shared.spin_lock.held:
            spins += 1
            if spins > _SPINS:
                poll(shared)
                control.pause(shared)


@twin_of(control.release, inline=True)
def _release(shared: Control) -> None:
    _clear(shared.spin_lock)


@instruction(None, types.boolean, INT, INT, INT)
def is_within(builder: Any, value: Any, low: Any, high: Any) -> Any:
    """`low <= value < high` in one comparison, and so with one branch."""
    return builder.icmp_unsigned("<", builder.sub(value, low), builder.sub(high, low))


@instruction(None, INT, INT)
def count_ones(builder: Any, word: Any) -> Any:
    """How many of a word's bits are set."""
    return builder.ctpop(word)


# Draws are held in signed words, since numba makes a float of a signed plus an unsigned one.
@instruction(rng.below, INT, INT, INT)
def _below(builder: Any, drawn: Any, limit: Any) -> Any:
    return builder.urem(drawn, limit)


@instruction(rng.bits, INT, INT, INT, INT)
def _bits(builder: Any, drawn: Any, lowest: Any, count: Any) -> Any:
    mask = builder.sub(builder.shl(WORD(1), count), WORD(1))
    return builder.and_(builder.lshr(drawn, lowest), mask)


def _mix(builder: Any, z: Any) -> Any:
    for shift, factor in ((30, rng.MIX_1), (27, rng.MIX_2)):
        z = builder.mul(builder.xor(z, builder.lshr(z, WORD(shift))), WORD(factor))
    return builder.xor(z, builder.lshr(z, WORD(31)))


@instruction(rng.absorb, INT, INT, INT)
def _absorb(builder: Any, key: Any, word: Any) -> Any:
    return _mix(builder, builder.add(builder.add(key, WORD(rng.GAMMA)), word))


@instruction(rng.draw, INT, INT, INT)
def _draw(builder: Any, key: Any, count: Any) -> Any:
    return _mix(
        builder, builder.add(key, builder.mul(builder.add(count, WORD(1)), WORD(rng.GAMMA)))
    )
