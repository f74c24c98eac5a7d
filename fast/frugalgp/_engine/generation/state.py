"""What a run's workers share (`Run`), and what each has to itself (`Worker`)."""

from ..._core.arrays import Bytes, Doubles, Floats, Ints
from ..runtime.control import Control
from ..runtime.memory import Blocks
from ..runtime.struct import Struct
from ..scheme.schedule import Schedule
from ..storage.flat import Store

LANES = 16  # float32 values in the widest vector
BLOCK = 3 * LANES  # rows that the compiled interpreter takes at once

CROSSOVER, SUBTREE_MUTATION, POINT_MUTATION, INSERT_MUTATION, COPY = range(5)


class Rules(Struct):
    """The settings that shape trees."""

    key: int
    tournament: int
    node_limit: int
    uniform_size: int
    """The size of generation 0's uniformly random trees, or 0 for ramped half-and-half."""
    functions: Ints
    binaries: int
    """How many of `functions`, at its front, take two arguments."""
    first_leaf: int
    variables: int
    constants: int
    variable_threshold: int
    mutation_thresholds: Doubles
    given_code: Bytes
    given_starts: Ints
    """Where each given tree starts in `given_code`, and then where the last one ends."""


class Data(Struct):
    """The cases, padded to whole blocks with copies of the last row that have no weight."""

    rows: int
    first_leaf: int
    columns: Floats
    """The variables, one after another."""
    constants: Floats
    """Each constant `LANES` times over."""
    leaf_address: Ints
    leaf_stride: Ints
    """By opcode, the bytes from one row's value to the next: 4 for a variable, 0 for a constant."""
    target: Doubles
    weights: Doubles
    total_weight: float
    squared: int
    terms: int
    parsimony: float
    user_loss: int
    """The address of a C function that takes a worker's number and sets its `loss`, or 0."""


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
    """Everything that the workers share."""

    rules: Rules
    data: Data
    store: Store
    control: Control
    schedule: Schedule
    edits: Edits
    tasks: Counter
    order: Ints
    """The individuals, in the order in which workers should claim them."""
    elite: Ints
    operator: Ints
    fitness: Doubles
    """NaN until the individual is finished."""
    size: Ints
    parent_fitness: Doubles
    parent_size: Ints
    threads: int
    generation: int
    """The one being made, or else the last one made."""
    incremental_from: int
    """Trees of at least this size are evaluated incrementally."""
    surveys: int
    """Whether the kernels can index a whole tree quickly. Else marks come only from climbs."""
    frees_parents: int


class Spans(Struct):
    """A list of subtrees, with the addresses of their values."""

    start: Ints
    end: Ints
    value: Ints
    count: int = 0


class Worker(Struct):
    """One thread's scratch space. Only `stack` and the slots grow with the trees."""

    run: Run
    number: int
    job: int
    subject: int
    """The individual that a job on one individual is about."""
    interpreted: int
    borrowed: Ints
    """The one buffer that the worker may have taken from the pool for itself."""
    donation_slot: int
    patch_slot: int
    spare_slot: int
    stack: Blocks
    known: Spans
    """The marked subtrees that the interpreter is to step over."""
    passed: Spans
    """The outermost marked subtrees to the left of a climb."""
    picked: Spans
    """The marks that a child is to have."""
    old: Floats
    new: Floats
    sibling: Floats
    output: Doubles
    errors: Doubles
    loss: float
    columns: Doubles
    gram: Doubles
    floors: Doubles
    term_weights: Doubles
    sprout: Bytes
    """Room for a small random tree."""
    pending: Ints
