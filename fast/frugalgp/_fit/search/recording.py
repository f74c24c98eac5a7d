"""Writes an expression on a tape, and reads the fitted numbers back."""

from ..._core.arrays import Ints
from ..._engine.runtime.struct import Struct, ints
from .expression import CALL, GROUP, SUM, TERM, VARIABLE, Expression
from .grammar import Grammar
from .least_squares import Solver
from .operations import ADD, EXP, FIRST_BINARY, LOG, MUL, SUB
from .scalars import is_whole
from .tape import NONE, Tape

# A program's codes. Each has one operand.
NUMBER, COLUMN, ARGUMENT, APPLY, RAISE, BIND = range(6)
ALL, NO_NUMBER = -2, -3  # for `record`


class Recorder(Struct):
    """A solver, and where an expression's nodes are on its tape."""

    solver: Solver
    tape: Tape
    grammar: Grammar
    slots: Ints
    """Each node's value. That of a term lacks its coefficient, and of a factor its exponent."""
    parameters: Ints
    """The slot of each node's number, or `NONE` if it is not being fitted."""
    nodes: Ints
    """The node of each parameter."""
    bindings: Ints
    """Each variable's slot."""
    logarithms: Ints
    stack: Ints
    height: int = 0

    def push(self, slot: int) -> None:
        """Put a slot on the programs' stack."""
        self.stack[self.height] = slot
        self.height += 1

    def pop(self) -> int:
        """Take the last one off."""
        self.height -= 1
        return int(self.stack[self.height])


