import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import frugalgp
from frugalgp import Execution, InputError, Problem, Settings
from frugalgp._run.run_and_resume import saved_options

RUN = "run sextic --engine numpy --population 12 --max-nodes 40 --digest"
NUMPY = Execution(engine="numpy", threads=1)
GRID = np.linspace(1, 2, 19)
PROBLEM = Problem(np.c_[GRID, 1e3 * GRID**2], GRID**3, weights=GRID, names=["a b", "é"])
EVERY_OPTION = Settings(
    population=14,
    tournament=3,
    seed=2**64 - 1,
    island=2,
    max_nodes=30,
    functions=("add", "mul", "div", "sin"),
    constant_range=3,
    variable_share=0.7,
    elite=1,
    subtree_mutation=0.1,
    point_mutation=0.1,
    insert_mutation=0.1,
    loss="squared",
    terms=2,
    parsimony=0.001,
    scale=True,
    initial_trees=(bytes([2, 11, 13]),),
    constants=(0.1,),
)


def outcome(result):
    return result.best_fitness, result.best_generation, result.formula(), result.settings


@pytest.mark.parametrize("engine", ["reference", "numpy", "jit"])
def test_a_resumed_run_equals_an_uninterrupted_one(engine, logged):
    if engine == "jit":
        pytest.importorskip("numba")
    whole = frugalgp.run(PROBLEM, EVERY_OPTION, NUMPY, generations=8, digest=True, log="whole")
    first = Execution(engine=engine, scheme="fitness-first")
    frugalgp.run(PROBLEM, EVERY_OPTION, first, generations=0, digest=True, log="l", checkpoint="c")
    schemes = ["two-chains", "shared", "fitness-first", "shared", "auto", "two-populations"]
    for step, scheme in enumerate(schemes, 1):
        execution = Execution(engine=engine, scheme=scheme, threads=step)
        frugalgp.resume("c", execution, generations=step)
    assert outcome(frugalgp.resume("c", NUMPY, generations=8)) == outcome(whole)
    assert logged("l", "digest") == logged("whole", "digest")
    assert logged("l", "best_so_far") == logged("whole", "best_so_far")
    assert sorted(os.listdir()) == ["c", "l", "whole"]


def test_a_run_remembers_its_total_its_scheme_and_its_log(logged):
    execution = Execution(engine="numpy", scheme="two-populations")
    os.mkdir("here")
    keywords = {"log": "here/log", "checkpoint": "here/c", "on_generation": lambda _: True}
    frugalgp.run(PROBLEM, Settings(population=5), execution, generations=2, **keywords)
    os.rename("here", "moved")
    frugalgp.resume("moved/c")
    assert logged("moved/log", "scheme") == ["two-populations"] * 3


@pytest.mark.parametrize("through", ["library", "command"])
@pytest.mark.parametrize(
    "given", [{"threads": 1}, {"scheme": "two-chains"}, {"evaluation": "auto"}], ids=str
)
def test_resume_keeps_the_scheme_and_evaluation_unless_given(command, logged, through, given):
    own = {"scheme": "fitness-first", "evaluation": "incremental"}
    execution = Execution(engine="numpy", **own)
    frugalgp.run(PROBLEM, Settings(population=5), execution, generations=1, checkpoint="c")
    if through == "library":
        frugalgp.resume("c", Execution(engine="numpy", **given), generations=2, log="l")
    else:
        [(name, value)] = given.items()
        assert command(f"resume c --engine numpy --generations 2 --log l --{name} {value}")[0] == 0
    saved, expected = saved_options("c"), own | given
    assert (saved.scheme, saved.evaluation) == (expected["scheme"], expected["evaluation"])
    assert logged("l", "scheme") == [expected["scheme"]]


@pytest.fixture
def behind(command):
    """A checkpoint at generation 2, whose log has run on to generation 5."""
    command(f"{RUN} --generations 2 --log log --checkpoint c")
    command("resume c --engine numpy --generations 5 --log log --checkpoint later")
    return Path("log").read_bytes()


@pytest.mark.parametrize("torn", [b"", b'{"generation": 6, "be', b'{"gen\0\0\0\n\0\0'])
def test_the_log_has_each_generation_once(command, logged, behind, torn):
    digests = logged("log", "digest")
    Path("log").write_bytes(behind + torn)
    assert command("resume c --engine numpy --generations 4")[0] == 0
    assert logged("log", "digest") == digests[:5]


