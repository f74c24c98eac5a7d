"""Sums of products of powers, the form in which like terms meet, and how they are written out."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from .._core.nodes import Nodes, Op, printed_size

Product: TypeAlias = tuple[tuple[int, float], ...]
"""Pairs of a base's number and its exponent, by rising number. The empty product is 1."""
Sum: TypeAlias = dict[Product, float]
"""Each product's coefficient, which is never 0."""

_Powers: TypeAlias = Sequence[tuple[Nodes, float]]


def total(terms: Iterable[tuple[Product, float]]) -> Sum:
    """Collect like terms."""
    result: Sum = {}
    for product, coefficient in terms:
        result[product] = result.get(product, 0.0) + coefficient
    return {product: coefficient for product, coefficient in result.items() if coefficient}


def constant(value: float) -> Sum:
    """A number as a sum."""
    return total([((), value)])


def scaled(terms: Sum, factor: float) -> Sum:
    """A sum times a number."""
    return total((product, coefficient * factor) for product, coefficient in terms.items())


def added(left: Sum, right: Sum) -> Sum:
    """The sum of two sums."""
    return total([*left.items(), *right.items()])


def factored(terms: Sum) -> tuple[float, Sum]:
    """A positive factor, and what remains: a sum in which as many coefficients as can be are ±1."""
    sizes = [abs(terms[product]) for product in sorted(terms) if product]
    factor = max(sizes, key=lambda size: (sizes.count(size), size == 1))
    return factor, {product: coefficient / factor for product, coefficient in terms.items()}


def write_sum(terms: Sum, bases: Sequence[Nodes]) -> Nodes:
    """The nodes of a sum. Terms whose coefficients are of one size share it."""
    groups: dict[object, Sum] = {}
    for product in sorted(terms, key=lambda product: (not product, product)):
        size = abs(terms[product])
        groups.setdefault(size if product and size != 1 else product, {})[product] = terms[product]
    # A positive term goes first where there is one, which saves a minus sign.
    ordered = list(groups.values())
    first = next((i for i, group in enumerate(ordered) if max(group.values()) > 0), 0)
    nodes: Nodes = ()
    for group in ordered[first : first + 1] + ordered[:first] + ordered[first + 1 :]:
        lead = max(group.values())
        if len(group) > 1:
            powers = [(write_sum({p: c / lead for p, c in group.items()}, bases), 1.0)]
        else:
            powers = [(bases[number], exponent) for number, exponent in next(iter(group))]
        if nodes:
            nodes += (*_write_term(abs(lead), powers), Op.ADD if lead > 0 else Op.SUB)
        else:
            nodes = _write_term(lead, powers)
    return nodes or (0.0,)


def _write_term(coefficient: float, powers: _Powers) -> Nodes:
    """Exponents with a half may share one square root, if that is no longer."""
    plain = _write_quotient(coefficient, powers)
    halves = [(base, 2 * exponent) for base, exponent in powers if exponent % 1 == 0.5]
    if len(halves) < 2:
        return plain
    side = 1.0 if any(exponent > 0 for _, exponent in halves) else -1.0
    root = _write_quotient(1.0, [(base, side * exponent) for base, exponent in halves])
    others = [(base, exponent) for base, exponent in powers if exponent % 1 != 0.5]
    return min(_write_quotient(coefficient, [*others, (root, side / 2)]), plain, key=printed_size)


def _write_quotient(coefficient: float, powers: _Powers) -> Nodes:
    above = [_write_power(base, exponent) for base, exponent in powers if exponent > 0]
    below = [_write_power(base, -exponent) for base, exponent in powers if exponent < 0]
    if not above or abs(coefficient) != 1:
        above.insert(0, (coefficient,))
    elif coefficient < 0:
        above[0] += (Op.NEG,)
    return (*_chain(above), *_chain(below), Op.DIV) if below else _chain(above)


def _write_power(base: Nodes, exponent: float) -> Nodes:
    if exponent == 1:
        return base
    if exponent == 0.5:
        return (*base, Op.SQRT)
    needless_abs = base[-1] is Op.ABS and exponent % 2 == 0
    return (*(base[:-1] if needless_abs else base), exponent, Op.POW)


def _chain(factors: Sequence[Nodes]) -> Nodes:
    return factors[0] + tuple(node for factor in factors[1:] for node in (*factor, Op.MUL))
