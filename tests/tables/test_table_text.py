"""Columns of text: categories, remarks, and numbers that only look like them."""

import io

import pytest

from frugalgp import InputError, read_table


def read(cells, **options):
    rows = "".join(f"{row},{cell},{row / 2}\n" for row, cell in enumerate(cells))
    return read_table(io.StringIO("x,c,y\n" + rows), **options)


def test_text_with_few_values_becomes_a_column_for_each():
    table = read(["pine", " oak", '"oak"', "pine"])
    assert table.categories == {"c": ("oak", "pine")}
    assert table.values[:, 1].tolist() == [1, 0, 0, 1]
    assert 'took "c" for a category, of "oak", "pine"' in table.notes[0]
    problem = table.problem()
    assert problem.names == ("x", '(c == "oak")', '(c == "pine")')
    assert problem.inputs[:, 1:].tolist() == [[0, 1], [1, 0], [1, 0], [0, 1]]


@pytest.mark.parametrize("values", [("+", "-"), ("K", "Na"), ("None", "mild"), ("3", "A", "B")])
def test_values_that_would_be_gaps_among_numbers_are_kept(values):
    assert read(values * 3).categories == {"c": values}


@pytest.mark.parametrize(
    "cells",
    [
        ["Ann", "Bob", "1984", "Di"],
        ["", "", "cracked", ""],
        [""] * 9000 + ["late remark"],
        ["2024-01-31", "2024-02-01"] * 3,
        [f"id{i}" for i in range(3000)],
    ],
    ids=len,
)
def test_other_text_is_left_out_with_a_note_and_costs_no_row(cells):
    table = read(cells)
    assert (table.names, len(table.values)) == (("x", "y"), len(cells))
    assert 'left out "c", as text' in table.notes[0]


@pytest.mark.parametrize(
    "cells", [["1", "2", "1", "2", "oops", "1"], ["<0.1"] * 20 + ["0.3", "0.5"]], ids=len
)
def test_text_among_numbers_is_still_an_error(cells):
    with pytest.raises(InputError, match="is not a number"):
        read(cells)
    assert read(cells, drop_incomplete=True).categories == {}


def test_numbers_are_a_category_on_request():
    assert read(["10", "2.0", "2", "3+"], category="C").categories == {"c": ("2", "10", "3+")}
    with pytest.raises(InputError, match="too many for a category"):
        read(range(1100), category="c")


def test_values_that_look_alike_stay_apart_with_a_note():
    assert '"OAK" and "oak" are two values' in read(["oak", "OAK"] * 2).notes[1]


def test_a_missing_label_makes_its_row_incomplete():
    cells = ["a", "b", "NA", "a", "b", "a", "unknown"]
    with pytest.raises(InputError, match='line 4, column "c": "NA" marks a missing value'):
        read(cells)
    table = read(cells, missing="unknown", drop_incomplete=True)
    assert (table.categories, table.dropped) == ({"c": ("a", "b")}, 2)


def test_a_value_that_is_only_in_rows_without_weight_is_not_seen():
    assert read(["c", "a", "b", "a", "b", "a"]).problem(weight="x").categories == {"c": ("a", "b")}


@pytest.mark.parametrize("cells", ["abab", "abcd"])
def test_a_target_of_text_is_met_with_the_way_to_fit_classes(cells):
    with pytest.raises(InputError, match="--classes"):
        read(cells).problem("c")


def test_a_table_of_nothing_but_categories_is_read():
    table = read_table(io.StringIO("cap;smell\n" + "flat;none\nbell;foul\n" * 3))
    assert table.categories == {"cap": ("bell", "flat"), "smell": ("foul", "none")}


def test_arff_declares_its_categories():
    head = "@relation r\n@attribute 'a b' {0,1}\n@attribute c {'x, y','it\\'s'}\n@data\n"
    table = read_table(
        io.StringIO(head + "0,'x, y'\n1, 'it\\'s'\n?,'x, y'\n"), drop_incomplete=True
    )
    assert table.categories == {"a b": ("0", "1"), "c": ("it's", "x, y")}
