"""The venue whose hosts are on Dask workers, as the client sees it."""

import asyncio
import time
import uuid
from collections.abc import Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any

import cloudpickle
from distributed import Client

from ..._core.errors import InputError
from ..._core.population import Abandoned
from ..controls import Notify
from ..records import ClusterError
from .actor import HostActor, Seat, call
from .cluster import Order, WorkerLost, never
from .connection import check_sources, running_workers
from .host import Report, ShouldStop, heed

_POLL_SECONDS = 0.05
_SECONDS_FOR_ANY_WORKER = 60.0
_SECONDS_FOR_A_REPLACEMENT = 10.0
_SECONDS_TO_CLOSE = 10.0


class Workers:
    """One host a worker, each with a run of neighbouring islands."""

    def __init__(self, client: Client, islands: int, notify: Notify) -> None:
        self._client, self._islands, self._notify = client, islands, notify
        self._actors: dict[Seat, Any] = {}
        """Each host's Dask future, which keeps it alive and tells of its death."""
        self._is_staffed = False

    def staff(self, should_stop: ShouldStop) -> None:
        """Unless all is well, dismiss the hosts, and deal the islands to the workers there are."""
        if self._is_staffed:
            return
        wanted = max(len(self._actors), 1)
        self.close()
        addresses = self._await_workers(wanted, should_stop)[: self._islands]
        check_sources(self._client, addresses)
        self._notify(
            f"Opening {_count(self._islands, 'island')} on {_count(len(addresses), 'worker')}."
        )
        cuts = (self._islands * number // len(addresses) for number in range(len(addresses) + 1))
        for address, (start, stop) in zip(addresses, pairwise(cuts), strict=True):
            seat = Seat(address, f"frugalgp-host-{uuid.uuid4().hex}", range(start, stop))
            self._actors[seat] = self._client.submit(
                HostActor, seat.islands, key=seat.key, workers=[address], actor=True
            )
        self._await_actors(should_stop)
        self._is_staffed = True

    def give(self, order: Order, should_stop: ShouldStop) -> list[Report]:
        """Have every host carry out an order."""
        heed(should_stop)  # a quick order is over before the first time of asking
        try:
            message = cloudpickle.dumps(order)
        except Exception as error:  # all else in an order is ours, and pickles
            raise InputError(f"The loss cannot be sent to the workers: {error}.") from None
        return self._gather(
            [self._send(seat, "obey", message) for seat in self._actors], should_stop
        )

    def migrate(self, sources: Sequence[int]) -> list[Report]:
        """Tell each host where to collect its migrants. They go from worker to worker."""
        seats = [seat for seat in self._actors for _ in seat.islands]
        calls = []
        for seat in self._actors:
            routes = [(sources[island], seats[sources[island]]) for island in seat.islands]
            calls.append(self._send(seat, "migrate", cloudpickle.dumps(routes)))
        return self._gather(calls, never)

    def close(self) -> None:
        """Dismiss the hosts. Those that are left give their memory back before any is hired."""
        living = [seat for seat, actor in self._actors.items() if actor.status == "finished"]
        with suppress(WorkerLost):
            calls = {seat: self._send(seat, "close") for seat in living}
            deadline = time.monotonic() + _SECONDS_TO_CLOSE
            for seat, reply in calls.items():
                while self._actors[seat].status == "finished" and time.monotonic() < deadline:
                    if wait([reply], _POLL_SECONDS).done:
                        break
                reply.cancel()
        while self._actors:
            self._actors.popitem()[1].release()

    def _send(self, seat: Seat, method: str, *args: object) -> Future[Any]:
        client = self._client
        if client.status != "running":
            raise WorkerLost("Lost the scheduler.")

        async def send(**message: object) -> Any:
            if client.direct_to_workers:
                return await client.rpc(seat.address).actor_execute(**message)
            message["op"] = "actor_execute"
            return await client.scheduler.proxy(worker=seat.address, msg=message)

        calling = call(send, seat, method, *args)
        return asyncio.run_coroutine_threadsafe(calling, client.loop.asyncio_loop)

    def _gather(self, calls: Sequence[Future[Report]], should_stop: ShouldStop) -> list[Report]:
        is_interrupted = False
        try:
            while wait(calls, _POLL_SECONDS, FIRST_EXCEPTION).not_done:
                self._check_actors()
                for reply in calls:
                    if reply.done() and not isinstance(reply.exception(), Abandoned):
                        reply.result()
                if is_interrupted:
                    wait(calls, _POLL_SECONDS)
                elif is_interrupted := should_stop():
                    for seat in self._actors:
                        self._send(seat, "interrupt")
            reports = [reply.result() for reply in calls]
        except WorkerLost:
            self._is_staffed = False
            raise
        finally:
            for reply in calls:
                reply.cancel()
        if is_interrupted:
            raise Abandoned(None)
        return reports

    def _check_actors(self) -> None:
        for seat, actor in self._actors.items():
            if actor.status != "finished":
                raise WorkerLost(f"Lost the worker at {seat.address}.")

    def _await_workers(self, wanted: int, should_stop: ShouldStop) -> list[str]:
        """A worker that is being restarted is worth a short wait: it is not used if it is late."""
        pause = partial(_pause, time.monotonic(), should_stop)
        if not (addresses := running_workers(self._client)):
            self._notify("Waiting for the cluster to have a worker.")
        while len(addresses) < wanted:
            if not pause(_SECONDS_FOR_A_REPLACEMENT if addresses else _SECONDS_FOR_ANY_WORKER):
                break
            addresses = running_workers(self._client)
        if not addresses:
            raise ClusterError(
                f"The cluster has had no running worker for {_SECONDS_FOR_ANY_WORKER:g} seconds. "
                "Start some, or give them more memory if they are paused."
            )
        return addresses

    def _await_actors(self, should_stop: ShouldStop) -> None:
        """A task that is tied to a dead worker waits for ever, so this watches the workers."""
        began = time.monotonic()
        while waiting := [seat for seat, actor in self._actors.items() if not actor.done()]:
            running = running_workers(self._client)
            for seat in waiting:
                if seat.address not in running:
                    raise WorkerLost(f"Lost the worker at {seat.address}.")
            if not _pause(began, should_stop, _SECONDS_FOR_ANY_WORKER):
                raise ClusterError(f"The worker at {waiting[0].address} is busy with other tasks.")
        self._check_actors()


def _pause(began: float, should_stop: ShouldStop, patience: float) -> bool:
    """Sleep a little, and say whether there is any patience left."""
    heed(should_stop)
    time.sleep(_POLL_SECONDS)
    return time.monotonic() - began < patience


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
