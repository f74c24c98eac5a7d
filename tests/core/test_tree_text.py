import ast

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from frugalgp import Settings, Tree
from frugalgp._core.alphabet import Alphabet
from frugalgp._core.primitives import ADD, DIV, MUL, PRIMITIVES, SIN, SUB

OPCODES = {row.name: opcode for opcode, row in enumerate(PRIMITIVES[:11])}
ALPHABET = Alphabet.of(Settings(functions=tuple(OPCODES), constants=(0.1, -2.0)), ("x", "y"))
X, Y, TENTH, MINUS_TWO = range(11, 15)


def tree(code, alphabet=ALPHABET):
    return Tree(np.array(code, np.uint8), alphabet)


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ([X], "x"),
        ([ADD, ADD, X, Y, X], "x + y + x"),
        ([ADD, X, ADD, Y, X], "x + (y + x)"),
        ([SUB, X, MUL, Y, TENTH], "x - y * 0.1"),
        ([DIV, SUB, X, Y, MUL, X, MINUS_TWO], "(x - y) / (x * (-2.0))"),
        ([MUL, SIN, ADD, X, Y, X], "sin(x + y) * x"),
    ],
)
def test_brackets_are_only_those_that_fix_the_order(code, text):
    assert str(tree(code)) == text


def prefix(node):
    if isinstance(node, ast.BinOp):
        opcode = [ast.Add, ast.Sub, ast.Mult, ast.Div].index(type(node.op))
        return [opcode, *prefix(node.left), *prefix(node.right)]
    if isinstance(node, ast.Call):
        return [OPCODES[node.func.id], *prefix(node.args[0])]
    return [{"x": X, "y": Y, "0.1": TENTH, "-2.0": MINUS_TWO}[ast.unparse(node)]]


trees = st.recursive(
    st.integers(X, MINUS_TWO).map(lambda leaf: [leaf]),
    lambda inner: (
        st.builds(lambda f, a, b: [f, *a, *b], st.integers(0, 3), inner, inner)
        | st.builds(lambda f, a: [f, *a], st.integers(4, 10), inner)
    ),
    max_leaves=12,
)


@settings(derandomize=True, deadline=None, database=None)
@given(trees)
def test_text_parses_back_to_the_same_tree(code):
    assert prefix(ast.parse(str(tree(code)), mode="eval").body) == code


def test_every_constant_prints_with_enough_digits():
    alphabet = Alphabet.of(Settings(constant_range=np.pi * 1e-7), ("x",))
    for number, constant in enumerate(alphabet.constants):
        text = str(tree([alphabet.first_constant + number], alphabet))
        assert np.float32(ast.literal_eval(text)) == constant


def test_chains_100_000_deep_print():
    depth = 100_000
    assert str(tree([ADD] * depth + [X] * (depth + 1))) == "x" + " + x" * depth
    assert str(tree([SIN] * depth + [X])) == "sin(" * depth + "x" + ")" * depth


def test_cut_short_text_reads_only_the_first_nodes():
    endless = Tree(np.broadcast_to(np.uint8(SIN), 10**12), ALPHABET)
    assert endless.text(2) == "sin(sin(...))"
    assert repr(endless).startswith("<Tree of 1,000,000,000,000 nodes: sin(")
    assert tree([MUL, ADD, X, Y, X]).text(3) == "(x + ...) * ..."


def test_a_name_cannot_pass_for_arithmetic_or_reach_the_terminal():
    alphabet = Alphabet.of(Settings(), ("a + b", "\x1b[2J"))
    assert str(tree([MUL, 4, 5], alphabet)) == r"`a + b` * `\u{1b}[2J`"
