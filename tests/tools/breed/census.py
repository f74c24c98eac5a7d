"""Genomes that are counted, through weak references, for as long as Python keeps them."""

import threading
import weakref

from frugalgp import Twins


class Genome:
    def __init__(self, genes):
        self.genes = genes


class Census:
    def __init__(self):
        self.peak = 0
        self._living = weakref.WeakSet()
        self._lock = threading.RLock()

    @property
    def alive(self):
        return len(self._living)

    def new(self, genes):
        with self._lock:
            genome = Genome(genes)
            self._living.add(genome)
            self.peak = max(self.peak, self.alive)
            return genome

    def parents(self, count):
        return [self.new(index) for index in range(count)]

    def make_child(self, index, mum, dad):
        return self.new((index, mum.genes, dad.genes))

    def make_twins(self, index, mum, dad):
        return self.make_child(index, mum, dad), self.make_child(index + 1, mum, dad)


def expected_genes(plan):
    """What a loop with two populations would make of `Census.parents`."""
    matings = []
    for entry in plan:
        matings += [(entry.mum, entry.dad)] * 2 if isinstance(entry, Twins) else [entry]
    return [(index, mating[0], mating[-1]) for index, mating in enumerate(matings)]


def genes(genomes):
    return [genome.genes for genome in genomes]


def random_plan(random, parents, children):
    """A mix of one-parent children, crossovers and twins."""
    plan = []
    while children:
        mum, dad = random.randrange(parents), random.randrange(parents)
        plan.append(random.choice([(mum,), (mum, dad), Twins(mum, dad)][: 2 + (children > 1)]))
        children -= 2 if isinstance(plan[-1], Twins) else 1
    return plan
