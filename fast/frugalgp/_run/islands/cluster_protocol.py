"""What an archipelago needs of the place where its hosts are."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeAlias, TypeVar

from ..controls import Notify
from ..records import ClusterError
from .host import Host, Report, Score, ShouldStop, raise_if_stopped

T = TypeVar("T")

Command: TypeAlias = Callable[[Host, ShouldStop], Report]

_MOST_LOSSES = 3  # in a row; a generation that kills its worker would do so for ever


class WorkerLost(Exception):
    """A host cannot be reached. The cluster takes no command until it has been started again."""


class Cluster(Protocol):
    """Hosts that hold the islands between them, in order. Any method may raise `WorkerLost`.

    `should_stop` gives the work up, with `Abandoned`. `is_ending` lets it go on, but with little
    patience for a host that has fallen silent.
    """

    has_workers: bool
    """Whether the hosts are on workers, started and with none known to be lost."""

    def start(self, should_stop: ShouldStop) -> None:
        """Make sure that every island has a host. Hosts that are new have to be opened."""

    def broadcast(
        self, command: Command, should_stop: ShouldStop, is_ending: ShouldStop
    ) -> list[Report]:
        """Run a command on every host."""

    def migrate(self, sources: Sequence[int], should_stop: ShouldStop) -> list[Report]:
        """Move each source's outbox to its island, and give the hosts' forecasts."""

    def report_best(self, wanted: Score | None, is_ending: ShouldStop) -> list[Report]:
        """`Host.report_best` from those hosts that still answer."""


def recovering(
    attempt: Callable[[], T], should_stop: ShouldStop, notify: Notify, origin: str, generation: int
) -> T:
    """Try again whenever a worker is lost. The attempt rebuilds the islands from the origin."""
    for losses in range(1, _MOST_LOSSES + 2):
        try:
            return attempt()
        except WorkerLost as lost:
            raise_if_stopped(should_stop)
            if losses <= _MOST_LOSSES:
                notify(f"{lost} Rebuilding the islands from {origin}.")
    raise ClusterError(
        f"Workers were lost {losses} times in a row after generation {generation:,}. "
        "See their logs: they may be running out of memory."
    )
