"""Choosing a problem's columns, and reading only those that a model needs."""

import argparse
import io

import pytest

from frugalgp import InputError, read_table
from frugalgp._cli import table_options


def read(text, **options):
    return read_table(io.StringIO(text), **options)


@pytest.fixture
def read_problem(tmp_path):
    def from_command_line(text, *words, **options):
        parser = argparse.ArgumentParser()
        table_options.add_table_options(parser)
        (tmp_path / "t.csv").write_text(text)
        path = str(tmp_path / "t.csv")
        return table_options.read_problem(path, parser.parse_args(words), **options)

    return from_command_line


def test_the_target_is_the_last_column_that_is_not_the_weight():
    problem = read("a,y,w\n1,2,3\n4,5,0\n6,7,8\n").problem(weight="w")
    assert (problem.names, problem.target_name) == (("a",), "y")
    assert problem.target.tolist() == [2, 7]
    assert problem.weights.tolist() == [3, 8]


@pytest.mark.parametrize(
    ("typed", "found"),
    [("x", "x"), ("X", "X"), ("FLOW RATE", "flow rate"), ("flow_rate", "flow rate"), ("μ", "µ")],
)
def test_a_name_matches_exactly_before_it_matches_loosely(typed, found):
    assert read("x,X,flow rate,µ\n1,2,3,4\n").problem(typed).target_name == found


@pytest.mark.parametrize(
    ("text", "choice", "words"),
    [
        ("ab,AB,y\n1,2,3\n", {"target": "Ab"}, 'could be any of "ab", "AB"'),
        ("a,strength\n1,2\n", {"target": "strenght"}, 'Did you mean "strength"'),
        ("a,b,c\n1,2,3\n", {"target": "a", "weight": "A"}, "both target and weight"),
        ("a,w,y\n1,2,3\n1,-2,3\n", {"weight": "w"}, 'line 3, column "w": a weight cannot be -2'),
        ("a\n1\n2\n", {}, "at least one input column"),
    ],
)
def test_an_impossible_problem_is_refused(text, choice, words):
    with pytest.raises(InputError, match=words):
        read(text).problem(**choice)


@pytest.mark.parametrize("cell", ["1e39", "-1e-46", "1e300"])
def test_float32_limits_apply_only_without_scaling(read_problem, cell):
    text = f"Title\nx,y\n1,2\n\n{cell},3\n"
    assert read_problem(text).inputs[1, 0] == float(cell)
    with pytest.raises(InputError, match=r'line 5, column "x": float32 cannot hold .*--scale'):
        read_problem(text, scaled=False)


def test_notes_go_to_standard_error(read_problem, capsys):
    words = "--exclude", "id", "--drop-incomplete", "--target", "A"
    problem = read_problem("id,a,b\np,1,2\nq,,3\nr,4,5\n", *words)
    assert problem.target.tolist() == [1, 4]
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert "dropped 1 incomplete row of 3" in err


def test_an_empty_last_column_does_not_move_the_target_unannounced(read_problem, capsys):
    assert read_problem("a,b,y\n1,2,\n3,4,\n").target_name == "b"
    assert 'left out "y", with no values.\nfrugalgp: The target is "b"' in capsys.readouterr().err


def test_an_empty_target_is_refused(read_problem):
    with pytest.raises(InputError, match="empty or left out"):
        read_problem("a,b,y\n1,2,\n3,4,\n", "--target", "y")


def test_named_columns_come_in_order_whatever_the_others_hold():
    text = 'note,B,note,a,y\n"x, y",1.5,NA,2\n=A1,oops,,3,\n,4,,5,inf\n'
    table = read(text, columns=["a", "b"], drop_incomplete=True)
    assert table.values.tolist() == [[2, 1.5], [5, 4]]
    assert table.lines.tolist() == [2, 4]
    assert 'took the column "B" for "b"' in table.notes[0]
    assert table.header == ("note", "B", "note", "a", "y")
    assert list(table.cells()) == [["x, y", "1.5", "NA", "2", ""], ["", "4", "", "5", "inf"]]


def test_no_columns_still_gives_the_rows():
    assert read("a,b\n1,x\n2,y\n", columns=[]).values.shape == (2, 0)


@pytest.mark.parametrize(
    ("text", "columns", "words"),
    [
        ("x,y\n1,2\n", ["X", "x"], 'no column "X"'),
        ("flow_rate,y\n1,2\n", ["flow rate", "flow_rate"], 'no column "flow rate"'),
        ("AB,y\n1,2\n", ["ab", "Ab"], 'no column "Ab"'),
        ("a,y\n,2\n,3\n", ["a"], 'line 2, column "a": the cell is blank'),
        ("1,2\n3,4\n", ["a"], "no header"),
    ],
)
def test_a_named_column_is_never_made_up(text, columns, words):
    with pytest.raises(InputError, match=words):
        read(text, columns=columns)


def test_a_table_and_its_problem_do_not_change_when_the_caller_writes():
    file = io.BytesIO(b"x,w,y\n1,2,3\n4,5,6\n")
    table = read_table(file)
    file.getbuffer()[6] = ord("9")
    assert table.values[0, 0] == 1 and next(table.cells()) == ["1", "2", "3"]
    problem = table.problem("y", "w")
    table.values[:] = 0
    columns = problem.inputs[:, 0], problem.weights, problem.target
    assert [column.tolist() for column in columns] == [[1, 4], [2, 5], [3, 6]]
