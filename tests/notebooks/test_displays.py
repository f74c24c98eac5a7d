"""What results, trees, models and estimators show of themselves in a notebook."""

import dataclasses
import math
from xml.etree import ElementTree

import numpy as np
import pytest

import frugalgp
from frugalgp import Candidate, ClassModel, ClassScore, Constant, Formula, Model, Problem, Score
from frugalgp._core.nodes import Op
from frugalgp._core.quoting import indicator

HOSTILE = "<img src=x>&$a$\x1b"
AS_TEXT = "<img src=x>&$a$\\x1b"
X = np.arange(1.0, 21)
NUMPY = frugalgp.Execution(engine="numpy")


def parsed(markup):
    root = ElementTree.fromstring(markup)
    for node in root.iter():
        node.tag = node.tag.rpartition("}")[2]
    return root


def texts(root, tag):
    return ["".join(node.itertext()) for node in root.iter(tag)]


def evolved(problem, **settings):
    settings = frugalgp.Settings(population=1, **settings)
    return frugalgp.run(problem, settings, NUMPY, generations=0)


def model_with_errors(*errors):
    scores = [Score(rmse=error, mae=error, r2=None) for error in errors]
    front = tuple(
        Candidate(formula=Formula.parse("x" + "+x" * place), fitted=score, held_out=score)
        for place, score in enumerate(scores)
    )
    return dataclasses.replace(Model.of("x", Problem(X, X, names=["x"])), front=front, chosen=1)


def test_a_small_tree_is_drawn_whole_with_its_arguments_in_order():
    result = evolved(
        Problem(X, X, names=["t"]), initial_trees=[bytes([1, 4, 2, 5, 4])], constants=[-2]
    )
    assert str(result.best) == "t - (-2.0) * t"
    caption, *nodes = parsed(result.best._repr_svg_()).iter("text")
    assert caption.text == "A tree of 5 nodes"
    assert [node.text for node in nodes] == ["−", "t", "×", "−2", "t"]
    assert float(nodes[1].get("x")) < float(nodes[0].get("x")) < float(nodes[2].get("x"))
    assert result.formula() in texts(parsed(result._repr_html_()), "code")[0]


@pytest.mark.parametrize("seed", range(3))
def test_a_huge_tree_is_summarised_with_the_true_size_of_each_part(seed):
    result = evolved(Problem.sextic(), initial_nodes=150_001, seed=seed)
    _, *labels = texts(parsed(result.best._repr_svg_()), "text")
    nodes = [result.best.root]
    for node in nodes:  # in the picture's order, level by level
        nodes += node.children
    sizes = {}
    for node in reversed(nodes):
        sizes[node] = 1 + sum(sizes[child] for child in node.children)
    cut = {label: sizes[node] for label, node in zip(labels, nodes, strict=False) if "…" in label}
    assert cut and all(label == f"…{size:,}" for label, size in cut.items())
    assert len(result._repr_html_()) < 20_000


def test_names_stay_text_wherever_they_are_shown():
    problem = Problem(X, X, names=[HOSTILE], target_name=HOSTILE)
    formula = Formula((HOSTILE, indicator(HOSTILE, HOSTILE), Op.ADD))
    model = dataclasses.replace(
        Model.of(Formula((HOSTILE,)), problem),
        formula=formula,
        front=(Candidate(formula=formula, fitted=Score(rmse=1, mae=1, r2=0), held_out=None),) * 2,
        constants=(Constant(name=HOSTILE, value=1.0, standard_error=None),),
    )
    score = ClassScore(accuracy=1, balanced_accuracy=1, log_loss=0)
    classes = ClassModel(
        classes=("a", HOSTILE), formulas=(formula,), names=(), target_name=HOSTILE, score=score
    )
    for shown in model, classes, evolved(problem, initial_trees=[bytes([4])]):
        root = parsed(shown._repr_html_())
        assert not list(root.iter("img")) and AS_TEXT in "".join(root.itertext())
        assert {"tex2jax_ignore", "mathjax_ignore"} <= set(root.get("class").split())


