"""What a run's workers share (`Run`), and what each has to itself (`Worker`)."""

import numpy as np

from ..._core.alphabet import Alphabet
from ..._core.arrays import Doubles, Ints
from ..._core.problem import Cases
from ..._core.settings import Settings
from ..breeding.rules import Breeder, Plan, new_breeder, new_rules
from ..evaluation.evaluator import Evaluator, new_data, new_evaluator
from ..runtime.control import Control
from ..runtime.memory import Blocks, new_blocks
from ..runtime.scratch import scratch_spaces
from ..runtime.struct import Struct, ints
from ..scheme.buffers import init_exprs
from ..scheme.schedule import Schedule, new_schedule
from ..storage.flat import FlatTrees, flat_trees
from ..storage.slots import new_slots
from ..storage.trees import Edit, Trees

_WORKER_SLOTS, _SCRATCH_SPACES = 3, 8


class Edits(Struct):
    """Fitness-first's record of a generation that is evaluated but not built."""

    table: Ints
    """Each individual's `Edit`, as a row."""
    mum: Ints
    first_donation: int
    """Individual 0's slot for its donation. Two runs of slots take turns, a generation each."""
    next_donation: int
    first_patch: int
    is_mum: Ints
    readers: Ints
    """For each built parent, how many children are still to be built from it."""
    first_child: Ints
    next_sibling: Ints
    """With `first_child`, lists each dad's children."""


class Counter(Struct):
    """How many of a job's tasks have been claimed."""

    claimed: int = 0


class Run(Struct):
    """Everything that the workers share, but for the trees, the rules and the cases."""

    control: Control
    schedule: Schedule
    edits: Edits
    tasks: Counter
    order: Ints
    """The individuals, in the order in which workers should claim them."""
    fitness: Doubles
    """NaN until the individual is finished."""
    size: Ints
    parent_fitness: Doubles
    parent_size: Ints
    threads: int
    incremental_from: int = 0
    """Trees of at least this size are evaluated incrementally."""
    surveys: int = False
    """Whether the kernels can index a whole tree quickly. Else marks come only from climbs."""
    frees_parents: int = True


class Worker(Struct):
    """One thread's tools. A subclass names the storage, and is compiled for it."""

    run: Run
    trees: Trees
    breeder: Breeder
    evaluator: Evaluator
    scratch: Blocks
    """The memory behind those three's `Scratch` fields."""
    subject: int = 0
    """The individual that a job on one individual is about."""
    borrowed: Ints
    """The one buffer that the worker may have taken from the pool for itself."""
    donation_slot: int
    patch_slot: int
    spare_slot: int


class FlatWorker(Worker):
    """A worker on flat trees."""

    trees: FlatTrees


def new_run(size: int, buffers: int, threads: int, keeps_edits: bool) -> Run:
    """A run with no trees yet. Its slots are the buffers, the workers' own, then the edits'."""
    edited = size if keeps_edits else 0
    first_donation = 1 + buffers + _WORKER_SLOTS * threads
    return Run(
        control=Control(),
        schedule=new_schedule(init_exprs(buffers), size, size),
        edits=Edits(
            table=ints(edited * len(Edit._fields)),
            mum=ints(edited),
            first_donation=first_donation,
            next_donation=first_donation + edited,
            first_patch=first_donation + 2 * edited,
            is_mum=ints(edited),
            readers=ints(edited),
            first_child=ints(edited),
            next_sibling=ints(edited),
        ),
        tasks=Counter(),
        order=np.arange(size, dtype=np.int64),
        fitness=np.full(size, np.nan),
        size=ints(size),
        parent_fitness=np.zeros(size),
        parent_size=ints(size),
        threads=threads,
    )


def new_workers(run: Run, settings: Settings, alphabet: Alphabet, cases: Cases) -> list[FlatWorker]:
    """A worker for each of the run's threads."""
    schedule, buffers = run.schedule, len(run.schedule.pool.next_free)
    rules, data = new_rules(settings, alphabet), new_data(cases, settings, alphabet)
    plan = Plan(
        elite=ints(settings.elite), operator=ints(len(run.size)), mum=schedule.mum, dad=schedule.dad
    )
    slots = new_slots(run.edits.first_patch + len(run.edits.mum), buffers, data.rows)

    def worker(number: int) -> FlatWorker:
        scratch = new_blocks(_SCRATCH_SPACES, large=0)
        spaces, first_slot = scratch_spaces(scratch), buffers + _WORKER_SLOTS * number
        return FlatWorker(
            run=run,
            trees=flat_trees(slots, alphabet.first_leaf, spaces),
            breeder=new_breeder(rules, plan, run.control, next(spaces)),
            evaluator=new_evaluator(data, run.control, number, spaces),
            scratch=scratch,
            borrowed=ints(1),
            donation_slot=first_slot,
            patch_slot=first_slot + 1,
            spare_slot=first_slot + 2,
        )

    return [worker(number) for number in range(run.threads)]
