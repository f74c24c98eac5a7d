"""Reading, computing and writing formulas."""

import ast
import math
import pickle
import re

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from frugalgp import Formula, InputError, Model, Problem
from frugalgp._core.nodes import Op

AWKWARD_NAMES = ["I", "E", "exec", "sin", "flow rate", "flow_rate", "5%", "µ", "μ", "=A1"]
AWKWARD_NAMES += ["pi", "np", "lambda", "_x0", "a`b", "c\\", "\x1b[2J\n", "'); print('", "$^~{#"]
POINTS = np.array([-4, 0, 1e-12, 2])

leaves = st.sampled_from(["x", "y", 0.0, 1.0, 2.0, -2.0, 0.5, -1.25, 3e9, 1e-7]).map(lambda n: (n,))
formulas = st.recursive(
    leaves,
    lambda parts: st.sampled_from(list(Op)).flatmap(
        lambda op: st.tuples(*[parts] * op.arity).map(lambda given: (*sum(given, ()), op))
    ),
    max_leaves=8,
).map(lambda nodes: Formula.parse(Formula(nodes).text()))
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)


def run_module(source):
    namespace = {}
    exec(source, namespace)
    return namespace


def by_sympy(expression, row):
    return float(expression.subs({sympy.Symbol(name, real=True): v for name, v in row.items()}))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2*x", 7),
        ("-x**2", -9),
        ("-2^2", -4),
        ("(-2)^2", 4),
        ("2^-x", 0.125),
        ("2**x**2", 512),
        ("12/x/2", 2),
        ("1 - x - 1", -3),
        ("1 − 2×x ÷ 6", 0),
        ("--x + +1", 4),
        ("y = SQRT(square(x) + 16)", 5),
        ("ln(exp(x)) + pow(x, 2)", 12),
        ("cos(pi) + .5e1", 4),
        ("(-x)**0.5 * sqrt(-x)", 3),
        ("x/0 + log(0)", 1),
    ],
)
def test_text_means_what_it_does_in_mathematics(text, value):
    assert Formula.parse(text).predict({"x": [3]}) == pytest.approx([value])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is missing"),
        ("x +", "is missing"),
        ("2x", "expected an operator"),
        ("flow rate", "backticks"),
        ("(x", "not closed"),
        ("x)", "no bracket is open"),
        ("1,5*x", "must be a point"),
        ("sin(x, 1)", "too many"),
        ("pdiv(x)", "too few"),
        ("gamma(x)", "not one of the functions"),
        ("1e999", "too large"),
        ("`x", "expected a number"),
        ("__import__('os').getcwd()", "not one of the functions"),
        ("x.real", "expected an operator"),
    ],
)
def test_a_mistake_is_named_with_its_place(text, cause):
    with pytest.raises(InputError, match=rf"character \d+.*{cause}"):
        Formula.parse(text)


@seeded
@given(formulas)
def test_text_and_pickles_read_back_to_the_same_nodes(formula):
    assert Formula.parse(formula.text()) == formula == pickle.loads(pickle.dumps(formula))


@seeded
@given(formulas)
def test_size_is_what_pythons_parser_counts(formula):
    nodes = list(ast.walk(ast.parse(formula.text().replace("if(", "iff("), mode="eval")))
    calls = sum(isinstance(node, ast.Call) for node in nodes)  # each also has a Name
    assert formula.size == sum(isinstance(node, ast.expr) for node in nodes) - calls


@seeded
@given(formulas)
def test_exported_python_agrees_on_any_input(formula):
    table = {"x": np.repeat(POINTS, 4), "y": np.tile(POINTS, 4)}
    exported = run_module(formula.python())["predict"](table)
    np.testing.assert_allclose(exported, formula.predict(table), rtol=1e-12)


@pytest.mark.parametrize(
    "text", ["sqrt(x) + log(x) + 1/x", "1/(1/x - 1) + log(log(x)/x)", "x**1.5 - (x/x)**-3"]
)
def test_python_and_sympy_agree_with_predict_where_protection_acts(text):
    formula = Formula.parse(text)
    expected = formula.predict({"x": POINTS})
    expression = formula.sympy()
    assert sympy.srepr(run_module(formula.sympy_source())["expression"]) == sympy.srepr(expression)
    assert run_module(formula.python())["predict"]({"x": POINTS}) == pytest.approx(expected)
    assert [by_sympy(expression, {"x": x}) for x in POINTS] == pytest.approx(expected)
    with np.errstate(all="ignore"):
        vectorised = sympy.lambdify(list(expression.free_symbols), expression)(POINTS)
    assert vectorised == pytest.approx(expected)