def outline(node):
    """MathML on one line, with what is laid out in two dimensions written as a call."""
    parts = [outline(child) for child in node] or [node.text]
    return f"{node.tag}[{'; '.join(parts)}]" if node.tag in STACKED else "".join(parts)


STACKED = ("mfrac", "msup", "msqrt")


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("(x + 1)*x - (x - 2)", "(x+1)⋅x−(x−2)"),
        ("((x + 1)/x)**(x - 1)", "msup[(mfrac[x+1; x]); x−1]"),
        ("x - -2*sqrt(abs(x))", "x−(−2⋅msqrt[|x|])"),
        ("(-2)**2 + 1.23456e-7**x", "msup[(−2); 2]+msup[(1.235×msup[10; −7]); x]"),
        ("-(x + 1) + max(x, log(x))", "−(x+1)+max(x,ln(x))"),
    ],
)
def test_the_typeset_formula_keeps_the_meaning(text, shown):
    model = Model.of(text, Problem(X, X, names=["x"]))
    assert outline(next(parsed(model._repr_html_()).iter("math"))) == f"y={shown}"


@pytest.mark.parametrize("errors", [(100, 1, 0.5), (math.inf, 1e300, 1e-300, 0), (5, 0)])
def test_the_chart_falls_with_the_error_and_the_table_marks_the_choice(errors):
    root = parsed(model_with_errors(*errors)._repr_html_())
    points = [(float(dot.get("cx")), float(dot.get("cy"))) for dot in root.iter("circle")]
    assert points[: len(errors)] == points[len(errors) :]
    for axis in zip(*points[: len(errors)], strict=True):
        assert list(axis) == sorted(axis) and 0 < axis[0] < axis[-1] < 560
    assert [cell for cell in texts(root, "td") if "chosen" in cell] == ["3 (chosen)"]


def test_a_formula_too_deep_to_typeset_is_shown_as_text():
    model = Model.of("sin(" * 2000 + "x" + ")" * 2000, Problem(X, X, names=["x"]))
    root = parsed(model._repr_html_())
    assert not list(root.iter("math")) and texts(root, "code")[0].startswith("sin(sin(")


@pytest.mark.parametrize("name", ["SymbolicRegressor", "SymbolicClassifier"])
def test_an_estimator_shows_its_progress_if_asked_and_then_its_model(name, capsys):
    sklearn, pandas = pytest.importorskip("sklearn"), pytest.importorskip("pandas")
    estimator = getattr(frugalgp, name)(generations=1, population=10, max_nodes=5, verbose=True)
    assert "<math" not in estimator._repr_html_() and estimator._repr_latex_() is None
    estimator.fit(pandas.DataFrame({HOSTILE: X}), X % 2)
    assert "Done" in capsys.readouterr().err
    html = estimator._repr_mimebundle_()["text/html"]
    assert estimator.model_._repr_html_() in html and "max_nodes" in html and "<img" not in html
    assert estimator._repr_latex_() == estimator.model_._repr_latex_()
    with sklearn.config_context(display="text"):
        assert estimator._repr_html_() is None


def test_a_bar_ends_on_the_last_generation_and_says_if_the_run_failed(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    problem, settings = Problem.sextic(), frugalgp.Settings(population=10)
    with frugalgp.ProgressBar(3) as bar:
        result = frugalgp.run(problem, settings, NUMPY, generations=3, on_generation=bar)
    out, err = capsys.readouterr()
    assert not out and f"generation 3, best fitness {result.best_fitness:.4g}" in err
    with pytest.raises(frugalgp.InputError), bar:
        frugalgp.run(problem, generations=-1, on_generation=bar)
    assert "Stopped" in capsys.readouterr().err
    with pytest.raises(RuntimeError, match="Open the bar"):
        frugalgp.run(problem, settings, NUMPY, on_generation=bar)
