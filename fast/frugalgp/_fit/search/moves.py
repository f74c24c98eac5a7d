"""Every way of making a child from a parent, and how often each is taken.

A move edits the workspace's child, which is a copy of the parent, and says whether to fit it.
"""

import numpy as np

from .archive import select
from .deme import Deme, Workspace
from .double_arithmetic import nearest
from .expression import (
    CALL,
    FACTOR,
    GROUP,
    SUM,
    TERM,
    VARIABLE,
    Expression,
    graft,
    pick,
    pick_child,
)
from .growing import (
    add_term,
    add_wave,
    bend,
    extend_term,
    rebuild,
    rename,
    repeat,
    resum,
    vary_exponent,
)
from .normal_form import move_out
from .operations import LOG
from .scalars import Random, is_whole, raised
from .tape import NONE


def delete(space: Workspace, deme: Deme) -> bool:
    """Drop a term, or put its mean in the place of a factor."""
    child, tape = space.child, space.guide.tape
    node = pick(child, TERM if deme.random.chance(0.5) else FACTOR, deme.random)
    if node == NONE or (child.kind[node] == TERM and child.has_one_child(child.parent[node])):
        return False
    if child.kind[node] != TERM:
        slot = space.guide.slots[node]
        size = -tape.magnitude(slot) if tape.mean(slot) < 0 else tape.magnitude(slot)
        child.number[child.parent[node]] *= raised(size, child.number[node])
    child.remove(node)
    return True


def change_exponent(space: Workspace, deme: Deme) -> bool:
    """Step an exponent, round it, or set it free."""
    child, random = space.child, deme.random
    factor = pick(child, FACTOR, random)
    if factor == NONE:
        return False
    before = child.number[factor]
    if child.is_free[factor]:
        after = nearest(2 * before) / 2 if random.chance(0.5) else nearest(before)
        child.is_free[factor] = False
    elif random.chance(0.35):
        after, child.is_free[factor] = before, True
    else:
        after = before + random.among((1.0, 1.0, -1.0, -1.0, 0.5, -0.5, -2 * before, before))
    size = space.guide.tape.magnitude(space.guide.slots[factor])
    child.number[child.parent[factor]] *= raised(size, before - after)
    child.number[factor] = after
    return True


def change_variable(space: Workspace, deme: Deme) -> bool:
    """Put another variable in one place, or in all that this one has."""
    child, random, starts = space.child, deme.random, space.grammar.variables.starts
    factor = pick(child, VARIABLE, random)
    if factor == NONE:
        return False
    part, old = child.which[child.parent[factor]], child.which[factor]
    new, everywhere = (
        starts[part] + random.below(starts[part + 1] - starts[part]),
        random.chance(0.2),
    )
    for node in range(1, child.count):
        if node == factor or (
            everywhere and child.kind[node] == VARIABLE and child.which[node] == old
        ):
            rename(space, node, new)
    return bool(new != old)


def change_function(space: Workspace, deme: Deme) -> bool:
    """Call another function, or none."""
    child, arities = space.child, space.grammar.arities
    call, choice = pick(child, CALL, deme.random), deme.random.below(len(deme.functions) + 2)
    function = deme.functions[choice] if choice < len(deme.functions) else GROUP
    if call == NONE or function == child.which[call]:
        return False
    if arities[function] != arities[child.which[call]]:
        if arities[function] > 1:
            return False
        argument = child.end[call + 1]
        while argument < child.end[call]:
            child.remove(argument)
            argument = child.end[argument]
    if function == LOG or child.which[call] == GROUP:
        child.number[call], child.is_free[call] = deme.random.sign(), False
    child.which[call] = function
    return True


def change_constants(space: Workspace, deme: Deme) -> bool:
    """Shake the constants inside a call, which may have settled in the wrong hollow."""
    child, random = space.child, deme.random
    call = pick(child, CALL, random)
    if call == NONE:
        return False
    for node in range(call + 1, child.end[call]):
        if child.kind[node] == TERM and child.is_free[node] and random.chance(0.7):
            if random.chance(0.25):
                child.number[node] = random.sign()
            else:
                child.number[node] *= random.between(0.2, 5.0) * random.among((1.0, 1.0, 1.0, -1.0))
    return True


def cross(space: Workspace, deme: Deme) -> bool:
    """Graft a term or a call from another elite, beside the child's own or in place of one."""
    child, other, random = space.child, space.other, deme.random
    select(deme.archive, other, deme.greed, deme.thrift, random)
    kind = TERM if random.chance(0.5) else CALL
    gift, site = pick(other, kind, random), pick(child, SUM if kind == TERM else TERM, random)
    if gift == NONE:
        return False
    if kind == TERM and other.parent[gift] == 1 and random.chance(0.7):
        site = 1
    if random.chance(0.4) and not child.is_leaf(site):
        child.remove(pick_child(child, site, random))
    copy = graft(child, site, other, gift)
    if kind == TERM and random.chance(0.5):
        child.number[copy] = 0.0
    return True