def new_recorder(solver: Solver, grammar: Grammar, nodes: int) -> Recorder:
    """A recorder with room for an expression of so many nodes."""
    variables, tape = len(grammar.variables.sizes), solver.tape
    recorder = Recorder(
        solver=solver,
        tape=tape,
        grammar=grammar,
        slots=ints(nodes),
        parameters=ints(nodes),
        nodes=ints(len(tape.numbers)),
        bindings=ints(variables),
        logarithms=ints(variables),
        stack=ints(len(grammar.programs.codes) + 1),
    )
    recorder.bindings[: tape.one // 2] = range(tape.one // 2)
    return recorder


def record(recorder: Recorder, tree: Expression, wanted: int) -> None:
    """Record an arranged tree. The parameters are `ALL` the free numbers, or one node's."""
    tape, programs = recorder.tape, recorder.grammar.programs
    _choose_parameters(recorder, tree, wanted)
    for variable in range(len(recorder.logarithms)):
        is_column = 2 * variable < tape.one
        recorder.logarithms[variable] = tape.one // 2 + variable if is_column else NONE
    recorder.height = 0
    for at in range(programs.starts[tree.which[0]], programs.starts[tree.which[0] + 1]):
        if programs.codes[at] == ARGUMENT:  # recorded only now, with its variables bound
            recorder.push(_record_part(recorder, tree, _argument(tree, 0, programs.operands[at])))
        else:
            _run(recorder, at)
    tape.result = recorder.pop()


def read_numbers(recorder: Recorder, tree: Expression) -> None:
    """Give the tree its parameters' present values."""
    for index in range(recorder.tape.parameters):
        tree.number[recorder.nodes[index]] = recorder.tape.numbers[index]


def _choose_parameters(recorder: Recorder, tree: Expression, wanted: int) -> None:
    tape, grammar = recorder.tape, recorder.grammar
    tape.clear()
    for node in range(tree.count):
        recorder.parameters[node] = NONE
    if wanted != ALL:
        if wanted != NO_NUMBER:
            _add_parameter(recorder, tree, wanted)
        return
    for node in range(1, tree.count):
        is_outermost = tree.parent[node] == 1 and not grammar.has_template
        if tree.is_free[node] and (is_outermost or node <= grammar.linear_constants):
            _add_parameter(recorder, tree, node)
    recorder.solver.linear = tape.parameters
    for node in range(1, tree.count):
        if tree.is_free[node] and recorder.parameters[node] == NONE:
            _add_parameter(recorder, tree, node)


def _add_parameter(recorder: Recorder, tree: Expression, node: int) -> None:
    tape, index = recorder.tape, recorder.tape.parameters
    if index == len(recorder.nodes):
        return
    recorder.nodes[index], recorder.parameters[node] = node, tape.parameter(tree.number[node])
    power = node if tree.kind[node] != TERM else NONE
    if power == NONE and tree.parent[node] > 0 and tree.calls(tree.parent[tree.parent[node]], EXP):
        power = tree.parent[tree.parent[node]]
    slot = NONE if power == NONE else recorder.parameters[tree.parent[power]]
    recorder.solver.multiplier[index] = NONE if slot == NONE else slot - tape.one - 1


def _argument(tree: Expression, call: int, position: float) -> int:
    node = call + 1
    for _ in range(int(position)):
        node = tree.end[node]
    return node


def _record_part(recorder: Recorder, tree: Expression, top: int) -> int:
    if tree.kind[top] == TERM:
        return _number(recorder, tree, top)
    for node in range(tree.end[top] - 1, top - 1, -1):
        kind = tree.kind[node]
        if kind == VARIABLE:
            slot = recorder.bindings[tree.which[node]]
        elif kind == CALL:
            slot = _record_call(recorder, tree, node)
        elif kind == SUM:
            slot = _record_sum(recorder, tree, node)
        else:
            slot = _record_product(recorder, tree, node)
        recorder.slots[node] = slot
    return int(recorder.slots[top])


def _number(recorder: Recorder, tree: Expression, node: int) -> int:
    slot = int(recorder.parameters[node])
    return recorder.tape.constant(tree.number[node]) if slot == NONE else slot


def _record_sum(recorder: Recorder, tree: Expression, node: int) -> int:
    tape, term, total = recorder.tape, node + 1, NONE
    while term < tree.end[node]:
        slot, coefficient, op = recorder.slots[term], tree.number[term], ADD
        is_fixed = recorder.parameters[term] == NONE
        if is_fixed and coefficient == -1 and total != NONE:
            op = SUB
        elif not (is_fixed and coefficient == 1):
            slot = tape.times(slot, _number(recorder, tree, term))
        total = slot if total == NONE else tape.apply(op, total, slot)
        term = tree.end[term]
    return total


def _record_product(recorder: Recorder, tree: Expression, node: int) -> int:
    """Factors that no parameter changes go first, so that their product is computed once."""
    tape, product, logarithm = recorder.tape, recorder.tape.one, NONE
    for varying in range(2):
        factor, divisor = node + 1, tape.one
        while factor < tree.end[node]:
            base, exponent = recorder.slots[factor], tree.number[factor]
            is_round = is_whole(2 * exponent) and abs(exponent) < 100
            if recorder.parameters[factor] != NONE or not is_round:
                if varying:
                    size = _logarithm(recorder, tree, factor)
                    part = tape.apply(MUL, size, _number(recorder, tree, factor))
                    logarithm = part if logarithm == NONE else tape.apply(ADD, logarithm, part)
            elif tape.varies(base) == varying and exponent > 0:
                product = tape.times(product, tape.power(base, exponent))
            elif tape.varies(base) == varying:
                divisor = tape.times(divisor, tape.power(base, exponent))
            factor = tree.end[factor]
        product = tape.over(product, divisor)
    if logarithm == NONE:
        return product
    return tape.times(product, tape.apply(EXP, logarithm, logarithm))


def _logarithm(recorder: Recorder, tree: Expression, factor: int) -> int:
    base, which = recorder.slots[factor], tree.which[factor]
    if tree.kind[factor] != VARIABLE:
        return recorder.tape.apply(LOG, base, base)
    if recorder.logarithms[which] == NONE:
        recorder.logarithms[which] = recorder.tape.apply(LOG, base, base)
    return int(recorder.logarithms[which])


def _record_call(recorder: Recorder, tree: Expression, node: int) -> int:
    function, first = tree.which[node], int(recorder.slots[node + 1])
    if function <= GROUP:
        return first if function == GROUP else recorder.tape.apply(function, first, first)
    programs = recorder.grammar.programs
    for at in range(programs.starts[function], programs.starts[function + 1]):
        if programs.codes[at] == ARGUMENT:
            recorder.push(recorder.slots[_argument(tree, node, programs.operands[at])])
        else:
            _run(recorder, at)
    return recorder.pop()


def _run(recorder: Recorder, at: int) -> None:
    """One step of a program, other than an argument."""
    tape, programs = recorder.tape, recorder.grammar.programs
    code, operand = programs.codes[at], programs.operands[at]
    if code == NUMBER:
        recorder.push(tape.constant(operand))
    elif code == COLUMN:
        recorder.push(int(operand))
    elif code == APPLY:
        right = recorder.pop()
        left = recorder.pop() if operand >= FIRST_BINARY else right
        recorder.push(tape.apply(int(operand), left, right))
    elif code == RAISE:
        recorder.push(tape.times_power(tape.one, recorder.pop(), operand))
    elif code == BIND:
        recorder.bindings[int(operand)], recorder.logarithms[int(operand)] = recorder.pop(), NONE
    else:
        raise LookupError("A program has no such code.")
