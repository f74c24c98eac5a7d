"""The cases as the kernels want them (`Data`), and one worker's room to evaluate in."""

from collections.abc import Iterator

import numpy as np

from ..._core.alphabet import Alphabet
from ..._core.arrays import Doubles, Floats, Ints
from ..._core.lane_sum import lane_sum
from ..._core.problem import Cases
from ..._core.settings import Settings
from ..runtime.control import Control
from ..runtime.native import BLOCK, LANES, address_of
from ..runtime.scratch import Scratch
from ..runtime.struct import Struct, ints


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


class Evaluator(Struct):
    """Only the `Scratch` fields grow with the trees."""

    data: Data
    control: Control
    number: int
    interpreted: int = 0
    stack: Scratch
    stretches: Scratch
    """What the interpreter is to read."""
    surveyed: Scratch
    """The subtrees that earn marks."""
    old: Floats
    new: Floats
    sibling: Floats
    output: Doubles
    errors: Doubles
    loss: float = 0.0
    columns: Doubles
    gram: Doubles
    floors: Doubles
    term_weights: Doubles


def _aligned(count: int) -> Floats:
    """Zeros that start on a vector's boundary, where they load fastest."""
    padded = np.zeros(count + LANES, np.float32)
    return padded[-address_of(padded) // 4 % LANES :][:count]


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


def new_evaluator(
    data: Data, control: Control, number: int, spaces: Iterator[Scratch]
) -> Evaluator:
    """The room of worker `number`."""
    rows, width = data.rows, data.terms + 2
    columns = np.zeros(rows * (width - 1) if data.terms else 0)
    columns[:rows] = 1  # the intercept's
    return Evaluator(
        data=data,
        control=control,
        number=number,
        stack=next(spaces),
        stretches=next(spaces),
        surveyed=next(spaces),
        old=_aligned(rows),
        new=_aligned(rows),
        sibling=_aligned(rows),
        output=np.zeros(rows),
        errors=np.zeros(rows),
        columns=columns,
        gram=np.zeros(width * width),
        floors=np.zeros(width),
        term_weights=np.zeros(width),
    )
