"""A comparison with a category's value, as a leaf of a formula."""

import pickle

import pytest

from frugalgp import Formula, InputError, Model, Problem


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("y = 2*( wood=='oak' )", '2*(wood == "oak")'),
        ('wood == "oak"', '(wood == "oak")'),
        ("max(`a b` == 3.0, site == -1)", 'max((`a b` == "3"), (site == "-1"))'),
    ],
)
def test_a_comparison_has_one_spelling(typed, shown):
    assert Formula.parse(typed).text() == shown


@pytest.mark.parametrize("text", ['2*wood == "oak"', "(x == 1 + 2)", "(wood == oak)", "(1 == x)"])
def test_a_comparison_needs_brackets_of_its_own(text):
    with pytest.raises(InputError, match="brackets of its own"):
        Formula.parse(text)


@pytest.mark.parametrize(
    "value", ['5" pipe', "a\\b", "it's\n\x1b", "'); exit() #", "`µ`", "%s {0}"]
)
def test_any_value_stays_text_in_every_form(value):
    table = {"the `kind`": [value, "other"] * 2}
    problem = Problem(table, [1, 0, 1, 0])
    [name] = [name for name in problem.names if "other" not in name]
    model = Model.of(f"3*{name}", problem)
    assert model.formula.text().isprintable()
    assert pickle.loads(pickle.dumps(model.formula)) == model.formula
    exec(model.python(), module := {})
    assert module["predict"](table).tolist() == model.predict(table).tolist() == [3, 0, 3, 0]
    exec(model.formula.sympy_source(), module)
    assert module["expression"].subs(module["symbols"][name], 1) == 3


def test_latex_shows_a_comparison_in_iversons_brackets():
    assert Formula.parse('(w == "5%")').latex() == r"\left[w = \text{5\%}\right]"