def test_a_line_that_could_not_be_written_is_made_up(command, logged, behind):
    Path("log").write_bytes(behind[:-20])
    command("resume later --engine numpy --generations 6")
    assert logged("log", "generation") == list(range(7))


def test_a_copy_of_the_checkpoint_leaves_the_log_alone(command, behind):
    shutil.copy("c", "copy")
    status, _, errors = command("resume copy --engine numpy --generations 3")
    assert (status, Path("log").read_bytes()) == (0, behind)
    assert "not being continued" in errors


def test_a_new_log_starts_at_the_next_generation(command, behind):
    output = command("resume c --engine numpy --generations 4 --log - --no-digest")[1]
    assert [json.loads(line)["generation"] for line in output.splitlines()] == [3, 4]
    assert "digest" not in output


@pytest.mark.parametrize("text", ["notes\n", '{"generation": 2, "total_nodes": 1}\n'])
def test_a_file_that_is_not_the_runs_log_is_not_cut(command, behind, text):
    Path("other").write_text(text)
    status, _, errors = command("resume c --engine numpy --log other")
    assert (status, Path("other").read_text()) == (2, text)
    assert "other is not this run's log" in errors


def test_resuming_a_finished_run_reports_it_again(command):
    formula = command(f"{RUN} --generations 3 --checkpoint c")[1]
    assert command("resume c --engine numpy")[:2] == (0, formula)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("resume absent/c", "absent/c: cannot read"),
        ("resume .", "not a frugalgp checkpoint"),
        ("resume log", "log is not a frugalgp checkpoint"),
        ("resume c --generations 1", "already at generation 2"),
        ("resume c --seed 4", "--seed would change the results"),
        ("resume c --scale", "--scale would change the results"),
        ("resume c --log c", "cannot be both"),
        ("resume c --checkpoint later", "later already exists"),
        (f"{RUN} --checkpoint c --log log", "c already exists"),
    ],
)
def test_a_refused_command_changes_no_file(command, behind, line, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, _, errors = command(line)
    assert (status, cause in errors) == (2, True), errors
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_overwrite_replaces_a_checkpoint_and_keeps_its_mode(command, behind):
    os.chmod("c", 0o600)
    assert command(f"{RUN} --generations 0 --checkpoint c --overwrite")[0] == 0
    assert frugalgp.resume("c", NUMPY).generation == 0
    assert os.stat("c").st_mode & 0o777 == 0o600


def test_two_runs_cannot_share_a_checkpoint_under_any_name(command, spawn):
    os.symlink("c", "link")
    first = spawn(f"{RUN} --generations 1e9 --checkpoint c")
    first.wait_until(Path("c").exists)
    for line in ("resume c", "resume link", f"{RUN} --checkpoint c --overwrite"):
        status, _, errors = command(line)
        assert (status, "in use by another run" in errors) == (2, True)
    first.kill()
    first.wait()
    assert command("resume link --engine numpy --generations 1")[0] == 0
    assert os.path.islink("link")


@pytest.mark.parametrize(("every", "expected"), [(0, [0, 1, 2]), (3600, [0, 0, 0])])
def test_saves_come_as_often_as_asked(every, expected):
    saved = []

    def look(record):
        if record.generation:
            saved.append(frugalgp._run.run_and_resume.saved_options("c").line["generation"])

    keywords = {"checkpoint": "c", "checkpoint_every": every, "on_generation": look}
    result = frugalgp.run(PROBLEM, Settings(population=5), NUMPY, generations=3, **keywords)
    assert (saved, result.checkpoint_generation) == (expected, 3)


def test_a_loss_function_must_be_given_again_and_only_then():
    def worst(target, output, weights):
        return np.abs(target - output).max()

    settings = Settings(population=10, loss=worst)
    frugalgp.run(PROBLEM, settings, NUMPY, generations=1, checkpoint="c")
    with pytest.raises(InputError, match="loss=function"):
        frugalgp.resume("c", NUMPY)
    whole = frugalgp.run(PROBLEM, settings, NUMPY, generations=4)
    assert outcome(frugalgp.resume("c", NUMPY, generations=4, loss=worst)) == outcome(whole)
    frugalgp.run(PROBLEM, Settings(population=2), NUMPY, generations=0, checkpoint="d")
    with pytest.raises(InputError, match="cannot change it"):
        frugalgp.resume("d", NUMPY, loss=worst)
