"""Makes protection visible, so that ordinary mathematics reads a formula as we compute it."""

from collections.abc import Iterable

import numpy as np

from .evaluation import Columns, steps
from .nodes import Node, Nodes, Op, is_whole

# The argument that each operator guards: against zero, against a negative value, or both.
_GUARDED = {Op.DIV: 1, Op.POW: 0, Op.SQRT: 0, Op.LOG: 0}


def show_where_used(nodes: Nodes, columns: Columns) -> Nodes:
    """Write `abs`, `pdiv` and `plog` wherever one of these rows relies on them."""
    with np.errstate(all="ignore"):
        return _show(nodes, (_hazards(node, values) for node, values, _ in steps(nodes, columns)))


def show_everywhere(nodes: Nodes) -> Nodes:
    """Write `abs`, `pdiv` and `plog` wherever any row could rely on them."""
    return _show(nodes, [(True, True)] * len(nodes))


def hide(nodes: Nodes) -> Nodes:
    """Write `pdiv` and `plog` plainly again, as after a change that may have made them needless."""
    return tuple(Op.DIV if n is Op.PDIV else Op.LOG if n is Op.PLOG else n for n in nodes)


def _hazards(node: Node, arguments: list[np.float64]) -> tuple[bool, bool]:
    if not isinstance(node, Op) or node not in _GUARDED:
        return False, False
    guarded = arguments[_GUARDED[node]]
    return not guarded.all(), bool((guarded < 0).any())


def _show(nodes: Nodes, hazards: Iterable[tuple[bool, bool]]) -> Nodes:
    """`hazards` says of each node whether its guarded argument can be zero, and negative."""
    shown = list(nodes)
    needs_abs = set()
    roots: list[int] = []
    for position, (node, (zero, negative)) in enumerate(zip(nodes, hazards, strict=True)):
        if isinstance(node, Op):
            guarded = roots[_GUARDED.get(node, 0) - node.arity]
            del roots[-node.arity :]
            root = nodes[guarded]
            zero &= not (isinstance(root, float) and root != 0)
            negative &= not _is_never_negative(root)
            takes_root = node is Op.SQRT or (node is Op.POW and not is_whole(nodes[position - 1]))
            if zero and node in (Op.DIV, Op.LOG):
                shown[position] = Op.PDIV if node is Op.DIV else Op.PLOG
            elif negative and (takes_root or node is Op.LOG):
                needs_abs.add(guarded)
        roots.append(position)
    return tuple(
        part
        for position, node in enumerate(shown)
        for part in ((node, Op.ABS) if position in needs_abs else (node,))
    )


def _is_never_negative(root: Node) -> bool:
    return root >= 0 if isinstance(root, float) else root in (Op.ABS, Op.SQRT, Op.EXP)
