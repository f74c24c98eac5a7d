"""`predict` and `score` read a table as the model's own was read."""

import json
from pathlib import Path

import pytest

QUICK = "--generations 1 --population 20"
PLAIN = "a,y\n1.101,2.202\n2.102,4.204\n"


def make_model(command, content, options="", formula="2*a"):
    Path("t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    result = command("score", "t.csv", "--formula", formula, "--out", "m.json", *options.split())
    assert result.status == 0, result.err


def predictions(command, content=None, options=""):
    if content is not None:
        Path("t.csv").write_text(content, "utf-8")
    result = command(f"predict m.json t.csv {options}")
    assert result.status == 0, result.err
    return [row[-1] and float(row[-1]) for row in result.rows[1:]]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("a;y\n1.101;2202\n2.102;4204\n", "--decimal comma", [2202, 4204]),
        ("a\ty\n1.101\t2202\n2.102\t4204\n", "--decimal comma", [2202, 4204]),
        ("a:y\n1:2\n2:4\n", "--separator :", [2, 4]),
        ("7,7\n8,8\na,y\n1,2\n2,4\n", "--skip-lines 2", [2, 4]),
        ("7,7\n8,8\na,y\n1,2\n2,4\n", "--header 3", [2, 4]),
        ("a,y\n1,2\n-999,7\n2,4\n", "--missing -9.99e2 --drop-incomplete", [2, "", 4]),
        ("a,y\n1,2\noops,7\n2,4\n", "--drop-incomplete", [2, "", 4]),
        ("a,a,y\n1,0,2\n2,0,4\n", "--rename-duplicates", [2, 4]),
        ("id,a,z,y\np,1,1,2\nq,2,1,4\nTotal,9,2,9\n", "--exclude id", [2, 4]),
    ],
)
def test_the_same_table_needs_no_options_and_a_plain_one_still_works(
    command, content, options, expected
):
    make_model(command, content, options)
    assert predictions(command) == expected
    score = json.loads(command("score m.json t.csv --json").out)
    assert (score["rmse"], score["rows"]) == (0, 2)
    assert predictions(command, PLAIN) == [2.202, 4.204]


def test_a_decimal_mark_that_was_worked_out_settles_new_rows_unless_they_settle_it(command):
    make_model(command, "a;y\n0,5;1\n1,5;3\n")
    assert predictions(command, "a;b\n1,234;0\n") == [2.468]
    assert predictions(command, "a;b\n1.5;0\n") == [3]
    assert predictions(command, "a;b\n1,234;0\n", "--decimal point") == [2468]


def test_an_encoding_is_kept_for_files_that_are_not_utf8(command):
    make_model(command, "вес,y\n1,2\n".encode("cp1251"), "--encoding cp1251", "2*вес")
    assert predictions(command) == predictions(command, "вес\n1\n") == [2]


def test_predict_keeps_every_row_unless_told_to_drop_some(command):
    make_model(command, PLAIN)
    assert predictions(command, "a,b\n1,\nNA,5\n-1,x\n", "--missing -1") == [2, "", ""]
    assert "no prediction for 1 of the rows" in command("predict m.json t.csv").err
    assert predictions(command, None, "--drop-incomplete") == [2, -2]
    Path("t.csv").write_text("a,b\n1,2\n1O,3\n")
    assert '"1O" is not a number' in command("predict m.json t.csv").err


def test_a_category_goes_through_fit_predict_score_and_export(command):
    rows = [(("oak", "pine", "teak")[i % 3], i % 2 + 7, i) for i in range(24)]
    loads = [2 * span + 5 * (wood == "oak") + 3 * (site == 8) for wood, site, span in rows]
    lines = [f"{w},{s},{x},{y},-999\n" for (w, s, x), y in zip(rows, loads, strict=True)]
    Path("t.csv").write_text("wood,site,span,load,z\n" + "".join(lines))
    options = "--category site --exclude z --missing -999"
    assert "(wood == " in command(f"fit t.csv {options} --out m.json {QUICK}").out
    assert predictions(command) == pytest.approx(loads)
    assert command("score m.json t.csv --rows held-out").out.startswith("R² 1.0")
    exec(command("export m.json --format python").out, module := {})
    assert module["predict"]({"wood": ["oak"], "site": [8.0], "span": [1]}) == pytest.approx([10])
    assert predictions(command, "span,site,Wood\n1,7.0,teak\n-999,7,oak\n1,7,\n") == [
        pytest.approx(2),
        "",
        "",
    ]
    Path("t.csv").write_text("span,site,wood,load\n1,7,oak,7\n1,7,ash,2\n")
    for name in "predict", "score", "plot":
        result = command(f"{name} m.json t.csv")
        assert (result.status, result.out) == (2, "")
        assert """line 3, column "wood": 'ash' was not seen in fitting""" in result.err


def test_a_run_on_a_category_is_resumed_and_prints_it_by_name(command):
    Path("t.csv").write_text("c,y\n" + "a,1\nb,0\n" * 3)
    command(f"run t.csv --checkpoint c --max-nodes 5 {QUICK}")
    assert '(c == "' in command("resume c --generations 2 --engine numpy").out
