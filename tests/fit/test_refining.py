"""The algebra and the numerics that turn trees into short formulas."""

import numpy as np
import pytest

from frugalgp import Formula, Problem
from frugalgp._core.nodes import Op, evaluate
from frugalgp._fit.choice import Ranking
from frugalgp._fit.extrapolation import Probes, pole_penalty
from frugalgp._fit.fit_options import FUNCTIONS, FitOptions
from frugalgp._fit.language import Language
from frugalgp._fit.noise import Noise
from frugalgp._fit.objective import Objective
from frugalgp._fit.parametrised import Parametrised
from frugalgp._fit.polish import jacobian, polish, round_constants
from frugalgp._fit.rows import Rows, Split
from frugalgp._formulas.algebra import simplify

RANDOM = np.random.default_rng(0)
# a and b are positive, x has both signs, z has zeros, and t is narrow enough to be shifted.
COLUMNS = {
    "a": RANDOM.uniform(1, 3, 40),
    "b": RANDOM.uniform(200, 900, 40),
    "x": RANDOM.uniform(-2, 2, 40),
    "z": RANDOM.integers(0, 3, 40) * 0.7,
    "t": RANDOM.uniform(1000, 1010, 40),
}


def nodes_of(text):
    return Formula.parse(text).nodes


def form_of(text):
    return Parametrised.of(nodes_of(text))


def rows_of(text, noise=0.0):
    target = evaluate(nodes_of(text), COLUMNS, 40) + noise * np.random.default_rng(1).normal(
        size=40
    )
    return Rows(COLUMNS, target, np.ones(40), np.arange(40))


def random_nodes(random, levels):
    if levels == 0 or random.random() < 0.15:
        leaves = ["a", "a", "x", "x", "z", 0.0, 1.0, 2.0, -1.5, 0.3]
        return (leaves[random.integers(len(leaves))],)
    op = random.choice([*Op, Op.ADD, Op.SUB, Op.MUL, Op.MUL, Op.DIV])
    if op is Op.POW:
        return (*random_nodes(random, levels - 1), float(random.choice([2, 3, -1, 1.5, 0.3])), op)
    return (*(n for _ in range(op.arity) for n in random_nodes(random, levels - 1)), op)


@pytest.fixture(autouse=True)
def _overflow_is_expected():
    with np.errstate(all="ignore"):
        yield


@pytest.mark.parametrize(
    ("text", "short"),
    [
        ("x + x - 3*x + 0*a", "-x"),
        ("(a/2)*(b/4)/(a/8)", "b"),
        ("2*(a/4)*sqrt(a/4)", "0.25*a**1.5"),
        ("a*sqrt(a)/sqrt(4*b)", "0.5*sqrt(a**3/b)"),
        ("sqrt(a)**2 + sqrt(x)**2", "a + abs(x)"),
        ("sqrt(x*x)", "abs(x)"),
        ("-2*if(x, -3*a, -3*b) + max(2*a, 2*x)", "6*if(x, a, b) + 2*max(a, x)"),
        ("sqrt(x)**4", "x**2"),
        ("1/(2*a + 2*b)", "0.5/(a + b)"),
        ("3*a - 3*b + 1", "3*(a - b) + 1"),
        ("-2*a + 5", "5 - 2*a"),
        ("exp(x)*exp(x)/exp(a)", "exp(2*x - a)"),
        ("exp(0.3*log(a))", "a**0.3"),
        ("log(exp(x)) + log(a*a)", "x + 2*log(a)"),
        ("sin(x + pi/2) + sin(-a)", "cos(x) - sin(a)"),
        ("(a/2)/(z/4)", "pdiv(2*a, z)"),
        ("log(z/4) + z/z", "plog(0.25*z) + 1"),
    ],
)
def test_simplifying_gives_the_short_form(text, short):
    assert Formula(simplify(nodes_of(text), COLUMNS)).text() == short


