"""Ropes as a program for a stack machine, in which each shared stretch stands once.

docs/checkpoints.md gives the format. The program comes in batches, so that neither writing nor
reading it needs a second copy of the trees.
"""

from collections.abc import Iterator

from ...._core.arrays import Bytes, Ints
from ...._core.errors import InputError
from ...._core.settings import MAX_NODES
from ...runtime.native import address_of, bytes_at, move, words_at
from ...runtime.scratch import Scratch
from ...runtime.struct import Struct
from .rope import at, join, nodes_of, offsets_of, release, share, value_of
from .shared_trees import SharedTrees

_PIECE, _JOIN, _REMEMBER, _RECALL, _TREE = range(5)
_VISIT = 5  # a step of the packer's own
_BATCH = 1 << 20  # bytes
_MOST_NODES = 4096  # in a piece of a file


class Packer(Struct):
    """How far the writing or reading of some trees has come."""

    slots: Ints
    count: int = 0
    """The trees are in the first `count` of `slots`."""
    done: int = 0
    pending: Scratch
    """Steps still to write, or the ropes on the machine's stack."""
    remembered: Scratch
    batch: Scratch
    """Its `count` is its bytes."""
    is_opcode: Bytes
    keeps_marks: int = True


def new_packer(slots: Ints, is_opcode: Bytes, spaces: Iterator[Scratch]) -> Packer:
    """A packer with nothing to do."""
    pending, remembered, batch = next(spaces), next(spaces), next(spaces)
    return Packer(
        slots=slots, pending=pending, remembered=remembered, batch=batch, is_opcode=is_opcode
    )


def pack(packer: Packer, trees: SharedTrees) -> None:
    """Write the next batch, which is empty after the last. `forget` must come after them all.

    In the meantime, a rope that has been written holds its number in place of its references.
    """
    pending, packer.batch.count = packer.pending, 0
    while packer.batch.count < _BATCH and (pending.count or packer.done < packer.count):
        if pending.count == 0:
            slot = packer.slots[packer.done]
            packer.done += 1
            pending.append(_TREE, trees.roots.is_new[slot], 0)
            pending.append(_VISIT, trees.roots.rope[slot], 0)
        step, operand = pending.rows()[pending.count - 1, 0], pending.rows()[pending.count - 1, 1]
        pending.count -= 1
        if step == _VISIT:
            _visit(packer, trees, operand)
        elif step == _REMEMBER:
            packer.remembered.append(operand, at(operand).references, 0)
            at(operand).references = -packer.remembered.count
            _write(packer, _REMEMBER, 0, 0)
        else:
            _write(packer, step, operand, 0)


def forget(packer: Packer) -> None:
    """Give the ropes that were written their references back."""
    rows = packer.remembered.rows()
    for row in range(len(rows)):
        at(rows[row, 0]).references = rows[row, 1]


def _visit(packer: Packer, trees: SharedTrees, rope: int) -> None:
    fields, pending = at(rope), packer.pending
    if fields.references < 0:
        _write(packer, _RECALL, -1 - fields.references, 0)
        return
    if fields.references > 1:
        pending.append(_REMEMBER, rope, 0)
    if fields.height:
        pending.append(_JOIN, 0, 0)
        pending.append(_VISIT, fields.right, 0)
        pending.append(_VISIT, fields.left, 0)
        return
    offsets = address_of(offsets_of(rope)) if fields.count else address_of(nodes_of(rope))
    size = value_of(trees.ropes, rope, fields.count) - offsets
    body = _write(packer, _PIECE, fields.size | fields.count << 16, size)
    move(body, offsets, size)
    nodes = bytes_at(body + 8 * fields.count, fields.size + 7 & -8)
    for padding in range(fields.size, len(nodes)):
        nodes[padding] = 0


def _write(packer: Packer, step: int, operand: int, size: int) -> int:
    """Add an instruction, and return the address of `size` bytes that follow it."""
    start = packer.batch.count
    packer.batch.count = start + 8 + size
    address = packer.batch.room(start + 8 + size) + start
    words_at(address, 1)[0] = step | operand << 8
    return address + 8


def unpack(packer: Packer, trees: SharedTrees) -> None:
    """Run one batch, trusting none of it."""
    ropes, stack, done = trees.ropes, packer.pending, 0
    words = words_at(packer.batch.room(0), packer.batch.count // 8)
    while done < len(words):
        step, operand = words[done] & 255, words[done] >> 8
        done += 1
        if step == _PIECE:
            done += _read_piece(packer, trees, operand, words[done : len(words)])
            stack.append(trees.draft.finish(), 0, 0)
        elif step == _JOIN:
            right, left = _pop(stack), _pop(stack)
            if at(left).size + at(right).size > MAX_NODES:
                raise InputError("a tree's size is impossible")
            stack.append(join(ropes, left, right), 0, 0)
        elif step == _REMEMBER:
            rope = _pop(stack)
            stack.append(rope, 0, 0)
            packer.remembered.append(share(rope), 0, 0)
        elif step == _RECALL and 0 <= operand < packer.remembered.count:
            stack.append(share(packer.remembered.rows()[operand, 0]), 0, 0)
        elif step == _TREE and packer.done < packer.count:
            _read_tree(packer, trees, _pop(stack), operand)
        else:
            raise InputError("an instruction is impossible")
    if packer.done == packer.count:
        if stack.count:
            raise InputError("some nodes belong to no tree")
        while packer.remembered.count:
            release(ropes, _pop(packer.remembered))


def _pop(stack: Scratch) -> int:
    if stack.count == 0:
        raise InputError("an instruction has nothing to work on")
    rope: int = stack.rows()[stack.count - 1, 0]
    stack.count -= 1
    return rope


def _read_piece(packer: Packer, trees: SharedTrees, operand: int, body: Ints) -> int:
    """Put a piece in the draft, and return how many words it took."""
    size, marks, value_bytes = operand & 0xFFFF, operand >> 16, trees.ropes.value_bytes
    values = marks + (size + 7) // 8
    if not (0 <= marks <= size and 0 < size <= _MOST_NODES):
        raise InputError("a piece's size is impossible")
    if values + marks * value_bytes // 8 > len(body):
        raise InputError("a piece is cut short")
    nodes, valid = bytes_at(address_of(body) + 8 * marks, size), 1
    for position in range(size):
        valid &= packer.is_opcode[nodes[position]]
    if not valid:
        raise InputError("a node is not one of this run's opcodes")
    trees.draft.add_nodes(nodes)
    for mark in range(marks):
        if not (body[mark - 1] if mark else -1) < body[mark] < size:
            raise InputError("a mark is out of place")
        if packer.keeps_marks:
            value = address_of(body) + 8 * values + mark * value_bytes
            trees.draft.marks.append(body[mark], 0, value)
    return values + marks * value_bytes // 8


def _read_tree(packer: Packer, trees: SharedTrees, rope: int, is_new: int) -> None:
    slot = packer.slots[packer.done]
    trees.assign(slot, rope)
    if at(rope).surplus != -1 or trees.subtree_end(slot, 0) != at(rope).size:
        raise InputError("an individual is not a tree")
    trees.roots.is_new[slot] = is_new != 0
    packer.done += 1
