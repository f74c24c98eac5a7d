"""Protected operators in SymPy, from `Formula.sympy` and from an exported module."""

import itertools
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sympy

from frugalgp import Formula

X, Y = sympy.symbols("x y", real=True)
ROWS = np.array(list(itertools.product([-2.0, 0.0, 1.0, 3.0], repeat=2)))
TEXTS = ["x/log(y)", "1/(1/x - y/(x - 1))", "log(log(x)/y) + sqrt(x/y)", "(x/y)**1.5/log(x*y)"]


def from_source(formula):
    module = {}
    exec(formula.sympy_source(), module)
    return module["expression"]


both_forms = pytest.mark.parametrize("convert", [Formula.sympy, from_source])


@both_forms
@pytest.mark.parametrize("text", TEXTS)
@pytest.mark.parametrize("modules", [None, "math", "numpy", "scipy", "mpmath"])
def test_lambdify_gives_our_values_even_at_protected_points(convert, text, modules):
    formula = Formula.parse(text)
    expected = formula.predict(ROWS, ["x", "y"])
    function = sympy.lambdify([X, Y], convert(formula), modules)
    assert [float(function(*row)) for row in ROWS.tolist()] == pytest.approx(expected)
    if modules not in ("math", "mpmath"):
        assert function(*ROWS.T) == pytest.approx(expected)


def test_a_division_by_zero_is_1_whatever_is_divided():
    divide = sympy.lambdify([X, Y], Formula.parse("x/y").sympy())
    assert divide(np.array([np.inf, np.nan, 0]), np.zeros(3)).tolist() == [1, 1, 1]


@both_forms
@pytest.mark.parametrize("text", TEXTS)
def test_subs_and_evalf_give_our_values(convert, text):
    formula = Formula.parse(text)
    expression, expected = convert(formula), formula.predict(ROWS, ["x", "y"])
    points = [{X: x, Y: y} for x, y in ROWS.tolist()]
    assert [float(expression.subs(point)) for point in points] == pytest.approx(expected)
    assert [float(expression.evalf(subs=point)) for point in points] == pytest.approx(expected)


@both_forms
@pytest.mark.parametrize("text", TEXTS)
def test_derivatives_are_the_plain_ones_away_from_protected_points(convert, text):
    formula, point = Formula.parse(text), {X: 2.5, Y: 1.5}
    for symbols in [X], [Y], [X, Y]:
        expected = float(formula.sympy(protected=False).diff(*symbols).subs(point))
        assert float(convert(formula).diff(*symbols).subs(point)) == pytest.approx(expected)
    slope = sympy.lambdify([X, Y], convert(formula).diff(Y))(2.5, 1.5)
    assert slope == pytest.approx(float(formula.sympy(protected=False).diff(Y).subs(point)))


def test_the_slope_is_0_at_a_protected_point():
    expression = Formula.parse("x/y + log(y)").sympy()
    assert sympy.lambdify([X, Y], [expression.diff(X), expression.diff(Y)])(2.0, 0.0) == [0, 0]


@both_forms
@pytest.mark.parametrize("wrap", ["x/({} + y)", "log({} + y)", "x/y + 1/log({})"])
def test_the_expression_grows_in_step_with_the_formula(convert, wrap):
    text = "x"
    for _ in range(12):
        text = wrap.format(text)
    formula = Formula.parse(text)
    expression = convert(formula)
    for written in str(expression), sympy.latex(expression), str(expression.evalf(3)):
        assert len(written) < 12 * len(text)
    expected = formula.predict({"x": 2, "y": 3})
    assert [sympy.lambdify([X, Y], expression)(2.0, 3.0)] == pytest.approx(expected)


@both_forms
def test_fractions_in_a_divisor_are_not_multiplied_out(convert):
    formula = Formula.parse("a/(" + "+".join(f"x{i}/y{i}" for i in range(30)) + ")")
    assert len(str(convert(formula))) < 3 * len(formula.text())


def test_it_can_be_rewritten_for_other_printers():
    expression = Formula.parse("x/y").sympy().rewrite(sympy.Piecewise)
    assert expression == sympy.Piecewise((1, sympy.Eq(Y, 0)), (X / Y, True))


def test_it_can_be_pickled_and_an_exported_module_needs_only_sympy():
    formula = Formula.parse("x/log(y)")
    assert pickle.loads(pickle.dumps(formula.sympy())) == formula.sympy()
    Path("exported.py").write_text(formula.sympy_source())
    script = "import pickle, sys, exported as m; e = pickle.loads(pickle.dumps(m.expression))\n"
    script += "print(e, e == m.expression, 'frugalgp' in sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert output == "pdiv(x, plog(y)) True False\n"