def test_exported_python_overflows_as_predict_does_in_a_part_without_variables():
    formula = Formula.parse("x + 1/1e200**2 + 1/0**-1")
    assert run_module(formula.python())["predict"]({"x": [2]}) == formula.predict([2]) == [2]


def test_protections_are_the_engines():
    values = Formula.parse("sqrt(x) + log(x) + 1/x").predict({"x": POINTS})
    assert values[:2] == pytest.approx([2 + math.log(4) - 0.25, 1])


@pytest.mark.parametrize(
    ("points", "shown"),
    [
        (POINTS, "sqrt(abs(x)) + plog(x) + pdiv(1, x)"),
        ([-4, 2], "sqrt(abs(x)) + log(abs(x)) + 1/x"),
        ([1e-12, 2], "sqrt(x) + log(x) + 1/x"),
    ],
)
def test_a_models_text_shows_the_protection_that_its_rows_rely_on(points, shown):
    model = Model.of("sqrt(x) + log(x) + 1/x", Problem(points, points, names=["x"]))
    assert str(model) == f"y = {shown}"
    plain = run_module(model.formula.python(protected=False))["predict"]
    assert plain({"x": points}) == pytest.approx(model.predict(points))


def test_rounding_is_for_display_only():
    formula = Formula.parse("x / (0.50002 − 0.50001)")
    assert formula.text(3) == "x/(0.5 - 0.5)"
    assert Formula.parse(str(formula)).predict([1.0]) == [1 / (0.50002 - 0.50001)]
    assert by_sympy(formula.sympy(), {"x": 1}) == pytest.approx(formula.predict([1.0])[0], 1e-14)


def test_awkward_names_stay_distinct_variables_in_every_form():
    nodes = (0.0,)
    for power, name in enumerate(AWKWARD_NAMES):
        nodes += (2.0**power, name, Op.MUL, Op.ADD)
    formula = Formula(nodes)
    row = {name: float(3 + i * i) for i, name in enumerate(AWKWARD_NAMES)}
    expected = sum(2**power * value for power, value in enumerate(row.values()))
    assert formula.text().isprintable()
    assert Formula.parse(formula.text()).predict(row) == [expected]
    assert run_module(formula.python())["predict"](row) == expected
    assert by_sympy(formula.sympy(), row) == expected
    assert by_sympy(run_module(formula.sympy_source())["expression"], row) == expected
    written = {Formula((name,)).latex() for name in AWKWARD_NAMES}
    assert len(written) == len(AWKWARD_NAMES)
    assert not re.search(r"(?<!\\)[%$#_^~&\x1b\n]", "".join(written))


def test_pi_is_a_column_if_there_is_one():
    assert Formula.parse("pi", names=["pi"]).variables == ("pi",)
    assert Formula.parse("pi").variables == ()


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("(a + b)*c - (a - b)", r"\left(a + b\right) \cdot c - \left(a - b\right)"),
        ("(a/b)**2", r"\left(\frac{a}{b}\right)^{2}"),
        ("1.5e-7*sqrt(abs(λ))", r"1.5 \times 10^{-7} \cdot \sqrt{\left|\lambda\right|}"),
        ("a - -2*log(`5%`)", r"a - \left(-2 \cdot \ln\left(\text{5\%}\right)\right)"),
    ],
)
def test_latex_keeps_the_meaning(text, latex):
    assert Formula.parse(text).latex() == latex


def test_deep_formulas_meet_no_recursion_limit():
    formula = Formula.parse("(1 + " * 3000 + "x" + ")" * 3000)
    assert formula.predict([1.0]) == [3001]
    assert Formula.parse(formula.text()) == formula
    assert run_module(formula.python())["predict"]({"x": [1.0]}) == [3001]
    assert formula.latex().count("+") == 3000


def test_overflow_gives_infinity_without_a_warning():
    assert Formula.parse("exp(x)").predict([-1000, 1000]).tolist() == [0, math.inf]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"a": [1]}, "needs b, but the columns are a"),
        ({"a": [1, 2], "b": [1, 2, 3]}, "one length"),
        ({"a": ["one"], "b": [1]}, "Column a must be real"),
        ([[1, 2, 3]], "rows of 2 values"),
    ],
)
def test_a_table_that_does_not_suit_is_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        Formula.parse("a + b").predict(table)
