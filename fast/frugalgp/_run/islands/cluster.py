"""Where the hosts are: in this process, or on a Dask cluster."""

import importlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Protocol, TypeAlias

from ..._core.errors import missing_extra
from ..._core.machine import MAX_THREADS
from ..._core.settings import Execution
from ..controls import Notify
from .host import Host, Report, ShouldStop

if TYPE_CHECKING:
    from distributed import Client

ClusterSpec: TypeAlias = "Client | str | None"
Order: TypeAlias = Callable[[Host, ShouldStop], Report]


class WorkerLost(Exception):
    """A host cannot be reached. The venue is of no use until it has been staffed again."""


class Cluster(Protocol):
    """Hosts that hold the islands between them, in order. Any method may raise `WorkerLost`."""

    def staff(self, should_stop: ShouldStop) -> None:
        """Make sure that every island has a host. Hosts that are new have to be opened."""

    def give(self, order: Order, should_stop: ShouldStop) -> list[Report]:
        """Have every host carry out an order. Raises `Abandoned` if it was told to stop."""

    def migrate(self, sources: Sequence[int]) -> list[Report]:
        """Move each source's outbox to its island, and give the hosts' forecasts."""


class ThisProcess:
    """A venue with one host, which is never lost."""

    def __init__(self, islands: int, notify: Notify) -> None:
        self._host = Host(range(islands), notify)

    def staff(self, should_stop: ShouldStop) -> None:
        """The host is always there."""

    def give(self, order: Order, should_stop: ShouldStop) -> list[Report]:
        """Carry out an order on the calling thread."""
        return [order(self._host, should_stop)]

    def migrate(self, sources: Sequence[int]) -> list[Report]:
        """Move each source's outbox to its island."""
        for island, source in enumerate(sources):
            self._host.admit(island, self._host.outbox.pop(source))
        return self.give(Host.forecast, never)

    def close(self) -> None:
        """Give the islands' memory back."""
        self._host.close()


def never() -> bool:
    """The `should_stop` of work that must be finished."""
    return False


def default_execution(cluster: ClusterSpec, engine: str = "auto") -> Execution:
    """An island never has more threads than its worker, so on a cluster this asks for all."""
    if cluster is None:
        return Execution(engine=engine)
    return Execution(engine=engine, threads=MAX_THREADS)


@contextmanager
def open_cluster(cluster: ClusterSpec, islands: int, notify: Notify) -> Iterator[Cluster]:
    """The venue that `cluster` names. Only what this starts is ended with it."""
    if cluster is None:
        with closing(ThisProcess(islands, notify)) as here:
            yield here
        return
    try:
        importlib.import_module("distributed")
    except ImportError:
        raise missing_extra("A cluster", "dask") from None
    from .connection import connect
    from .dask_cluster import Workers

    with connect(cluster, islands) as client, closing(Workers(client, islands, notify)) as workers:
        yield workers
