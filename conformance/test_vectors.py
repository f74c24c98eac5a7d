"""The stored vectors: every engine gives them, and the reference still makes them."""

import json

import make_vectors
import pytest
from lockstep import ENGINES

from frugalgp import Execution
from frugalgp._cli.main import main
from frugalgp._tools.conform import vectors
from frugalgp._tools.conform.answers import answer
from frugalgp._tools.conform.vectors import first_difference

VECTORS = [vector for kind in vectors.KINDS for vector in vectors.load(kind)]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("vector", VECTORS, ids=lambda v: "{kind} {name}".format(**v.request))
def test_engine_gives_the_stored_answer(vector, engine):
    found = answer(vector.request, Execution(engine=engine, threads=2))
    assert first_difference(vector, found) is None


@pytest.mark.parametrize("kind", make_vectors.REQUESTS)
def test_stored_vectors_are_what_the_script_makes(kind):
    stored = (make_vectors.FOLDER / f"{kind}.jsonl").read_text("utf-8")
    assert stored.splitlines() == make_vectors.text_of(kind).splitlines()


@pytest.mark.parametrize("engine", ENGINES)
def test_the_run_command_logs_the_stored_digests(engine, capsys):
    request, expected = vectors.load("run")[0]
    options = "--population {population} --tournament {tournament}".format(**request["settings"])
    assert (
        main(f"run sextic {options} --generations 4 --engine {engine} --digest --log -".split())
        == 0
    )
    logged = [json.loads(line)["digest"] for line in capsys.readouterr().out.splitlines()]
    assert logged == [generation["digest"] for generation in expected["generations"]]


def test_every_recorded_schedule_is_among_the_vectors():
    assert len(vectors.load("schedule")) == 33