def rewrite(space: Workspace, deme: Deme) -> bool:
    """Write the same formula another way."""
    return restate(space.child, deme.random)


def restate(tree: Expression, random: Random) -> bool:
    """Multiply a bracket out, take the common factors of two terms, or move a variable out."""
    choice = random.unit()
    if choice < 0.5:
        return _factor(tree, pick(tree, TERM, random), random)
    group = pick(tree, CALL, random)
    if group == NONE or tree.which[group] != GROUP or tree.is_free[group]:
        return False
    if choice < 0.8 and tree.number[group] == 1:
        _distribute(tree, group)
        return True
    factor = pick_child(tree, pick_child(tree, group + 1, random), random)
    if factor == NONE or tree.kind[factor] != VARIABLE or not is_whole(tree.number[factor]):
        return False
    move_out(tree, group, tree.which[factor], tree.number[factor])
    return True


def _distribute(tree: Expression, group: int) -> None:
    outer = tree.parent[group]
    factor = outer + 1
    while factor < tree.end[outer]:
        term = group + 2
        while factor != group and term < tree.end[group] and tree.has_room(0):
            graft(tree, term, tree, factor)
            term = tree.end[term]
        tree.parent[factor] = outer if factor == group else NONE
        factor = tree.end[factor]


def _factor(tree: Expression, first: int, random: Random) -> bool:
    """Calls of one shape count as common, and so come to share their constants."""
    total = tree.parent[first]
    second = pick_child(tree, total, random)
    if second == first:
        return False
    outer = tree.add_term(total, 1.0)
    inner = tree.add_call(outer, GROUP, 1.0)
    tree.parent[first] = tree.parent[second] = inner
    factor, has_common = first + 1, False
    while factor < tree.end[first]:
        for twin in range(second + 1, tree.end[second]):
            is_twin = tree.parent[twin] == second and tree.shape[twin] == tree.shape[factor]
            if is_twin and tree.parent[factor] == first:
                tree.parent[factor], has_common = outer, True
                tree.number[twin] -= tree.number[factor]
                if tree.is_free[twin] or tree.is_free[factor]:
                    tree.remove(twin)
        factor = tree.end[factor]
    return has_common


def redraw(space: Workspace, deme: Deme) -> bool:
    """Start some of the template's constants anew, from the magnitudes that the rows have."""
    child, tape, random = space.child, space.guide.tape, deme.random
    first, count = space.grammar.linear_constants, space.grammar.constants
    first = 0 if first == count else first
    share, one = random.among((0.0, 0.3, 1.0)), first + random.below(count - first)
    for constant in range(first, count):
        if constant == one or random.chance(share):
            row, choice = random.below(deme.sample.count), random.unit()
            value = tape.vector(random.below(tape.one // 2))[row]
            if choice < 0.2:
                value = child.number[1 + constant] * random.between(0.2, 5.0)
            elif choice < 0.35:
                value = random.between(0.1, 10.0)
            elif choice > 0.5:
                value = raised(
                    value, random.among((1.0, 1.0, -1.0, -1.0, -1.0, 2.0, -2.0, -3.0, 0.0))
                )
                value *= raised(deme.sample.target[row], random.among((0.0, 0.0, 0.0, 1.0, -1.0)))
                value *= random.between(0.01, 30.0)
            child.number[1 + constant] = -value if random.chance(0.25) else value
    return True


# Each with how often it is made.
_TABLE = (
    (add_term, 30),
    (extend_term, 11),
    (bend, 9),
    (add_wave, 3),
    (vary_exponent, 2),
    (repeat, 5),
    (cross, 5),
    (delete, 11),
    (change_exponent, 6),
    (change_variable, 3),
    (change_function, 3),
    (change_constants, 2),
    (rewrite, 3),
    (resum, 5),
    (rebuild, 7),
    (redraw, 0),
)
MOVES = {number: move for number, (move, _) in enumerate(_TABLE)}
LOTS = np.repeat(np.arange(len(_TABLE)), [weight for _, weight in _TABLE])
REDRAW = len(_TABLE) - 1


def choose_move(space: Workspace, deme: Deme) -> int:
    """A random move's number."""
    constants, random = space.grammar.constants, deme.random
    if constants and (space.child.count == constants + 1 or random.chance(0.15)):
        return REDRAW
    return int(LOTS[random.below(len(LOTS))])


def make_move(number: int, space: Workspace, deme: Deme) -> bool:
    """The move of this number."""
    return MOVES[number](space, deme)
