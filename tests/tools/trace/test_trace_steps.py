import json
import os
import re
import subprocess
import sys
from contextlib import suppress
from itertools import groupby
from pathlib import Path

import pytest

from frugalgp._cli.main import main
from frugalgp._tools.trace.cases import Case, typed_plan
from frugalgp._tools.trace.recorder import record
from frugalgp_reference.schedule import Nursery

SCHEDULES = Path(__file__).parents[3] / "conformance" / "schedules.jsonl"
RECORDED = [json.loads(line) for line in SCHEDULES.read_text().splitlines()]
RING = ["--plan", "0,1 1,2 2,3 3,0", "--threads", "1"]


@pytest.fixture
def trace(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def run(*options):
        assert main(["trace", *options]) == 0
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    "case", [c for c in RECORDED if len(c["plan"]) < 40], ids=lambda c: c["name"]
)
def test_the_steps_agree_with_the_papers_own_code(case):
    steps = record(Case(case["plan"], case["threads"], case["turns"]), seed=0).steps
    takes = [
        ["take", step.child, step.state.child_buffers[step.child], step.state.used]
        for step in steps
        if step.routine == "get_expr" and step.worker is not None
    ]
    assert takes == [event for event in case["events"] if event[0] == "take"]
    assert steps[-1].state.peak == case["max_used"]
    for state in (step.state for step in steps):
        held = [buffer for buffer in state.parent_buffers + state.child_buffers if buffer]
        assert len(held) == state.used
        assert sorted(held + state.free) == [*range(1, len(case["plan"]) + 2 * case["threads"] + 1)]


def test_a_step_names_its_routine_and_shows_the_whole_state(trace):
    step = trace(*RING).split("\n\n")[20]
    assert [" ".join(line.strip(" ─").split()) for line in step.splitlines()] == [
        "Step 20 of 43, worker 0: move21(c3)",
        "c3 is now the last child of P0: it moves to the head of chain 1.",
        "chain 1 c3",
        "chain 2 c1 → c2",
        "workers 0: c0",
        "waiting P0: c3 P1: c1 P2: c1 c2",
        "P3: c2 c3",
        "built c0",
        "buffers 1:P0 2:P1 3:P2 4:P3 5:c0 6:--",
        "free list 6",
        "in use █████░ 5 of M + 2N = 6, peak 5",
    ]


def test_the_steps_follow_a_change_to_the_reference(trace, monkeypatch):
    def order():
        return re.findall(r"takes (c\d)", trace("--plan", "0,1 2,3 2,3 0,1", "--threads", "1"))

    assert order() == ["c0", "c3", "c1", "c2"]
    monkeypatch.setattr(Nursery, "move21", lambda self, child: None)
    monkeypatch.setattr(Nursery, "buffers_needed", lambda population, threads: 2 * population)
    assert order() == ["c0", "c1", "c2", "c3"]


def test_the_seed_decides_the_plan_and_the_turns(trace):
    first, again, other = (trace("--html", "-", "--seed", seed) for seed in "112")
    assert first == again != other


@pytest.mark.parametrize(
    "text",
    ["0,1 2 1,0", " 0, 1  2  1 ,0", "0 1; 2; 1 0;", "[[0, 1], [2], [1, 0]]", "(0,1) (2,) (1 0)"],
)
def test_a_plan_may_be_typed_in_several_ways(text):
    assert typed_plan(text) == [[0, 1], [2, 2], [1, 0]]


def test_the_page_is_one_file_that_refers_to_no_other(trace, tmp_path):
    trace("--html", str(tmp_path / "page.html"))
    (page,) = tmp_path.iterdir()
    assert "<svg" in page.read_text("utf-8")
    assert not re.search(r"https?:|\bsrc=|\bhref=|url\(|@import", page.read_text("utf-8"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--plan", "0,1 1,2"], "in a plan of 2, child 1's dad must be a whole number from 0 to 1"),
        (["--plan", "0,0,0"], "child 0 needs a mum and a dad"),
        (["--plan", "0,x"], "'x' is not a whole number"),
        (["--plan", ""], "--plan needs 1 to 40 children"),
        (["--plan", "0", "--population", "3"], "--population is for a seeded plan"),
        (["--population", "500"], "--population must be a whole number from 1 to 40"),
        (["--threads", "9"], "--threads must be"),
        (["--turns", "0 2"], "turn 1's worker"),
        (["--seed", "-1"], "--seed must be"),
        (["--json"], "--json needs --replay"),
        (["--engine", "jit"], "--engine needs --replay"),
        (["--replay", "cases.jsonl", "--html", "page.html"], "--html does not go with --replay"),
        (["--replay", "missing.jsonl", "--engine", "numpy"], "missing.jsonl: No such file"),
        (["--html", "missing/page.html"], "Cannot write missing/page.html"),
    ],
)
def test_a_bad_option_gives_one_line_and_status_2(options, cause, capsys):
    assert main(["trace", *options]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


def test_a_terminal_that_knows_only_ascii_gets_no_escapes():
    command = [sys.executable, "-m", "frugalgp", "trace", *RING]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    output = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
    assert b"c1 > c2" in output
    assert b"\\" not in output


def test_keys_step_at_a_terminal_and_its_settings_come_back():
    termios = pytest.importorskip("termios")
    keyboard, terminal = os.openpty()
    settings = termios.tcgetattr(terminal)
    command = [sys.executable, "-m", "frugalgp", "trace", *RING]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80", "LINES": "24"}
    with (
        subprocess.Popen(command, stdin=terminal, stdout=terminal, env=environment) as process,
        open(keyboard, "r+b", buffering=0) as screen,
    ):
        os.close(terminal)
        shown = b""
        while b"Step 1 of" not in shown:
            shown += screen.read(4096) or pytest.fail(f"it ended after {shown}")
        right, left, down, up, end, home = (
            "\x1b" + key for key in ("[C", "[D", "OB", "[A", "[F", "[1~")
        )
        screen.write(f"{left}{right} {left}{down}{down}{up}{end}{right}{home}q".encode())
        with suppress(OSError):  # how Linux says that the other end has closed
            while more := screen.read(4096):
                shown += more
        assert termios.tcgetattr(screen) == settings
    steps = [int(step) for step, _ in groupby(re.findall(rb"Step (\d+) of 43", shown))]
    assert (process.returncode, steps) == (0, [1, 2, 3, 2, 10, 14, 10, 43, 1])
