"""A run with any options, put together. With none, it gives what `experiment` gives."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from .. import experiment, operators
from ..arithmetic import f32s
from ..fitness import Cases, Interpreter
from ..population import Operators
from ..rng import Purpose
from ..trees import ARITHMETIC, Alphabet, Function, Tree
from . import incremental, losses, mutation
from .extra_functions import EXTRA
from .functions import UNARY
from .scaling import scaled
from .settings import Options


def make_cases(
    options: Options,
    inputs: Sequence[Sequence[float]],
    target: Sequence[float],
    weights: Sequence[float],
) -> Cases:
    """Round a table's columns to float32, after any scaling."""
    columns = [f32s(scaled(column) if options.scale else column) for column in (*inputs, target)]
    return Cases(columns[:-1], columns[-1], weights)


def make_alphabet(options: Options, variables: int, has_constants: bool = True) -> Alphabet:
    """The paper's alphabet, with the chosen functions and any given constants."""
    extras = [function for function in EXTRA if function.name in options.functions]
    extras += [function for function in options.functions if isinstance(function, Function)]
    any_unary = any(function.name in options.functions for function in UNARY)
    fixed = (*ARITHMETIC, *UNARY) if any_unary or extras else ARITHMETIC
    in_use = [opcode for opcode, f in enumerate(fixed) if f.name in options.functions]
    in_use += range(len(fixed), len(fixed) + len(extras))
    alphabet = experiment.make_alphabet(options, variables, (*fixed, *extras))
    if not has_constants:
        return replace(alphabet, in_use=in_use, constants=[], variable_share=1.0)
    constants = [*f32s(options.constants), *alphabet.constants[len(options.constants) :]]
    return replace(alphabet, in_use=in_use, constants=constants)


def create(options: Options, alphabet: Alphabet, index: int) -> Tree:
    """The given trees come first in generation 0. `max_depth` cuts the ramp short."""
    if index < len(options.initial_trees):
        return options.initial_trees[index]
    if options.max_depth is None or options.max_depth >= 1 + index // 2 % 5:
        return operators.create(options, alphabet, index)
    draws, levels = options.stream(Purpose.BIRTH, 0, index).starting_at(0), options.max_depth + 1
    return operators.grow(alphabet, draws, levels, 1 if index % 2 else levels, options.max_nodes)


def judge(options: Options, fitness: Callable[[Tree], float], tree: Tree) -> float:
    """A custom problem's fitness takes the place of the loss (section 18)."""
    return losses.with_parsimony(options, fitness(tree), len(tree))


def make_operators(
    options: Options,
    interpreter: Interpreter,
    incrementally: bool = False,
    fitness: Callable[[Tree], float] | None = None,
) -> Operators:
    """The operators that the options call for. `fitness` is that of a custom problem."""
    foreseeable = incrementally and incremental.applies(options) and fitness is None
    on_cases = partial(losses.evaluate, options, interpreter)
    return Operators(
        create=partial(create, options, interpreter.alphabet),
        select=partial(mutation.select, options),
        vary=partial(mutation.vary, options, interpreter.alphabet),
        evaluate=on_cases if fitness is None else partial(judge, options, fitness),
        foresee=partial(incremental.foresee, options, interpreter) if foreseeable else None,
    )
