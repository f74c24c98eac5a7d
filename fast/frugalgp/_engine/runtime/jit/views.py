"""What an array is in compiled code: an address and a length.

numba's own arrays are seven words, count references, and allow negative indexes. These are quicker
to pass, to index and to compile. They have only `len`, indexing, and slices with both ends given.
Nothing checks an index; the numpy engine runs the same source with checks.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ...._core.arrays import Bytes, Doubles, Floats, Ints
from .. import native
from .twins import INT, WORD, Plain, instruction

_PAIR = ir.LiteralStructType([WORD, WORD])


def _define_view(name: str, element: Any, number: Any) -> Plain:
    """A one-dimensional view whose elements are read and written as `number`s."""
    view, is_byte = Plain(name, _PAIR), element == ir.IntType(8)

    def place(builder: Any, array: Any, index: Any) -> Any:
        first = builder.inttoptr(builder.extract_value(array, 0), element.as_pointer())
        return builder.gep(first, [index], inbounds=True)

    @instruction(operator.getitem, number, view, INT)
    def get(builder: Any, array: Any, index: Any) -> Any:
        value = builder.load(place(builder, array, index))
        return builder.zext(value, WORD) if is_byte else value

    @instruction(operator.setitem, types.void, view, INT, number)
    def put(builder: Any, array: Any, index: Any, value: Any) -> None:
        value = builder.trunc(value, element) if is_byte else value
        builder.store(value, place(builder, array, index))

    @instruction(operator.getitem, view, view, types.slice2_type)
    def cut(builder: Any, array: Any, ends: Any) -> Any:
        start, stop = builder.extract_value(ends, 0), builder.extract_value(ends, 1)
        length = builder.extract_value(array, 1)
        stop = builder.select(builder.icmp_signed("<", stop, length), stop, length)
        address = builder.ptrtoint(place(builder, array, start), WORD)
        return cgutils.pack_struct(builder, [address, builder.sub(stop, start)])

    instruction(native.address_of, INT, view)(lambda builder, a: builder.extract_value(a, 0))
    instruction(len, INT, view)(lambda builder, a: builder.extract_value(a, 1))
    return view


VIEWS: dict[object, Plain] = {
    Bytes: _define_view("Bytes", ir.IntType(8), INT),
    Ints: _define_view("Ints", WORD, INT),
    Floats: _define_view("Floats", ir.FloatType(), types.float32),
    Doubles: _define_view("Doubles", ir.DoubleType(), types.float64),
}
_TABLE = Plain("Table", ir.LiteralStructType([WORD, WORD, WORD]))  # address, rows, width
_CELL = types.UniTuple(INT, 2)


def _pack(builder: Any, *words: Any) -> Any:
    return cgutils.pack_struct(builder, words)


def _cell(builder: Any, table: Any, index: Any) -> Any:
    address, _, width = cgutils.unpack_tuple(builder, table, 3)
    row, column = cgutils.unpack_tuple(builder, index, 2)
    first = builder.inttoptr(address, WORD.as_pointer())
    return builder.gep(first, [builder.add(builder.mul(row, width), column)], inbounds=True)


@instruction(operator.getitem, INT, _TABLE, _CELL)
def _get_cell(builder: Any, table: Any, index: Any) -> Any:
    return builder.load(_cell(builder, table, index))


@instruction(operator.setitem, types.void, _TABLE, _CELL, INT)
def _put_cell(builder: Any, table: Any, index: Any, value: Any) -> None:
    builder.store(value, _cell(builder, table, index))


instruction(len, INT, _TABLE)(lambda builder, table: builder.extract_value(table, 1))
instruction(native.bytes_at, VIEWS[Bytes], INT, INT)(_pack)
instruction(native.floats_at, VIEWS[Floats], INT, INT)(_pack)
instruction(native.words_at, VIEWS[Ints], INT, INT)(_pack)
instruction(native.table_at, _TABLE, INT, INT, INT)(_pack)
