"""The state of the search: a deme, which evolves by itself, and a thread's workspace."""

from functools import partial

from ..._core.arrays import Bytes, Doubles, Ints
from ..._engine.runtime.control import Control
from ..._engine.runtime.struct import Struct, ints
from .archive import Archive
from .dimensions import Dimensions
from .expression import Expression, new_expression
from .grammar import Grammar, Measures
from .least_squares import new_solver
from .losses import Sample
from .monomial import Monomial, new_monomial
from .recording import Recorder, new_recorder
from .scalars import Random
from .tape import doubles, new_tape

_FEWEST_PARAMETERS = 48


class Deme(Struct):
    """An archive, with the rows and the rules by which it is filled."""

    archive: Archive
    sample: Sample
    random: Random
    tried: Bytes
    """How often each shape has been fitted, by hash."""
    functions: Ints
    """Those that moves may bring in. One that is there twice is chosen twice as often."""
    max_size: int
    max_free_exponents: int
    freeing_rate: float
    """The chance that a small child of a new skeleton is also fitted with free exponents."""
    skeletons: Bytes
    """How often that has been done for each shape without its variables, by hash."""
    price: float
    long_price: float
    """These two are for `priced`."""
    least_gain: float
    """The share of the error that a new term must promise to remove, to be worth a fit."""
    greed: float
    thrift: float
    """These two are for `select`."""
    is_final: int
    """Whether constants are fitted to the end, and rounded where the rows allow."""
    target_power: float
    """The power of the target that its trees are for, or 0 for the logarithm."""
    table_rows: int
    """Of the whole table, which limit the frequencies that it can show."""
    children: int = 0
    work: int = 0


class Workspace(Struct):
    """One thread's room to work in."""

    control: Control
    grammar: Grammar
    dimensions: Dimensions
    parent: Expression
    child: Expression
    other: Expression
    backup: Expression
    spare: Expression
    guide: Recorder
    """Holds the parent, whose slopes and residuals guide the moves."""
    fitter: Recorder
    measures: Measures
    monomial: Monomial
    products: Doubles
    covariance: Doubles
    error: float = 0.0
    """The parent's squared error, less what its own constants could remove."""


class Task(Struct):
    """What a job is given."""

    space: Workspace
    deme: Deme
    source: Archive
    """What `merge` takes from."""
    codes: Ints
    numbers: Doubles
    starts: Ints
    """Where each tree begins that `settle` takes in, and where the last one ends."""
    children: int
    """How many `breed` makes."""


def new_workspace(
    grammar: Grammar, dimensions: Dimensions, columns: int, nodes: int, rows: int, control: Control
) -> Workspace:
    """A workspace for trees of so many nodes."""
    tree = partial(new_expression, nodes, grammar.variables.is_positive)
    child = tree()
    room = len(child.kind)
    parameters = _FEWEST_PARAMETERS + nodes // 3
    slots = 200 + parameters + 4 * nodes + 4 * len(grammar.programs.codes)
    own = {name: getattr(dimensions, name) for name in Dimensions.fields}
    own["of_nodes"] = doubles(room * dimensions.count)

    def recorder() -> Recorder:
        solver = new_solver(new_tape(2 * columns, slots, parameters, rows), rows)
        return new_recorder(solver, grammar, room)

    return Workspace(
        control=control,
        grammar=grammar,
        dimensions=Dimensions(**own),
        child=child,
        parent=tree(),
        other=tree(),
        backup=tree(),
        spare=tree(),
        guide=recorder(),
        fitter=recorder(),
        measures=Measures(depths=ints(room)),
        monomial=new_monomial(),
        products=doubles(parameters),
        covariance=doubles(parameters * parameters),
    )
