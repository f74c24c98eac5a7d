"""A caller's breeding plan, checked and spelt out as one mum and dad for each child."""

import operator
import reprlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import SupportsIndex, TypeAlias

from ..._core.errors import InputError


@dataclass(frozen=True)
class Twins:
    """A plan's entry for a two-child crossover. It stands for two children in a row."""

    mum: int
    dad: int


Entry: TypeAlias = Iterable[SupportsIndex] | SupportsIndex | Twins
"""`(mum, dad)`; `(mum,)` or just `mum` for a child with one parent; or `Twins(mum, dad)`."""


@dataclass(frozen=True)
class Plan:
    """Only a plan that keeps the bound gets this far."""

    matings: list[tuple[int, int]]
    """Each child's mum and dad. A lone parent is both."""
    first_twins: set[int]
    """The children who are made in one call with the child after them."""


def read_plan(entries: Iterable[Entry], parents: int) -> Plan:
    """Check every entry against the number of parents."""
    if not isinstance(entries, Iterable):
        raise InputError(f"plan must list (mum, dad) pairs, not be {reprlib.repr(entries)}.")
    plan = Plan([], set())
    for place, entry in enumerate(entries):
        try:
            mating = _mating(entry, parents)
        except InputError as error:
            raise InputError(f"plan[{place}] is {reprlib.repr(entry)}: {error}") from None
        if isinstance(entry, Twins):
            plan.first_twins.add(len(plan.matings))
            plan.matings.append(mating)
        plan.matings.append(mating)
    if parents and not plan.matings:
        raise InputError("The plan is empty, so every parent would be freed and no child made.")
    return plan


def _mating(entry: Entry, parents: int) -> tuple[int, int]:
    named = (entry.mum, entry.dad) if isinstance(entry, Twins) else entry
    try:
        indices = list(map(operator.index, named if isinstance(named, Iterable) else [named]))
    except TypeError:
        raise InputError("a parent is given by its index, a whole number.") from None
    if not indices:
        raise InputError("a child needs a parent.")
    if len(indices) > 2:
        raise InputError("children with more than two parents cannot be kept within M + 2N.")
    for index in indices:
        if not 0 <= index < parents:
            raise InputError(f"there is no parent {index} among {parents}, numbered from 0.")
    return indices[0], indices[-1]
