"""What the engine is asked to do: the rows, and the settings of each kind of round."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core.alphabet import Alphabet
from .._core.arrays import Doubles
from .._core.nodes import Nodes
from .._core.problem import Problem, Scaling
from .._core.settings import Loss, Settings
from .conversion import TreeWriter, tree_terms
from .fit_options import FitOptions
from .objective import Objective, perfect_loss
from .rows import Rows

_TREE_SHARE = 0.75  # of a formula's nodes: weights and units add the rest, and more
_NODES_A_TERM, _ROWS_A_TERM, _MOST_TERMS = 5, 6, 32
_SCOUTS = ((15, 1), (20, 2), (25, 3), (20, 1), (25, 2))  # nodes and terms, taken in turn
# Scouts also take turns to do without these, since a wave imitates any curve too easily.
_SCOUTS_WITHOUT = ((), ("sin", "cos"), (), ("sin", "cos", "exp", "log"))
_PARSIMONY = 1.0  # over the number of rows, as in an information criterion
_SCOUTING_PARSIMONY = 0.02
_BREEDING = Settings(
    tournament=7,
    constant_range=2,
    variable_share=0.75,
    elite=5,
    subtree_mutation=0.15,
    point_mutation=0.15,
    insert_mutation=0.15,
)
_EXACT = {"squared": 1e-13, "absolute": 2e-7}  # what float32's rounding leaves, once scaled
_LONGEST_LAW = 30  # a larger tree that looks exact is more likely a very good imitation
_CLOSE = {"squared": 1e-3, "absolute": 0.03}  # as a share of the mean's loss


@dataclass(frozen=True)
class Task:
    """Everything that evolving needs."""

    rows: Rows
    options: FitOptions
    starts: tuple[Nodes, ...]
    """Formulas to put in generation 0."""

    @cached_property
    def problem(self) -> Problem:
        """The fitted rows, for any round but a scouting one."""
        rows = self.rows
        inputs = np.column_stack(list(rows.columns.values()))
        return Problem(inputs, rows.target, weights=rows.weights, names=list(rows.columns))

    def problem_for(self, settings: Settings) -> Problem:
        """The problem of a round. Without `scale`, it comes ready scaled."""
        if settings.scale:
            return self.problem
        shifts, spreads = np.array(self._scalings(settings)).T
        shift, spread = self._target_scaling
        # Rounded here, since an engine that does not scale refuses a value that would underflow.
        inputs = ((self.problem.inputs - shifts) / spreads).astype(np.float32)
        target = ((self.rows.target - shift) / spread).astype(np.float32)
        return Problem(inputs, target, weights=self.rows.weights, names=self.problem.names)

    def settings(self, number: int, *, scouting: bool) -> Settings:
        """The settings of a round; `number` tells its random choices from every other round's.

        A scouting round looks for a short law, which many fitted terms would only imitate.
        """
        options, rows = self.options, len(self.rows)
        nodes = max(round(_TREE_SHARE * options.max_nodes), min(options.max_nodes, 12))
        terms = min(nodes // _NODES_A_TERM + 1, rows // _ROWS_A_TERM + 1, _MOST_TERMS)
        parsimony, functions = _PARSIMONY / rows, tuple(options.functions)
        if scouting:
            nodes, terms = map(min, (nodes, terms), _SCOUTS[number % len(_SCOUTS)])
            parsimony = max(parsimony, _SCOUTING_PARSIMONY)
            unused = _SCOUTS_WITHOUT[number % len(_SCOUTS_WITHOUT)]
            functions = tuple(name for name in functions if name not in unused) or functions
        settings = dataclasses.replace(
            _BREEDING,
            population=options.population,
            seed=options.seed,
            island=number,
            max_nodes=nodes,
            functions=functions,
            elite=min(options.population // 2, _BREEDING.elite),
            loss=self._loss(),
            terms=terms,
            parsimony=min(parsimony, 0.9 / nodes),  # a negative loss must stay negative
            scale=not scouting or number % 3 == 2,
        )
        is_fresh = scouting and number >= len(_SCOUTS)
        return settings if is_fresh or not self.starts else self._started(settings)

    def terms(self, tree: bytes, settings: Settings) -> list[Nodes]:
        """The top-level terms of a round's tree, in the user's units."""
        return tree_terms(tree, Alphabet.of(settings, self.problem.names), self._scalings(settings))

    def in_target_units(self, loss: float) -> float:
        """The engine's loss, with the scaling of the target undone."""
        if callable(self.options.loss):
            return loss + self._perfect
        spread = self._target_scaling.spread
        return loss * spread * spread if self.options.loss == "squared" else loss * spread

    def is_exact(self, loss: float, nodes: int) -> bool:
        """Whether a tree fits as well as float32 can, and is too short for that to be chance."""
        is_short = nodes <= min(_LONGEST_LAW, len(self.rows) / 2)
        return is_short and loss <= _EXACT.get(str(self.options.loss), -math.inf)

    def is_close(self, loss: float) -> bool:
        """Whether the rows have so little noise that a law is worth more than a closer fit."""
        return loss <= self._close_loss

    @cached_property
    def _close_loss(self) -> float:
        if callable(loss := self.options.loss):
            return -math.inf
        ratio = Objective(self.rows, loss).unit / self._target_scaling.spread
        return _CLOSE[loss] * (ratio * ratio if loss == "squared" else ratio)

    def _scalings(self, settings: Settings) -> list[Scaling]:
        """Most scouts keep the user's units where those are handy, as a law may be short in them.

        Two lengths can then be added, and an angle is still in radians.
        """
        return self._column_scalings if settings.scale else list(map(_handy, self._column_scalings))

    @cached_property
    def _column_scalings(self) -> list[Scaling]:
        return [Scaling.of(values) for values in self.rows.columns.values()]

    @cached_property
    def _target_scaling(self) -> Scaling:
        return Scaling.of(self.rows.target)

    @cached_property
    def _perfect(self) -> float:
        return perfect_loss(self.options.loss, self.rows)

    def _loss(self) -> str | Loss:
        if isinstance(loss := self.options.loss, str):
            return loss
        return _InUsersUnits(loss, self.rows.target, self._target_scaling, self._perfect)

    def _started(self, settings: Settings) -> Settings:
        alphabet = Alphabet.of(settings, self.problem.names)
        writer = TreeWriter(self.rows, alphabet, self._scalings(settings))
        trees = dict.fromkeys(writer.write(nodes, settings.node_limit) for nodes in self.starts)
        initial = tuple(tree for tree in trees if tree)[: settings.population]
        constants = tuple(writer.constants)
        return dataclasses.replace(settings, initial_trees=initial, constants=constants)


def _handy(scaling: Scaling) -> Scaling:
    """No scaling for values near 1, and otherwise a power of ten."""
    power = math.trunc(math.log10(scaling.spread))
    return Scaling(scaling.shift, 10.0**power)


@dataclass(frozen=True)
class _InUsersUnits:
    """A user's loss, which must not see that the engine scaled the target."""

    loss: Loss
    target: Doubles
    scaling: Scaling
    perfect: float

    def __call__(self, _: Doubles, output: Doubles, weights: Doubles) -> float:
        predicted = output * self.scaling.spread + self.scaling.shift
        return self.loss(self.target.copy(), predicted, weights) - self.perfect
