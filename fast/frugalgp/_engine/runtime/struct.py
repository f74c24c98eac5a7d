"""Records that plain Python and compiled code both read and write.

A `Struct` keeps its annotated fields in one array of 64-bit words, so compiled code needs only its
address: a number takes a word, an array two (address, length), and a nested struct one.
"""

import ctypes
import inspect
from typing import Any, ClassVar, NamedTuple, Self, dataclass_transform

import numpy as np

from ..._core.arrays import Bytes, Doubles, Floats, Ints
from .native import address_of

DTYPES: dict[object, type[np.generic]] = {
    Bytes: np.uint8,
    Ints: np.int64,
    Floats: np.float32,
    Doubles: np.float64,
}
_CACHE_LINE_WORDS = 8


class Field(NamedTuple):
    """Where a field is, and its annotation: int, float, a key of `DTYPES` or a `Struct`."""

    word: int
    kind: Any


def _number(field: Field) -> property:
    view = "_ints" if field.kind is int else "_floats"
    return property(
        lambda self: getattr(self, view)[field.word],
        lambda self, value: getattr(self, view).__setitem__(field.word, value),
    )


@dataclass_transform(kw_only_default=True, eq_default=False)
class Struct:
    """Numbers may be assigned to. Arrays and nested structs are fixed at creation.

    Compiled code can call a struct's methods, by the class that the field holding it declares.
    """

    fields: ClassVar[dict[str, Field]] = {}
    _defaults: ClassVar[dict[str, Any]] = {}

    def __init_subclass__(cls) -> None:
        inherited = {name: field.kind for name, field in cls.fields.items()}
        cls.fields, cls._defaults, word = {}, dict(cls._defaults), 0
        for name, kind in (inherited | inspect.get_annotations(cls)).items():
            cls.fields[name] = field = Field(word, kind)
            word += 2 if kind in DTYPES else 1
            if name in vars(cls):
                cls._defaults[name] = vars(cls)[name]
            if kind in (int, float):
                setattr(cls, name, _number(field))

    def __init__(self, **values: Any) -> None:
        # The padding keeps other threads' writes off this struct's cache lines.
        padded = np.zeros(2 * len(self.fields) + 2 * _CACHE_LINE_WORDS, np.int64)
        words = padded[-address_of(padded) // 8 % _CACHE_LINE_WORDS :]
        self._ints, self._floats = words.data, words.view(np.float64).data
        self.pointer = address_of(words)
        values = self._defaults | values
        assert values.keys() == self.fields.keys()
        for name, (word, kind) in self.fields.items():
            setattr(self, name, value := values[name])
            if kind in DTYPES:
                assert value.dtype == DTYPES[kind] and value.ndim == 1 and value.flags.c_contiguous
                words[word : word + 2] = address_of(value), len(value)
            elif isinstance(value, Struct):
                words[word] = value.pointer

    @classmethod
    def at(cls, address: int) -> Self:
        """A view of a struct that is in raw memory. Its fields must all be integers."""
        view = cls.__new__(cls)
        vars(view)["_ints"] = (ctypes.c_int64 * len(cls.fields)).from_address(int(address))
        return view


def ints(count: int) -> Ints:
    """An array of zeros, which takes up memory only where it is written."""
    return np.zeros(count, np.int64)
