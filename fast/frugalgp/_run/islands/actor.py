"""A host on a Dask worker.

It is an actor because Dask never spills, copies or moves one, calls it even while the worker is
paused, and drops it when its client goes. The methods run on the worker's event loop, which must
stay free for heartbeats and for other hosts, so the work is done on a thread.
"""

import asyncio
import pickle
from collections.abc import Awaitable, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from threading import Event
from typing import Any, NamedTuple, TypeVar

import dask
from distributed import get_worker
from distributed.protocol import to_serialize

from ..budget import Budget
from .cluster import Order, WorkerLost
from .host import Host, Report
from .migration import Migrant

T = TypeVar("T")


class Seat(NamedTuple):
    """Where a host is."""

    address: str
    key: str
    islands: range


@dataclass
class _Parcel:
    """Dask pickles this whole, without copying the trees. It would take a bare list apart."""

    migrants: list[Migrant]


async def call(send: Callable[..., Awaitable[Any]], seat: Seat, method: str, *args: object) -> Any:
    """Call an actor's method, telling a failure to reach it from an error that it raises.

    Dask's own handle binds to the process's default client, and waits for a dead actor to return.
    """
    try:
        arguments = [to_serialize(argument) for argument in args]
        reply = await send(function=method, actor=seat.key, args=arguments, kwargs={})
    except (OSError, KeyError, RuntimeError):  # no worker, no actor, or no connections any more
        raise WorkerLost(f"Lost the worker at {seat.address}.") from None
    if reply["status"] != "OK":
        raise reply["exception"]
    return reply["result"]


class HostActor:
    """Takes one order at a time."""

    def __init__(self, islands: range) -> None:
        self._worker = worker = get_worker()
        ceiling = None
        if limit := worker.memory_manager.memory_limit:
            share = dask.config.get("distributed.worker.memory.terminate") or 1
            ceiling = Budget(int(share * limit), source=f"that Dask allows {worker.address}")
        self._host = Host(islands, most_threads=worker.state.nthreads, ceiling=ceiling)
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="frugalgp-host")
        self._stop = Event()

    async def obey(self, order: bytes) -> Report:
        """Carry out a pickled `Order`."""
        unpickled: Order = await self._on_thread(pickle.loads, order)  # it may import for long
        return await self._on_thread(unpickled, self._host, self._stop.is_set)

    async def migrate(self, routes: bytes) -> Report:
        """Collect each island's migrants from their source, which is given with its seat."""
        sources: Sequence[tuple[int, Seat]] = pickle.loads(routes)
        for island, (source, seat) in zip(self._host.islands, sources, strict=True):
            if source in self._host.islands:
                parcel = await self.hand_over(source)
            else:
                send = self._worker.rpc(seat.address).actor_execute
                parcel = await call(send, seat, "hand_over", source)
            await self._on_thread(self._host.admit, island, parcel.migrants)
        return await self._on_thread(self._host.forecast, self._stop.is_set)

    async def hand_over(self, island: int) -> _Parcel:
        """Give up an island's emigrants."""
        return _Parcel(self._host.outbox.pop(island))

    async def interrupt(self) -> None:
        """Give up the order under way, and every later one that can be."""
        self._stop.set()

    async def close(self) -> None:
        """Give the memory back, and only then answer."""
        self._stop.set()
        await self._on_thread(self._host.close)
        self._thread.shutdown(wait=False)

    async def _on_thread(self, function: Callable[..., T], *args: object) -> T:
        return await asyncio.wrap_future(self._thread.submit(function, *args))
