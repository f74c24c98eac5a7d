"""The three ways of holding a population, as the master thread runs them."""

from collections.abc import Callable, Iterator

import numpy as np

from ..._core.arrays import Bytes, Doubles, Ints
from ..storage.slots import code_of, empty
from ..storage.trees import NO_SLOT, UNSETTLED, Edit
from . import children, fitness_first, two_chains
from .children import borrow
from .fitness_first import is_parent, load_edit, save_edit
from .master import FastPopulation


class TwoChains(FastPopulation):
    """The paper's scheme: M + 2N buffers."""

    def pieces(self, index: int) -> Iterator[Bytes]:
        """An individual's nodes."""
        yield code_of(self.slots, self.run.schedule.child_buffer[index])

    def restore(
        self, generation: int, fitness: Doubles, sizes: Ints, fill: Callable[[int, Bytes], None]
    ) -> None:
        """Start from a saved generation."""
        self._load(generation, fitness, sizes)
        worker = self.workers[0]
        for index, size in enumerate(sizes.tolist()):
            self.run.schedule.child_buffer[index] = slot = borrow(worker)
            fill(index, worker.trees.blank(slot, size))
        self._alone(children.adopt_buffers)

    def replace(self, index: int, code: Bytes, fitness: float) -> None:
        """Put a tree in an individual's place."""
        self.workers[0].trees.blank(self.run.schedule.child_buffer[index], len(code))[:] = code
        self._record_replacement(index, len(code), fitness)

    def _populate(self) -> None:
        self._together(two_chains.populate)
        self._alone(children.adopt_buffers)

    def _breed(self) -> None:
        self._turn_over()
        self._largest_first(self.run.schedule.mum)
        self._alone(two_chains.queue)
        self._together(two_chains.breed)
        self._alone(children.adopt_buffers)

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
        slots, worker = self.slots, self.workers[0]
        if self.plan.generation == 0:
            yield from self._made_again(index)
            empty(slots, worker.donation_slot)
            return
        edit = load_edit(self.run.edits, index)
        yield code_of(slots, edit.mum)[: edit.start]
        yield code_of(slots, edit.donor)[edit.donor_start : edit.donor_end]
        yield code_of(slots, edit.mum)[edit.end :]

    def restore(
        self, generation: int, fitness: Doubles, sizes: Ints, fill: Callable[[int, Bytes], None]
    ) -> None:
        """Start from a saved generation, keeping only its mums and donations."""
        self._load(generation, fitness, sizes)
        self._turn_over()
        self._alone(fitness_first.list_roles)
        worker = self.workers[0]
        for index, size in enumerate(sizes.tolist()):
            if is_parent(self.run.edits, index):
                fill(index, worker.trees.blank(borrow(worker), size))
                worker.subject = index
                self._alone(fitness_first.settle)
            else:
                fill(index, worker.trees.blank(worker.donation_slot, size))
        empty(self.slots, worker.donation_slot)
        self.run.fitness[:] = fitness
        self._is_prepared = self._is_planned = True

    def replace(self, index: int, code: Bytes, fitness: float) -> None:
        """Put a tree in an individual's place, as a donation that replaces all of its mum."""
        assert self.generation > 0 and not self._is_prepared, "the generation is not held as edits"
        edits = self.run.edits
        mum, donor = load_edit(edits, index).mum, edits.first_donation + index
        self.workers[0].trees.blank(donor, len(code))[:] = code
        whole = self.slots.size[mum]
        save_edit(edits, index, Edit(mum, 0, whole, donor, 0, len(code), UNSETTLED, NO_SLOT))
        self._record_replacement(index, len(code), fitness)

    def _made_again(self, index: int) -> Iterator[Bytes]:
        control, worker = self.run.control, self.workers[0]
        # An abandoned generation's best is still wanted.
        stopped, control.stop = control.stop, False
        worker.subject = index
        self._alone(children.create_one)
        control.stop = stopped
        yield code_of(self.slots, worker.donation_slot)

    def _populate(self) -> None:
        self._together(fitness_first.sample)

    def _breed(self) -> None:
        edits = self.run.edits
        if self._is_prepared:
            self._is_prepared = self._is_planned = False
            self.run.fitness[:] = np.nan
        else:
            self._build_parents()
        self._alone(children.adopt_buffers)
        edits.first_donation, edits.next_donation = edits.next_donation, edits.first_donation
        self._largest_first(self.run.schedule.mum)
        self._together(fitness_first.assess)

    def _build_parents(self) -> None:
        self._turn_over()
        self._alone(fitness_first.list_roles)
        self._largest_first(slice(None))
        if self.generation == 0:
            self._together(fitness_first.regrow)
        else:
            self._together(fitness_first.collect)
            self._alone(fitness_first.free_unread)
            self._together(fitness_first.build_mums)

    def _expected_nodes(self) -> int:
        is_mum = np.zeros(len(self.sizes), bool)
        is_mum[self.run.schedule.mum] = True
        return int(self.sizes[is_mum].sum())


SCHEMES: dict[str, type[TwoChains | FitnessFirst]] = {
    "two-chains": TwoChains,
    "fitness-first": FitnessFirst,
    "two-populations": TwoPopulations,
}
