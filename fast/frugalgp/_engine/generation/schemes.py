"""The three ways of holding a population, as the master thread runs them."""

from collections.abc import Callable, Iterator

import numpy as np

from ..._core.arrays import Bytes, Doubles, Ints
from ..breeding.growth import make_room
from ..storage.edit import NO_SLOT, UNSETTLED, Edit
from ..storage.flat import code_of, empty
from . import jobs
from .children import borrow
from .fitness_first import is_parent, load_edit, save_edit
from .master import FastPopulation


class TwoChains(FastPopulation):
    """The paper's scheme: M + 2N buffers."""

    def pieces(self, index: int) -> Iterator[Bytes]:
        """An individual's nodes."""
        yield code_of(self.run.store, self.run.schedule.child_buffer[index])

    def restore(
        self, generation: int, fitness: Doubles, sizes: Ints, fill: Callable[[int, Bytes], None]
    ) -> None:
        """Start from a saved generation."""
        self._load(generation, fitness, sizes)
        worker = self.workers[0]
        for index, size in enumerate(sizes.tolist()):
            self.run.schedule.child_buffer[index] = slot = borrow(worker)
            fill(index, make_room(worker, slot, size))
        self.crew.alone(jobs.ADOPT)

    def replace(self, index: int, code: Bytes, fitness: float) -> None:
        """Put a tree in an individual's place."""
        make_room(self.workers[0], self.run.schedule.child_buffer[index], len(code))[:] = code
        self._record_replacement(index, len(code), fitness)

    def _populate(self) -> None:
        self._together(jobs.POPULATE)
        self.crew.alone(jobs.END)

    def _breed(self) -> None:
        self._turn_over()
        self._largest_first(self.run.schedule.mum)
        self.crew.alone(jobs.QUEUE)
        self._together(jobs.BREED)
        self.crew.alone(jobs.END)

    def _expected_nodes(self) -> int:
        return int(self.sizes[self.run.schedule.mum].sum())


class TwoPopulations(TwoChains):
    """The conventional scheme, for comparison: no parent is freed until every child exists."""

    def _count_buffers(self, size: int) -> int:
        return 2 * size

    def _breed(self) -> None:
        self.run.frees_parents = False
        super()._breed()

    def _expected_nodes(self) -> int:
        return super()._expected_nodes() + int(self.sizes.sum())


class FitnessFirst(FastPopulation):
    """Only mums are built: about 0.63M + N buffers at most, unless elitism keeps more."""

    keeps_edits = True
    _is_prepared = False
    """Whether the next generation's mums and donations are already in place."""

    def pieces(self, index: int) -> Iterator[Bytes]:
        """An individual's nodes, without building it."""
        assert not self._is_prepared, "a restored generation is held only in part"
        store, worker = self.run.store, self.workers[0]
        if self.run.generation == 0:
            yield from self._made_again(index)
            empty(store, worker.donation_slot)
            return
        edit = load_edit(self.run.edits, index)
        yield code_of(store, edit.mum)[: edit.start]
        yield code_of(store, edit.donor)[edit.donor_start : edit.donor_end]
        yield code_of(store, edit.mum)[edit.end :]

    def restore(
        self, generation: int, fitness: Doubles, sizes: Ints, fill: Callable[[int, Bytes], None]
    ) -> None:
        """Start from a saved generation, keeping only its mums and donations."""
        self._load(generation, fitness, sizes)
        self._turn_over()
        self.crew.alone(jobs.LIST_ROLES)
        worker = self.workers[0]
        for index, size in enumerate(sizes.tolist()):
            if is_parent(self.run.edits, index):
                fill(index, make_room(worker, borrow(worker), size))
                worker.subject = index
                self.crew.alone(jobs.SETTLE_ONE)
            else:
                fill(index, make_room(worker, worker.donation_slot, size))
        empty(self.run.store, worker.donation_slot)
        self.run.fitness[:] = fitness
        self._is_prepared = self._is_planned = True

    def replace(self, index: int, code: Bytes, fitness: float) -> None:
        """Put a tree in an individual's place, as a donation that replaces all of its mum."""
        assert self.generation > 0 and not self._is_prepared, "the generation is not held as edits"
        edits = self.run.edits
        mum, donor = load_edit(edits, index).mum, edits.first_donation + index
        make_room(self.workers[0], donor, len(code))[:] = code
        whole = self.run.store.size[mum]
        save_edit(edits, index, Edit(mum, 0, whole, donor, 0, len(code), UNSETTLED, NO_SLOT))
        self._record_replacement(index, len(code), fitness)

    def _made_again(self, index: int) -> Iterator[Bytes]:
        control, worker = self.run.control, self.workers[0]
        stopped, control.stop = (
            control.stop,
            False,
        )  # an abandoned generation's best is still wanted
        worker.subject = index
        self.crew.alone(jobs.CREATE_ONE)
        control.stop = stopped
        yield code_of(self.run.store, worker.donation_slot)

    def _populate(self) -> None:
        self._together(jobs.SAMPLE)

    def _breed(self) -> None:
        edits = self.run.edits
        if self._is_prepared:
            self._is_prepared = self._is_planned = False
            self.run.fitness[:] = np.nan
        else:
            self._build_parents()
        self.crew.alone(jobs.ADOPT)
        edits.first_donation, edits.next_donation = edits.next_donation, edits.first_donation
        self._largest_first(self.run.schedule.mum)
        self._together(jobs.ASSESS)

    def _build_parents(self) -> None:
        self._turn_over()
        self.crew.alone(jobs.LIST_ROLES)
        self._largest_first(slice(None))
        if self.generation == 0:
            self._together(jobs.REGROW)
        else:
            self._together(jobs.COLLECT)
            self.crew.alone(jobs.FREE_UNREAD)
            self._together(jobs.BUILD_MUMS)

    def _expected_nodes(self) -> int:
        is_mum = np.zeros(len(self.sizes), bool)
        is_mum[self.run.schedule.mum] = True
        return int(self.sizes[is_mum].sum())


SCHEMES: dict[str, type[TwoChains | FitnessFirst]] = {
    "two-chains": TwoChains,
    "fitness-first": FitnessFirst,
    "two-populations": TwoPopulations,
}
