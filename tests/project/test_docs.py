"""The README and the docs: their code runs, their links work, and their names are real."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import frugalgp

ROOT = Path(__file__).resolve().parents[2]
TUTORIALS = sorted(ROOT.glob("docs/tutorials/*.md"))
PAGES = [ROOT / "README.md", *TUTORIALS, *sorted(ROOT.glob("docs/*.md"))]
PUBLIC = sorted([*frugalgp.__all__, "SymbolicClassifier", "SymbolicRegressor"])
NEXT_BLOCK = "-- the next block --"


def blocks(page, languages="sh|python|output"):
    """`sh` and `python` blocks are run. An `output` block has lines that the one before it prints.

    What cannot run in a test is fenced as `console`.
    """
    return re.findall(rf"^```({languages})\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def as_python(language, code):
    if language == "sh":
        code = f"__import__('subprocess').run(['bash', '-e', '-c', {code!r}], check=True)"
    return f"{'' if language == 'output' else code}\nprint({NEXT_BLOCK!r})"


def has_lines(printed, expected):
    """Whether these lines are among the printed ones, in order, with … for any text."""
    lines = iter(printed.splitlines())
    patterns = (".*".join(map(re.escape, line.split("…"))) for line in expected.splitlines())
    return all(any(re.fullmatch(pattern, line) for line in lines) for pattern in patterns)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name != "README.md"))
        for page in PAGES
        if blocks(page)
    ],
)
def test_the_code_on_a_page_runs_in_order_and_prints_what_the_page_says(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    script = "\n".join(as_python(*block) for block in blocks(page))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [sys.executable, "-u", "-c", script],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stdout
    printed = done.stdout.split(NEXT_BLOCK)
    for before, (language, expected) in zip(printed, blocks(page)[1:], strict=False):
        assert language != "output" or has_lines(before, expected), before


def test_the_readme_and_the_tutorials_have_no_command_that_is_never_run():
    """CI runs `make test`, which installs `all`, and test_examples.py runs `make demo`."""
    unrun = [code for page in [PAGES[0], *TUTORIALS] for _, code in blocks(page, "console|text")]
    commands = [line.partition("#")[0].strip() for line in "".join(unrun).splitlines()]
    assert commands == ["make demo", "pip install '.[all]'", "make test"]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), anchor


@pytest.mark.slow
def test_the_site_has_every_page_and_a_reference_for_every_public_name(tmp_path):
    pytest.importorskip("mkdocs")
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path]
    subprocess.run(command, cwd=ROOT, check=True)  # strict, so a page left out of it is an error
    reference = (tmp_path / "api.html").read_text("utf-8")
    assert sorted(re.findall(r'<h3 id="frugalgp\.(\w+)"', reference)) == PUBLIC
    assert "{options}" not in reference and "max_nesting" in reference


def test_the_library_page_lists_exactly_the_public_names():
    table = (ROOT / "docs/library.md").read_text("utf-8").split("\n## ")[1]
    listed = re.findall(r"`(\w+)`", "".join(re.findall(r"^\|(.*?)\|", table, re.M)))
    assert sorted(listed) == PUBLIC
