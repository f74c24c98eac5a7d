"""The search as an `Algorithm` for the one loop, with its islands here or on a cluster."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial

from .._core.float_mode import standard_arithmetic
from .._core.population import Abandoned
from .._core.settings import Execution, Settings
from .._engine.engines import choose_engine
from .._run.controls import Notify
from .._run.islands.cluster_protocol import Cluster, Command, WorkerLost, recovering
from .._run.islands.host import Host, Report, ShouldStop, raise_if_stopped
from .._run.islands.migration import Migration
from .._run.stopping import Limits, Stop
from .fit_options import FitProgress
from .island import Island, News
from .language import Packed
from .search.archive import Archive, Elite
from .search_plan import Plan
from .workers import Workers

_FINALISTS, _SLACK = 12, 8.0  # from each hall, and by how much deviance they may miss its front
_REPORTED = 5  # a generation, in case the islands are lost
_LONGEST_LAW = 60  # a larger formula that looks exact is more likely a very good imitation
_CHILDREN_TO_SHRINK = 0.5  # times the cube of its size: an exact formula's time to get shorter


class Searching:
    """If a worker is lost, every island starts again from the seed and catches up."""

    def __init__(
        self,
        plan: Plan,
        execution: Execution,
        migration: Migration,
        cluster: Cluster,
        limits: Limits,
        notify: Notify,
        describe: Callable[[Elite], tuple[float, int]],
    ) -> None:
        """Loads the engine. `describe` gives an elite's loss and size, for the progress."""
        self.generation = -1
        self._plan, self._execution, self._migration = plan, execution, migration
        self._cluster, self._limits, self._notify = cluster, limits, notify
        self._describe = describe
        self._news: list[News] = []
        self._is_intact = False
        self._scores: list[float] = []
        self._best, self._exact = (math.inf, 0), (math.inf, 0)  # a loss or a size, and since when
        self._do(lambda: None, lambda: False)

    def advance(self, should_stop: ShouldStop) -> FitProgress:
        """Make every island's next generation."""
        self._do(partial(self._step, self.generation + 1, should_stop), should_stop)
        self.generation += 1
        sizes = [news.exact_size for news in self._news if news.exact_size is not None]
        self._exact = min([self._exact, *((size, self.generation) for size in sizes)])
        for elite in (best for news in self._news for hall in news.elites for best in hall[:1]):
            if elite.score not in self._scores:
                self._scores = [*self._scores[-4 * len(self._news) :], elite.score]
                self._best = min(self._best, self._describe(elite))
        loss, nodes = self._best
        seconds, share = self._limits.seconds, self._limits.share(self.generation)
        return FitProgress(
            generation=self.generation,
            seconds=seconds,
            share=share,
            best_loss=loss,
            best_nodes=nodes,
        )

    def reason_to_stop(self) -> Stop | None:
        """A stop, if a short formula fits exactly and has had time to shrink."""
        size, since = self._exact
        children = (self.generation - since) * self._plan.population
        is_short = size <= min(_LONGEST_LAW, 2 * len(self._plan.language.rows) - 3)
        if is_short and children >= _CHILDREN_TO_SHRINK * size**3:
            return Stop("exact", "A short formula fits exactly.")
        return None

    def finalists(self, should_stop: ShouldStop) -> list[News]:
        """The best of every island, or what was last heard if the islands cannot be asked."""

        def harvest() -> None:
            self._broadcast(_harvest, should_stop)

        with suppress(Abandoned):
            self._do(harvest, should_stop)
        return self._news

    def _step(self, generation: int, should_stop: ShouldStop) -> None:
        migration, arrivals = self._migration, {}
        if migration.follows(generation - 1):
            sources = migration.sources(Settings(seed=self._plan.seed), generation - 1)
            for island, news in enumerate(self._news[source] for source in sources):
                arrivals[island] = [e[-2:] for e in news.elites[news.lead][: migration.migrants]]
        most = max(_REPORTED, migration.migrants if migration.follows(generation) else 0)
        self._broadcast(partial(_advance, arrivals=arrivals, most=most), should_stop)

    def _broadcast(self, command: Command, should_stop: ShouldStop) -> None:
        reports = self._cluster.broadcast(command, should_stop, should_stop)
        self._news = [news for report in reports for news in report.news] or self._news

    def _do(self, action: Callable[[], None], should_stop: ShouldStop) -> None:
        def attempt() -> None:
            try:
                if not self._is_intact:
                    self._cluster.start(should_stop)
                    self._broadcast(
                        partial(_open, plan=self._plan, execution=self._execution), should_stop
                    )
                    for generation in range(self.generation + 1):
                        self._step(generation, should_stop)
                    self._is_intact = True
                action()
            except WorkerLost:
                self._is_intact = False
                raise

        recovering(attempt, should_stop, self._notify, "the seed", self.generation)


class _Islands:
    """Those of one host, which take turns with its threads."""

    def __init__(self, host: Host, plan: Plan, execution: Execution) -> None:
        threads = min(execution.threads, host.most_threads)
        lanes = plan.lanes(threads, choose_engine(execution.engine) == "jit")
        self._workers = Workers(
            plan.language, plan.room, execution.engine, min(threads, lanes.rounds), host.notify
        )
        self.islands = {
            number: Island(plan, number, self._workers, lanes) for number in host.islands
        }

    def close(self) -> None:
        self._workers.close()


def _islands(host: Host) -> Mapping[int, Island]:
    assert isinstance(host.guest, _Islands)
    return host.guest.islands


@standard_arithmetic()
def _open(host: Host, should_stop: ShouldStop, plan: Plan, execution: Execution) -> Report:
    host.close()
    host.guest = _Islands(host, plan, execution)
    return Report()


@standard_arithmetic()
def _advance(
    host: Host, should_stop: ShouldStop, arrivals: Mapping[int, Sequence[Packed]], most: int
) -> Report:
    for number, island in _islands(host).items():
        raise_if_stopped(should_stop)
        island.advance(arrivals.get(number, ()), should_stop)
    return Report(
        news=[each.news(lambda hall: hall.front()[:most]) for each in _islands(host).values()]
    )


@standard_arithmetic()
def _harvest(host: Host, should_stop: ShouldStop) -> Report:
    with suppress(Abandoned):
        for island in _islands(host).values():
            raise_if_stopped(should_stop)
            island.flush(should_stop)
    return Report(news=[island.news(_finalists) for island in _islands(host).values()])


def _finalists(hall: Archive) -> Iterable[int]:
    return dict.fromkeys([*hall.front(_SLACK)[:_FINALISTS], *hall.front(), *hall.most_accurate()])
