"""The LaTeX forms, in the real typesetters. Each test skips if its program is not installed."""

import json
import os
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from frugalgp import ClassModel, ClassScore, Formula, Model, Score
from frugalgp._core.nodes import Op, joined
from frugalgp._core.primitives import ROWS
from frugalgp._core.quoting import indicator

pytestmark = pytest.mark.slow
HERE = Path(__file__).resolve().parent
MODULES = HERE.parents[1] / "build/typesetters/node_modules"

LITERAL = ["Δt", "a<b", "a>b", "flow rate", "flow_rate", "5%", "$a$", "a&b#c", "}{", "a|b", "x]"]
LITERAL += ["θ₀", "m²", "CO₂", "µg", "°C", "Maß", "温度", "скорость", "x≥1", "a--b", '"q"', "🙂"]
NAMES = [
    *LITERAL,
    "m^2",
    "~x",
    "c\\",
    r"\input{x}",
    r"\(x\)",
    "^^41",
    "\x1b[2J\n",
    "s⁻¹",
    "x′",
    "$$",
]
NAMES += ["''", "!`", " ", "e\u0301", "x\u0305", "größe", "<script>", "ας"]
CHARACTERS = [chr(code) for code in (*range(0x600), *range(0x1D00, 0x3100), 0x6E29, 0x1D465)]


def models(names):
    """Each name as a target, as a column under a power, as a category's value and as a class."""
    for name in names:
        formula = Formula((name, 2.0, Op.POW, indicator(name, name), Op.MUL))
        common = {"names": formula.variables, "target_name": name}
        yield Model(formula=formula, score=Score(rmse=0, mae=0, r2=1), **common)
        score = ClassScore(accuracy=1, balanced_accuracy=1, log_loss=0)
        yield ClassModel(classes=(0, 1, name), formulas=(formula,) * 3, score=score, **common)


def every_operator_in_every_other():
    for outer in ROWS:
        for inner in ROWS:
            yield Formula(
                joined(outer, *[joined(inner, *[(-1.5e-7,)] * inner.arity)] * outer.arity)
            )


def every_character():
    for start in range(0, len(CHARACTERS), 16):
        yield Formula(("".join(CHARACTERS[start : start + 16]),))


def compile_with(engine, formulas):
    if not shutil.which(engine):
        pytest.skip(f"{engine} is not on PATH")
    body = "\n".join(rf"\[{formula}\]" + "\n" for formula in formulas)
    start = r"\documentclass{article}\usepackage{amsmath}\pagestyle{empty}\begin{document}"
    Path("page.tex").write_text(f"{start}\n{body}\\end{{document}}\n", encoding="utf-8")
    command = [engine, "-interaction=nonstopmode", "-no-shell-escape", "page.tex"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, [line for line in done.stdout.split("\n") if line[:1] == "!"]
    return Path("page.log").read_text(errors="replace")


@pytest.mark.parametrize("engine", ["pdflatex", "xelatex", "lualatex"])
def test_the_export_compiles_with_amsmath_alone(engine):
    sources = [getattr(model, "formula", model) for model in models(NAMES)]
    sources += [*every_operator_in_every_other(), *every_character()]
    log = compile_with(engine, [source.latex() for source in sources])
    assert engine != "pdflatex" or "Missing character" not in log


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not on PATH")
def test_a_compiled_name_reads_as_it_was_written():
    names = ["a<b", "5%", "$a$", "a&b#c", "}{", r"\input{x}", "a--b", '"q"', "x≥1"]
    compile_with("pdflatex", [Formula((name,)).latex() for name in [*names, "温"]])
    text = subprocess.check_output(["pdftotext", "-raw", "page.pdf", "-"], text=True)
    assert text.replace(" ", "").split() == [*names, "[U+6E29]"]


@pytest.fixture(scope="module")
def in_browsers():
    """By typesetter and by object, the MathML or the error that its notebook form comes to."""
    if not (shutil.which("node") and MODULES.exists()):
        pytest.skip("`make typesetters` installs MathJax and KaTeX")
    shown = [Formula((name,)) for name in LITERAL]
    shown += [*models(NAMES), *every_operator_in_every_other(), *every_character()]
    texts = [each._repr_latex_() for each in shown]
    results = subprocess.check_output(
        ["node", HERE / "typeset.js"],
        input=json.dumps(texts).encode(),
        env=os.environ | {"NODE_PATH": str(MODULES)},
    )
    return {name: dict(zip(texts, each, strict=True)) for name, each in json.loads(results).items()}


def test_the_notebook_form_renders_in_mathjax_and_katex(in_browsers):
    for typesetter, results in in_browsers.items():
        errors = {text: each["error"] for text, each in results.items() if "error" in each}
        assert not errors, typesetter
        for text, each in results.items():
            read = "".join(ElementTree.fromstring(each["mathml"]).itertext())
            assert "\\" not in read or "backslash" in text, (typesetter, text)


def test_a_rendered_name_reads_as_it_was_written(in_browsers):
    for typesetter, results in in_browsers.items():
        for name in LITERAL:
            mathml = results[Formula((name,))._repr_latex_()]["mathml"]
            read = "".join(ElementTree.fromstring(mathml).itertext())
            assert "".join(read.split()) == name.replace(" ", ""), typesetter
