import io
import json
from pathlib import Path

import pytest

from frugalgp._cli.main import main

SCHEDULES = Path(__file__).parents[3] / "conformance" / "schedules.jsonl"
RECORDED = [json.loads(line) for line in SCHEDULES.read_text().splitlines()]
RING = RECORDED[0]


@pytest.fixture
def replay(tmp_path, capsys):
    def run(content, *options, engine="reference"):
        path = tmp_path / "cases.jsonl"
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        status = main(["trace", "--replay", str(path), "--engine", engine, *options])
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize("engine", ["reference", "numpy", "jit"])
def test_every_engine_works_out_the_papers_events_from_plan_and_turns_alone(replay, engine):
    if engine == "jit":
        pytest.importorskip("numba")
    questions = [case | {"events": [], "max_used": 0} for case in RECORDED]
    status, out, _ = replay("\n".join(map(json.dumps, questions)).encode(), "--json", engine=engine)
    assert status == 0
    assert [json.loads(line) for line in out.splitlines()] == RECORDED


@pytest.mark.parametrize("engine", ["reference", "numpy"])
def test_no_threads_counts_as_one_and_a_turn_with_nothing_to_take_gives_no_event(replay, engine):
    case = {"plan": [[0, 0]], "threads": 0, "turns": [0, 0, 0]}
    result = json.loads(replay(case, "--json", engine=engine)[1])
    assert result["events"] == [["take", 0, 2, 2], ["finish", 0, None, 1]]


def test_the_summary_says_whether_a_case_is_as_recorded(replay):
    summary = "'ring, M=4, N=1': 8 events, peak 6 of 6 buffers"
    assert replay(RING)[:2] == (0, f"{summary}, as recorded\n")
    assert replay(RING | {"max_used": 5})[:2] == (1, f"{summary}, UNLIKE its recorded max_used\n")


def test_a_name_cannot_send_escape_codes_to_the_terminal(replay):
    assert "\x1b" not in replay(RING | {"name": "\x1b[2J"})[1]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows_are_read(replay, encoding):
    status, out, _ = replay(f"\r\n{json.dumps(RING)}\r\n\r\n".encode(encoding), "--json")
    assert (status, json.loads(out)) == (0, RING)


def test_cases_come_from_standard_input(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(json.dumps(RING).encode())))
    assert main(["trace", "--replay", "-", "--engine", "numpy", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == RING


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("{", "not JSON at column 2"),
        ("[1]", 'there is no "plan"'),
        ('{"plan": [[0, 0]], "turns": []}', 'there is no "threads"'),
        pytest.param("[" * 100_000, "nested too deep", id="deep"),
        pytest.param("9" * 5000, "a number is too long", id="long"),
        ({"plan": []}, "plan must be a list of [mum, dad] pairs"),
        ({"plan": [[0, 0, 0]]}, "child 0 needs a mum and a dad, not [0, 0, 0]"),
        ({"plan": [[0, 1], [0, 2]]}, "child 1's dad must be a whole number from 0 to 1, not 2"),
        ({"plan": [[-1, 0]]}, "child 0's mum"),
        ({"plan": [[0.0, 0]]}, "not 0.0"),
        ({"threads": True}, "threads must be a whole number"),
        ({"threads": 10**12}, "threads must be a whole number from 0 to 1024"),
        ({"turns": None}, "turns must be a list"),
        ({"turns": [0, 1]}, "turn 1's worker must be a whole number from 0 to 0, not 1"),
        ({"name": 3}, "name must be a string"),
    ],
)
def test_a_malformed_case_is_named_before_any_is_played(replay, line, cause):
    line = line if isinstance(line, str) else json.dumps(RING | line)
    status, out, err = replay(f"{json.dumps(RING)}\n{line}\n".encode(), "--json")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "cases.jsonl, line 2: " in err
    assert cause in err


@pytest.mark.parametrize(("content", "cause"), [(b"\n", "no cases"), (b"caf\xe9", "not UTF-8")])
def test_a_file_without_cases_is_refused(replay, content, cause):
    status, _, err = replay(content)
    assert status == 2
    assert cause in err
