"""Teaches numba to treat a `Struct` as a pointer to its words."""

import functools
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing import templates

from ..struct import Field, Struct
from .twins import INT, WORD, instruction
from .unit import Unit, compile_as_is
from .views import VIEWS

_TYPES: dict[object, Any] = {int: INT, float: types.float64, **VIEWS}


class StructType(types.Type):  # type: ignore[misc]
    """numba's type for one subclass of `Struct`."""

    def __init__(self, kind: type[Struct]) -> None:
        self.kind = kind
        super().__init__(kind.__name__)


def _model(manager: Any, struct: StructType) -> Any:
    return extending.models.PrimitiveModel(manager, struct, WORD.as_pointer())


def _type_of(field: Field) -> Any:
    return _TYPES.get(field.kind) or StructType(field.kind)


def struct_at(function: object, kind: type[Struct]) -> None:
    """Compile a function that calls `kind.at` to nothing at all."""
    instruction(function, StructType(kind), INT)(
        lambda builder, address: builder.inttoptr(address, WORD.as_pointer())
    )


class _Attributes(templates.AttributeTemplate):  # type: ignore[misc]
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        if name in struct.kind.fields:
            return _type_of(struct.kind.fields[name])
        return _method(struct, getattr(struct.kind, name))


@functools.cache
def _method(struct: StructType, function: Any) -> Any:
    class Template(templates.AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            whole = Unit.current.compile(function, (struct, *arguments)).signature
            return templates.signature(whole.return_type, *whole.args[1:], recvr=struct)

    compile_as_is(function)
    return types.BoundFunction(Template, struct)


def _get(context: Any, builder: Any, struct: StructType, words: Any, name: str) -> Any:
    field = struct.kind.fields[name]
    place = builder.gep(words, [WORD(field.word)])
    if field.kind is int:  # another thread may write it, so a loop must not keep an old value
        return builder.load_atomic(place, "monotonic", 8)
    word = builder.load(place)
    if field.kind is float:
        return builder.bitcast(word, ir.DoubleType())
    if field.kind in VIEWS:
        return cgutils.pack_struct(builder, [word, builder.load(builder.gep(place, [WORD(1)]))])
    return builder.inttoptr(word, WORD.as_pointer())


def _set(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    field = signature.args[0].kind.fields[name]
    assert field.kind in (int, float), "only numbers may be assigned to"
    value = context.cast(builder, values[1], signature.args[1], _type_of(field))
    place = builder.gep(values[0], [WORD(field.word)])
    builder.store_atomic(builder.bitcast(value, WORD), place, "monotonic", 8)


def _unbox(struct: StructType, instance: Any, c: Any) -> Any:
    pointer = c.pyapi.object_getattr_string(instance, "pointer")
    words = c.builder.bitcast(c.pyapi.long_as_voidptr(pointer), WORD.as_pointer())
    c.pyapi.decref(pointer)
    return extending.NativeValue(
        words, is_error=cgutils.is_not_null(c.builder, c.pyapi.err_occurred())
    )


extending.register_model(StructType)(_model)
templates.infer_getattr(_Attributes)
extending.lower_getattr_generic(StructType)(_get)
extending.lower_setattr_generic(StructType)(_set)
extending.unbox(StructType)(_unbox)