def test_simplifying_keeps_the_value_in_every_row():
    random = np.random.default_rng(2)
    compared = 0
    for _ in range(500):
        nodes = random_nodes(random, 4)
        before = evaluate(nodes, COLUMNS, 40)
        nudged = evaluate(nodes, {name: v * (1 + 1e-13) for name, v in COLUMNS.items()}, 40)
        if np.abs(before).max() < 1e6 and np.allclose(before, nudged, rtol=1e-9):
            after = evaluate(simplify(nodes, COLUMNS), COLUMNS, 40)
            assert after == pytest.approx(before, rel=1e-6, abs=1e-6), Formula(nodes)
            compared += 1
    assert compared > 400


def test_constants_that_would_overflow_are_left_unfolded():
    nodes = nodes_of("(1e200*x)**2 + exp(1000)")
    assert simplify(nodes, COLUMNS) == nodes


def test_slopes_match_differences_for_every_operator():
    text = "sqrt(1.1*x) - abs(x + 0.2)*exp(-(0.3*a)) + log(x - 0.4)/sin(0.5*a) + (0.6*a)**1.7"
    form = form_of(text + " + cos(0.8*x)**2 + pdiv(0.9*a, 1.2*z) + plog(1.3*z)")
    rows, values = rows_of("a"), np.array(list(form.values.values()))
    [(_, slopes)] = jacobian(form, rows)
    assert len(slopes) == 11
    for nudge, found in zip(1e-7 * np.diag(values), slopes, strict=True):
        up, down = (rows.predict(form.with_values(values + h).formula()) for h in (nudge, -nudge))
        assert found == pytest.approx((up - down) / 2e-7, 1e-4, 1e-6)


def test_polishing_finds_constants_inside_functions_and_rounding_shortens_them():
    objective = Objective(rows_of("2.5*sin(1.25*x) + 300/(b + 40)"), "squared")
    form = round_constants(polish(form_of("2*sin(1.1*x) + 200/(b + 1)"), objective, 30), objective)
    assert Formula(form.formula()).text() == "2.5*sin(1.25*x) + 300/(b + 40)"


@pytest.mark.parametrize("loss", ["absolute", lambda y, p, w: np.abs(y - p).mean()])
def test_polishing_follows_the_loss_past_an_outlier(loss):
    rows = rows_of("2*x + 1")
    rows.target[0] += 100
    form = polish(form_of("3*x + 3.5"), Objective(rows, loss), 30)
    assert list(form.values.values()) == pytest.approx([2, 1], abs=0.05)


@pytest.mark.parametrize(
    "text",
    [
        "3*sin(t - 1003)*a**3 - sqrt(b)/(a + 0.5)",
        "a**0.3*exp(-x) + a**1.5*b + a**x",
    ],
)
def test_a_formula_survives_the_trip_through_the_searchs_trees(text):
    language = Language(rows := rows_of(text), FUNCTIONS, None, None, None)
    nodes = language.form(*language.read(nodes_of(text))).formula()
    assert rows.predict(nodes) == pytest.approx(rows.target, rel=1e-9)


def test_a_formula_with_a_pole_between_the_rows_loses_to_a_tame_one():
    x = np.delete(np.linspace(0, 10, 101), range(47, 54))
    y = x + 0.01 / (x - 5) + 0.02 * np.sin(1000 * x)
    split = Split.of(Problem(x, y, names=["x"]), FitOptions())
    ranking = Ranking(split, "squared", Noise(y.std()), 0, lambda _: True, lambda: None)
    tame, wild = ranking.enter(form_of("x")), ranking.enter(form_of("x + 0.01/(x - 5)"))
    assert wild.loss < tame.loss
    assert ranking.favourites() == [tame, wild]


@pytest.mark.parametrize(
    ("text", "has_pole"),
    [
        ("a/(b - 500)", True),
        ("1/(a*sqrt(abs(x))**3)", True),
        ("log(abs(x))", True),
        ("x/(x**2 + 1) + log(a) + sqrt(x)", False),
    ],
)
def test_a_pole_is_found_by_a_change_of_sign(text, has_pole):
    assert (pole_penalty(nodes_of(text), COLUMNS) > 0) == has_pole


def test_probes_find_wild_values_between_the_rows():
    x = np.delete(np.linspace(0, 10, 101), range(47, 54))
    probes = Probes(Rows({"x": x}, x, np.ones(94), np.arange(94)), 0)
    assert probes.risk(nodes_of("x")) == 0 < probes.risk(nodes_of("x + 99*exp(-99*(x - 5)**2)"))
