"""Compiles the engine with numba. Nothing outside this package imports numba.

The modules in `_SHARED` are compiled as they are. Where one of them calls a function that needs
numpy or ctypes, compiled code calls the twin that this package gives it.
"""

import contextlib
import functools
import hashlib
import importlib
import inspect
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from ...evaluation import jit_interpreter, jit_kernels  # noqa: F401
from ..struct import Struct
from . import instructions  # noqa: F401
from .structs import StructType
from .twins import compile_as_is
from .unit import Unit

S = TypeVar("S", bound=Struct)

_SHARED = """
    _core.arithmetic _core.rng _engine.scheme.buffers _engine.generation.children
    _engine.runtime.control _engine.storage.edit _engine.generation.fitness_first
    _engine.breeding.growth _engine.evaluation.incremental _engine.generation.jobs
    _engine.runtime.memory _engine.breeding.random_nodes _engine.scheme.interleaving
    _engine.scheme.schedule _engine.evaluation.scoring _engine.breeding.selection
    _engine.storage.flat _engine.storage.subtrees _engine.generation.two_chains
    _engine.breeding.variation
"""
_ENGINE = "frugalgp"
_FIRST_COMPILE = "Compiling the jit engine. This takes about 15 seconds, and is then cached."

_lock = threading.Lock()
_compiled: dict[object, Any] = {}
_dispatchers: list[object] = []  # they own the machine code


class _Announcer(event.Listener):  # type: ignore[misc]
    """Speaks when numba starts to compile, which it does not if its cache has the code."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self._notify: Callable[[str], None] | None = notify

    def on_start(self, _: object) -> None:
        if self._notify:
            self._notify(_FIRST_COMPILE)
        self._notify = None

    def on_end(self, _: object) -> None:
        pass


@functools.cache
def _register_shared() -> None:
    for name in _SHARED.split():
        module = importlib.import_module(f"{_ENGINE}.{name}")
        for _, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                compile_as_is(function, inline=name == "_core.arithmetic")


def _source_hash() -> str:
    """numba's cache notices a change only in the entry's own file, so its name covers the rest."""
    engine = Path(__file__).parents[2]
    digest = hashlib.sha256()
    for path in sorted([*engine.rglob("*.py"), *engine.parent.glob("_core/*.py")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _compile(function: Callable[[S], None], kind: type[S], cache: bool) -> Any:
    def entry(struct: S) -> None:
        function(struct)

    if numba.config.DISABLE_JIT:
        return function
    entry.__qualname__ = f"{function.__name__}_{_source_hash()}"
    dispatcher, signature = (
        numba.njit(entry, nogil=True, cache=cache, _nrt=False),
        (StructType(kind),),
    )
    _dispatchers.append(dispatcher)
    with contextlib.suppress(Exception):
        # `compile` looks in the cache too, but first loads all of numba's library, and SciPy if it
        # is there. That doubles start-up. Should this private call change, only the saving is lost.
        if cached := dispatcher._cache._load_overload(signature, dispatcher.targetctx):
            dispatcher.add_overload(cached)
            return cached.entry_point
    Unit.current = Unit()
    return dispatcher.compile(signature)


def compile_entry(
    function: Callable[[S], None], kind: type[S], notify: Callable[[str], None] = lambda _: None
) -> Callable[[S], None]:
    """A function of one struct, as machine code that runs without the GIL."""
    with _lock:
        if function not in _compiled:
            _register_shared()
            with event.install_listener("numba:compile", _Announcer(notify)):
                try:
                    _compiled[function] = _compile(function, kind, cache=True)
                except Exception:  # nowhere to write a cache, or a damaged one; any other recurs
                    _compiled[function] = _compile(function, kind, cache=False)
        return cast(Callable[[S], None], _compiled[function])
