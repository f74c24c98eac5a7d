"""The master thread's side of the fast path: what it does between the workers' jobs."""

import time
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from ..._core.alphabet import Alphabet
from ..._core.arrays import Doubles, Ints
from ..._core.float_mode import standard_arithmetic
from ..._core.machine import usable_cores
from ..._core.population import Abandoned, Work
from ..._core.problem import Cases, Problem
from ..._core.settings import Execution, Settings
from ..evaluation.policy import EvaluationPolicy
from ..evaluation.user_loss import as_c_function
from ..runtime.control import Stopped, linger
from ..runtime.memory import discard_all, trim_heap
from ..runtime.native import function_address
from ..runtime.thread_pool import ThreadPool
from ..storage.slots import INDEX_SHARE, MOST_MARKS, empty
from . import children
from .jobs import Job, load_jobs
from .state import FlatWorker, new_run, new_workers

_BRIEF_SECONDS = 0.02
_SORT_FROM = 2000  # mean nodes; below it the slowest tree is over before sorting would be
_DRIFT, _LEAST_DRIFT = 0.1, 2**19  # a share of the nodes, and a count


class FastPopulation(ABC):
    """What the schemes have in common. Each subclass is a `Population`."""

    keeps_edits = False

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        execution: Execution,
        compiled: bool,
        notify: Callable[[str], None],
    ) -> None:
        alphabet, cases = Alphabet.of(settings, problem.names), Cases.of(problem, settings.scale)
        self.threads = execution.threads
        self.buffer_limit = self._count_buffers(settings.population)
        self.run = new_run(settings.population, self.buffer_limit, self.threads, self.keeps_edits)
        self.run.surveys = compiled
        self.workers = new_workers(self.run, settings, alphabet, cases)
        first, data = self.workers[0], self.workers[0].evaluator.data
        self.plan, self.slots = first.breeder.plan, first.trees.slots
        self._jobs = load_jobs(FlatWorker, compiled, notify)
        lingers = self._jobs.get(linger) if 1 < self.threads <= usable_cores() else None
        self._pool = ThreadPool(self.workers, self.run.control, lingers)
        self._finalizer = weakref.finalize(self, _close, self._pool, self.workers)
        self._has_user_loss = callable(settings.loss)
        if callable(settings.loss):
            evaluators = [worker.evaluator for worker in self.workers]
            self._loss = as_c_function(
                settings.loss, len(cases.target), evaluators, self._pool.fail
            )
            data.user_loss = function_address(self._loss)

        self.generation = -1
        self.fitness: Doubles = self.run.fitness.view()
        self.sizes: Ints = self.run.size.view()
        self.fitness.flags.writeable = self.sizes.flags.writeable = False
        self._policy = EvaluationPolicy(
            settings, execution.evaluation, data.rows, first.trees.spacing(0), compiled
        )
        # A selection of over a tenth of a second is shared out, so that it can be stopped.
        draws = settings.population * settings.tournament
        self._selection_is_long = draws > (10**7 if compiled else 10**5)
        self._is_planned = self._is_brief = False
        self._worker_seconds = self._parallel_seconds = 0.0
        self._should_stop: Callable[[], bool] = bool
        self._nodes = self._settled_nodes = 0
        self._held: int | None = None  # asked for several times a generation

    @standard_arithmetic()
    def advance(self, should_stop: Callable[[], bool]) -> Work:
        """Make and evaluate the next generation."""
        run, pool = self.run, self.run.schedule.pool
        assert not run.control.stop, "the population is closed, or its last generation failed"
        self._should_stop, self._held = should_stop, None
        self._worker_seconds = self._parallel_seconds = 0.0
        pool.max_used = pool.used
        run.incremental_from = self._policy.threshold(self._nodes)
        for worker in self.workers:
            worker.evaluator.interpreted = 0
        try:
            if self.generation < 0:
                self.plan.generation = 0
                self._populate()
            else:
                self._breed()
        except Stopped:
            raise Abandoned(self._best_finished()) from None
        self.generation = self.plan.generation
        may_be_long = self._selection_is_long or self._has_user_loss
        self._is_brief = self._parallel_seconds < _BRIEF_SECONDS and not may_be_long
        interpreted = sum(worker.evaluator.interpreted for worker in self.workers)
        self._nodes = int(run.size.sum())
        self._policy.observe(interpreted, self._nodes)
        self._give_back_memory()
        return Work(interpreted, pool.max_used, self._worker_seconds, self._parallel_seconds)

    def held_bytes(self) -> int:
        """Memory now held for trees, with their indexes and the workers' stacks."""
        if self._held is None:
            blocks = self.slots.code, self.slots.marks, *(worker.scratch for worker in self.workers)
            self._held = sum(int(each.capacity.sum()) for each in blocks)
        return self._held

    def forecast_bytes(self) -> int:
        """The trees that the plan leads us to expect, and the largest in each spare buffer."""
        run, size = self.run, len(self.sizes)
        if self.generation < 0:
            largest = self.workers[0].breeder.rules.uniform_size or 64
            nodes = int(size * largest * (0.7 if self.keeps_edits else 1))
        elif self._selection_is_long:
            largest = int(self.sizes.max())
            nodes = min(2 * self._nodes, size * largest) + self._nodes * (not run.frees_parents)
        else:
            self._select()
            largest, nodes = int(self.sizes.max()), int(1.05 * self._expected_nodes())
        index = min(INDEX_SHARE * nodes, MOST_MARKS * self.slots.mark_bytes * size)
        spares = 2 * min(self.threads, size) * largest
        return max(self.held_bytes(), int(1.03 * nodes + index) + 64 * size + spares)

    def close(self) -> None:
        """End the threads and give the memory back."""
        self._finalizer()
        self._held = None

    def _count_buffers(self, size: int) -> int:
        return size + 2 * self.threads

    @abstractmethod
    def _populate(self) -> None:
        """Make generation 0."""

    @abstractmethod
    def _breed(self) -> None:
        """Make any later generation."""

    @abstractmethod
    def _expected_nodes(self) -> int:
        """About how many nodes will be held once the plan is carried out."""

    def _load(self, generation: int, fitness: Doubles, sizes: Ints) -> None:
        assert self.generation < 0, "only a new population can be restored"
        self.generation = self.plan.generation = generation
        self.run.fitness[:], self.run.size[:] = fitness, sizes
        self._nodes, self._held = int(sizes.sum()), None

    def _record_replacement(self, index: int, size: int, fitness: float) -> None:
        self.run.size[index], self.run.fitness[index] = size, fitness
        self._is_planned, self._held = False, None

    @standard_arithmetic()
    def _select(self) -> None:
        """Choose the next generation's parents, unless a forecast already has."""
        if self._is_planned:
            return
        if elite := len(self.plan.elite):
            worst = np.partition(self.fitness, elite - 1)[elite - 1]
            entrants = np.flatnonzero(self.fitness <= worst)
            self.plan.elite[:] = entrants[np.argsort(self.fitness[entrants], kind="stable")[:elite]]
        if self._selection_is_long:
            self._together(children.select_share)
        else:
            self._alone(children.select_all)
        self._is_planned = True

    def _turn_over(self) -> None:
        self._select()
        run = self.run
        run.parent_fitness[:], run.parent_size[:] = run.fitness, run.size
        run.fitness[:] = np.nan
        self.plan.generation += 1
        self._is_planned = False

    def _largest_first(self, parents: Ints | slice) -> None:
        """Order the tasks by these parents' sizes, so that the last to finish is a small one."""
        if self.threads > 1 and self._nodes >= _SORT_FROM * len(self.sizes):
            self.run.order[:] = np.argsort(-self.run.parent_size[parents])

    def _alone(self, job: Job) -> None:
        """Do a job on this thread, as worker 0."""
        self._jobs[job](self.workers[0])

    def _together(self, job: Job) -> None:
        self.run.tasks.claimed = 0
        began = time.perf_counter()
        self._worker_seconds += self._pool.run(self._jobs[job], self._should_stop, self._is_brief)
        self._parallel_seconds += time.perf_counter() - began

    def _best_finished(self) -> tuple[int, float] | None:
        finished = np.flatnonzero(~np.isnan(self.fitness))
        if not len(finished):
            return None
        best = int(finished[self.fitness[finished].argmin()])
        return best, float(self.fitness[best])

    def _give_back_memory(self) -> None:
        """Once the trees have grown or shrunk enough, return the memory that this leaves unused."""
        change = self._nodes - self._settled_nodes
        if abs(change) < max(_DRIFT * self._nodes, _LEAST_DRIFT):
            return
        self._settled_nodes = self._nodes
        if change < 0:
            self._empty_idle_blocks()
        trim_heap()

    def _empty_idle_blocks(self) -> None:
        """Busy blocks shrink as they are reused, but an idle one may not be used again for long."""
        idle = np.ones(len(self.run.schedule.pool.next_free), bool)
        idle[self.run.schedule.parent_buffer] = False
        for slot in np.flatnonzero(idle & (self.slots.code.capacity[: len(idle)] > 0)).tolist():
            empty(self.slots, slot)
        for worker in self.workers:
            discard_all(worker.scratch)
            for slot in (worker.donation_slot, worker.patch_slot, worker.spare_slot):
                empty(self.slots, slot)


def _close(pool: ThreadPool, workers: list[FlatWorker]) -> None:
    """End the threads, and only then give the memory back."""
    pool.close()
    slots = workers[0].trees.slots
    for blocks in (slots.code, slots.marks, *(worker.scratch for worker in workers)):
        discard_all(blocks)
    slots.size[:] = slots.mark_count[:] = 0
    trim_heap()
