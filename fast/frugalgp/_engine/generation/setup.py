"""Turns a problem and its settings into the state that workers use."""

import itertools

import numpy as np

from ..._core import rng
from ..._core.alphabet import Alphabet
from ..._core.arrays import Floats
from ..._core.lane_sum import lane_sum
from ..._core.primitives import FIRST_UNARY
from ..._core.problem import Cases
from ..._core.settings import Settings
from ..breeding.growth import MOST_LEVELS
from ..runtime.control import Control
from ..runtime.memory import new_blocks
from ..runtime.native import address_of
from ..runtime.struct import ints
from ..scheme.buffers import init_exprs
from ..scheme.schedule import new_schedule
from ..storage.edit import Edit
from ..storage.flat import MOST_MARKS, new_store
from .state import BLOCK, LANES, Counter, Data, Edits, Rules, Run, Spans, Worker

_WORKER_SLOTS = 3


def _aligned(count: int) -> Floats:
    """Zeros that start on a vector's boundary, where they load fastest."""
    padded = np.zeros(count + LANES, np.float32)
    return padded[-address_of(padded) // 4 % LANES :][:count]


def new_rules(settings: Settings, alphabet: Alphabet) -> Rules:
    """The settings that shape trees, as numbers and arrays."""
    key = rng.run_key(settings.seed, settings.island)
    shares = settings.subtree_mutation, settings.point_mutation, settings.insert_mutation
    return Rules(
        key=key - (key >> 63 << 64),
        tournament=settings.tournament,
        node_limit=settings.node_limit,
        uniform_size=0 if settings.initial_nodes is None else (settings.initial_nodes - 1) | 1,
        functions=np.array(alphabet.functions, np.int64),
        binaries=sum(opcode < FIRST_UNARY for opcode in alphabet.functions),
        first_leaf=alphabet.first_leaf,
        variables=len(alphabet.names),
        constants=len(alphabet.constants),
        variable_threshold=int(settings.variable_share * 65536),
        mutation_thresholds=np.array(list(itertools.accumulate(shares))),
        given_code=np.frombuffer(b"".join(settings.initial_trees), np.uint8),
        given_starts=np.cumsum([0, *map(len, settings.initial_trees)], dtype=np.int64),
    )


def new_data(cases: Cases, settings: Settings, alphabet: Alphabet) -> Data:
    """The cases and the way to score on them."""
    variables, given = cases.columns.shape
    padding = -given % BLOCK
    rows = given + padding
    columns = _aligned(variables * rows)
    grid = columns.reshape(variables, rows)
    grid[:, :given], grid[:, given:] = cases.columns, cases.columns[:, -1:]
    constants = _aligned(LANES * len(alphabet.constants))
    constants[:] = alphabet.constants.repeat(LANES)
    addresses = np.concatenate(
        [
            ints(alphabet.first_leaf),
            address_of(columns) + 4 * rows * np.arange(variables),
            address_of(constants) + 4 * LANES * np.arange(len(alphabet.constants)),
        ]
    )
    strides = ints(len(addresses))
    strides[alphabet.first_leaf : alphabet.first_constant] = 4
    return Data(
        rows=rows,
        first_leaf=alphabet.first_leaf,
        columns=columns,
        constants=constants,
        leaf_address=addresses,
        leaf_stride=strides,
        target=np.pad(cases.target.astype(np.float64), (0, padding), mode="edge"),
        weights=np.pad(cases.weights, (0, padding)),
        total_weight=lane_sum(cases.weights),
        squared=settings.loss == "squared",
        terms=settings.terms,
        parsimony=settings.parsimony,
        user_loss=0,
    )


def new_run(
    rules: Rules, data: Data, settings: Settings, buffers: int, threads: int, keeps_edits: bool
) -> Run:
    """A run with no trees yet. Its slots are the buffers, the workers' own, then the edits'."""
    size = settings.population
    edited = size if keeps_edits else 0
    first_donation = 1 + buffers + _WORKER_SLOTS * threads
    return Run(
        rules=rules,
        data=data,
        store=new_store(first_donation + 3 * edited, buffers, data.rows),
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
        elite=ints(settings.elite),
        operator=ints(size),
        fitness=np.full(size, np.nan),
        size=ints(size),
        parent_fitness=np.zeros(size),
        parent_size=ints(size),
        threads=threads,
        generation=-1,
        incremental_from=0,
        surveys=False,
        frees_parents=True,
    )


def _spans(most: int) -> Spans:
    start, end, value = np.empty((3, most), np.int64)
    return Spans(start=start, end=end, value=value)


def new_worker(run: Run, number: int) -> Worker:
    """The scratch space of worker `number`."""
    rows, width = run.data.rows, run.data.terms + 2
    first_slot = len(run.schedule.pool.next_free) + _WORKER_SLOTS * number
    columns = np.zeros(rows * (width - 1) if run.data.terms else 0)
    columns[:rows] = 1  # the intercept's
    return Worker(
        run=run,
        number=number,
        job=0,
        subject=0,
        interpreted=0,
        borrowed=ints(1),
        donation_slot=first_slot,
        patch_slot=first_slot + 1,
        spare_slot=first_slot + 2,
        stack=new_blocks(1, 1),
        known=_spans(MOST_MARKS),
        passed=_spans(MOST_MARKS),
        picked=_spans(3 * MOST_MARKS),  # the mum's, the donation's and the climb's
        old=_aligned(rows),
        new=_aligned(rows),
        sibling=_aligned(rows),
        output=np.zeros(rows),
        errors=np.zeros(rows),
        loss=0.0,
        columns=columns,
        gram=np.zeros(width * width),
        floors=np.zeros(width),
        term_weights=np.zeros(width),
        sprout=np.zeros(2**MOST_LEVELS, np.uint8),
        pending=ints(MOST_LEVELS + 1),
    )
