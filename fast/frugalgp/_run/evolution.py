"""One population through its generations, with the best tree that it has produced."""

import hashlib
import math
import struct
import time
from collections.abc import Callable, Iterator

import numpy as np

from .._core.alphabet import Alphabet
from .._core.arrays import Bytes
from .._core.errors import OutOfMemoryError
from .._core.machine import resident_bytes
from .._core.population import Abandoned, Population
from .._core.problem import Problem
from .._core.settings import Execution, Settings, real_number, whole_number
from .._core.tree import Tree
from .._engine.engines import choose_engine, open_population
from .budget import Budget
from .checkpoint.sections import Reader, Writer
from .controls import MAX_GENERATIONS, Notify, ignore
from .evolving import memory_advice
from .records import Best, Generation

_SLICE = 1 << 24  # bytes hashed between two questions to `should_stop`


class Evolution:
    """An `Evolving` that knows nothing of time, signals, logs or paths. `close` it."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        execution: Execution,
        notify: Notify = ignore,
        budget: Budget | None = None,
    ) -> None:
        self.problem, self.settings, self.execution = problem, settings, execution
        self.alphabet = Alphabet.of(settings, problem.names)
        self.engine = choose_engine(execution.engine)
        self.population = open_population(problem, settings, execution, notify)
        self.generation = -1
        """The last generation completed."""
        self.best: Best | None = None
        self._largest = settings.initial_nodes or 0
        self._planning_seconds = 0.0
        self._budget = budget or Budget(None)

    @property
    def island_fitness(self) -> tuple[float, ...]:
        """The best fitness so far, as that of the only island."""
        return (self.best.fitness,) if self.best else ()

    def advance(self, should_stop: Callable[[], bool]) -> Generation:
        """Make the next generation. If that is `Abandoned`, only `best` remains of use."""
        population = self.population
        start = time.perf_counter() - self._planning_seconds
        self._planning_seconds = 0.0
        try:
            work = population.advance(should_stop)
        except Abandoned as abandoned:
            if abandoned.best is not None:
                index, fitness = abandoned.best
                self._consider(index, fitness, sum(map(len, population.pieces(index))))
            raise
        sizes = population.sizes
        index = int(population.fitness.argmin())
        fitness, size = float(population.fitness[index]), int(sizes[index])
        best_so_far = self._consider(index, fitness, size)
        self.generation += 1
        self._largest = int(sizes.max())
        seconds = time.perf_counter() - start
        serial = max(seconds - work.parallel_seconds, 0.0)
        return Generation(
            generation=self.generation,
            best_fitness=fitness,
            best_so_far=best_so_far,
            best_nodes=size,
            largest_nodes=self._largest,
            total_nodes=int(sizes.sum()),
            interpreted_nodes=int(work.interpreted_nodes),
            population=len(sizes),
            rows=len(self.problem.target),
            peak_buffers=int(work.peak_buffers),
            buffer_limit=population.buffer_limit,
            held_bytes=int(population.held_bytes()),
            resident_bytes=resident_bytes(),
            seconds=seconds,
            effective_cores=(work.worker_seconds + serial) / seconds,
            serial_share=serial / seconds,
            engine=self.engine,
            scheme=self.execution.scheme,
            threads=self.execution.threads,
        )

    def _consider(self, index: int, fitness: float, size: int) -> float:
        """Copy an individual out if it is the best so far, and return the best fitness."""
        if self.best is not None and self.best.fitness <= fitness:
            return self.best.fitness
        self.best = None  # first, because there may be no room for two such trees
        code = copy_tree(self.population, index, size)
        self.best = Best(Tree(code, self.alphabet), fitness, self.generation + 1)
        return fitness

    def growth_bytes(self) -> int:
        """A cautious estimate of how much more memory the next generation needs."""
        start = time.perf_counter()
        trees = self.population.forecast_bytes() - self.population.held_bytes()
        # A forecast may choose the parents, and that is part of the next generation's time.
        self._planning_seconds += time.perf_counter() - start
        best = self._largest - (len(self.best.tree) if self.best else 0)
        return max(trees, 0) + max(best, 0)

    def shortfall(self) -> str | None:
        """None if the next generation fits the budget, and otherwise the figures in words."""
        return self._budget.shortfall(self.growth_bytes())

    def digest(self, should_stop: Callable[[], bool] = lambda: False) -> str:
        """The generation's digest (spec, section 7). Raises `Abandoned` if told to stop."""
        digest = hashlib.sha256()
        population = self.population
        individuals = zip(population.sizes, population.fitness, strict=True)
        for index, (size, fitness) in enumerate(individuals):
            digest.update(struct.pack("<q", size))
            for piece in population.pieces(index):
                for at in range(0, len(piece), _SLICE):
                    if should_stop():
                        raise Abandoned(None)
                    digest.update(piece[at : at + _SLICE].data)
            digest.update(struct.pack("<d", fitness))
        return digest.hexdigest()

    def save(self, writer: Writer) -> None:
        """Write the generation just made, and the best tree."""
        assert self.best is not None
        population = self.population
        tree, fitness, born = self.best
        writer.json(
            {
                "generation": self.generation,
                "best_generation": born,
                "best_fitness": fitness if math.isfinite(fitness) else None,
            }
        )
        writer.array(tree.code, "u1")
        writer.array(population.fitness, "<f8")
        writer.array(population.sizes, "<i8")
        writer.section(int(population.sizes.sum()), self._all_pieces())

    def saved(self) -> None:
        """There is nothing to tidy, since the checkpoint holds everything."""

    def _all_pieces(self) -> Iterator[Bytes]:
        for index in range(self.settings.population):
            yield from self.population.pieces(index)

    def load(self, reader: Reader, generation: int, has_migrants: bool = False) -> None:
        """Take up what `save` wrote at the end of a file, checking all of it.

        `advance` must come next. A migrant may be fitter than any tree that was born here.
        """
        refusal = f"{reader.path} does not fit in memory. {memory_advice(self)}"

        def check_memory(count: int) -> None:
            if self._budget.shortfall(count):
                raise OutOfMemoryError(refusal)

        reader.check_memory = check_memory
        with reader.parsing():
            state = reader.json()
            if whole_number("generation", state["generation"], 0, MAX_GENERATIONS) != generation:
                raise reader.damaged("it names two generations")
            born = whole_number("best_generation", state["best_generation"], 0, generation)
            best = math.inf if state["best_fitness"] is None else state["best_fitness"]
            best = real_number("best_fitness", best, -math.inf, math.inf)
        code = reader.array("u1")
        fitness = reader.array("<f8", self.settings.population)
        sizes = reader.array("<i8", self.settings.population)
        if not self.alphabet.is_tree(code):
            raise reader.damaged("the best tree is not a tree")
        lowest = fitness.min()
        if not (best > -math.inf and lowest > -math.inf and (has_migrants or best <= lowest)):
            raise reader.damaged("a fitness is impossible")
        if not 1 <= sizes.min() <= sizes.max() <= self.settings.node_limit:
            raise reader.damaged("a tree's size is impossible")

        def fill(index: int, buffer: Bytes) -> None:
            reader.read_into(buffer)
            if not self.alphabet.is_tree(buffer):
                raise reader.damaged(f"individual {index} is not a tree")

        with reader.section(sum(map(int, sizes))):  # in Python's integers, which cannot wrap
            self.population.restore(generation, fitness, sizes, fill)
        reader.end()
        self.generation, self._largest = generation, int(sizes.max())
        self.best = Best(Tree(code, self.alphabet), best, born)

    def close(self) -> None:
        """End the threads and give the population's memory back."""
        self.population.close()


def copy_tree(population: Population, index: int, size: int) -> Bytes:
    """An individual's nodes, in memory of their own."""
    code = np.empty(size, np.uint8)
    at = 0
    for piece in population.pieces(index):
        code[at : at + len(piece)] = piece
        at += len(piece)
    return code
