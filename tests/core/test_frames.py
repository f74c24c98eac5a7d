"""Data as Python users pass it: data frames, masks, dates and text."""

import enum
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

import frugalgp
from frugalgp import Formula, InputError, Model, Problem, Settings

NUMPY = frugalgp.Execution(engine="numpy")
QUICK = {"generations": 1, "population": 20}
X = np.random.default_rng(0).uniform(1, 5, (12, 3))
WOODS = {"wood": ["oak", "pine", "teak"] * 4, "span": X[:, 0].tolist()}
LOAD = 2 * X[:, 0] + np.tile([5, 0, 0], 4)
BEAM = '2*span + 5*(wood == "oak")'


@pytest.fixture(params=["builtins.dict", "pandas.DataFrame", "polars.DataFrame", "pyarrow.table"])
def frame(request):
    module, name = request.param.split(".")
    return getattr(pytest.importorskip(module), name)


def exported(source):
    exec(source, module := {})
    return module["predict"]


def test_any_frame_keeps_its_names_and_is_read_by_them(frame):
    model = Model.of(BEAM, Problem(frame(WOODS), frame({"load": LOAD})))
    assert model.categories == {"wood": ("oak", "pine", "teak")}
    turned = frame(dict(reversed(WOODS.items())))
    for predict in model.predict, exported(model.python()), exported(model.formula.python()):
        assert predict(turned) == pytest.approx(LOAD)
    assert exported(Formula.parse("2.5").python())(turned).tolist() == [2.5] * 12


def test_an_unseen_value_is_refused_and_a_missing_one_gives_nan(frame):
    model = Model.of(BEAM, Problem(WOODS, LOAD))
    for predict in model.predict, exported(model.python()):
        with pytest.raises(ValueError, match="'ash' was not seen in fitting"):
            predict(frame({"wood": ["oak", "ash"], "span": [1, 2]}))
        found = predict(frame({"wood": ["oak", None], "span": [1, 2]}))
        assert found == pytest.approx([7, np.nan], nan_ok=True)


def test_rows_may_hold_a_category_or_its_indicators():
    problem = Problem(list(zip(*WOODS.values(), strict=True)), LOAD, names=list(WOODS))
    model = Model.of(BEAM, problem)
    assert model.predict([["oak", 1], ["teak", 1]]).tolist() == [7, 2]
    assert model.predict(problem.inputs) == pytest.approx(LOAD)


def test_numbers_are_a_category_by_their_type_or_on_request():
    codes = pd.DataFrame({"site": [3.0, 10.0, 3.0]})
    for problem in (
        Problem(codes, [1, 2, 1], category="site"),
        Problem(codes.astype("category"), [1, 2, 1]),
    ):
        assert problem.names == ('(site == "3")', '(site == "10")')
        assert Model.of("(site == 3)", problem).predict({"site": [10, 3]}).tolist() == [0, 1]


def test_names_and_remarks_are_left_out_with_a_warning():
    with pytest.warns(UserWarning, match="Column who is text"):
        assert Problem({"who": list("abc"), "x": [1, 2, 3]}, [1, 2, 3]).names == ("x",)


@pytest.mark.parametrize(
    ("inputs", "options", "words"),
    [
        ({"x": [1, 2, "n/a", 4]}, {}, "holds numbers, but also 'n/a'"),
        ({"x": ["a", "b", None, "a"]}, {"category": "x"}, "no value at index 2"),
        (pd.DataFrame({"x": pd.array([1, 2, None, 4])}), {}, r"\[2, 0\], in column x"),
        ({"x": [1, 2, 3]}, {}, "one value for each of the 4 targets"),
        ({"x": [1, 2, 3, 4]}, {"category": "z"}, "not a column"),
        ([["a", 1], ["b", 2], ["c", 3], ["d", 4]], {}, "Leave it out"),
        (np.ones((4, 16_385)), {}, "the limit is 16,384"),
        (np.ma.masked_all((4, 2)), {}, "Every row has a masked value"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_used_is_named(inputs, options, words):
    with pytest.raises(InputError, match=words):
        Problem(inputs, [1, 2, 3, 4], **options)


def test_a_run_refuses_more_columns_than_its_opcodes_can_name():
    with pytest.raises(InputError, match=r"231 input columns.*at most 230"):
        frugalgp.run(Problem(np.ones((2, 231)), [1, 2]), execution=NUMPY)


def test_a_program_may_still_call_a_frames_columns_by_position():
    table = pd.DataFrame(X, columns=["x1", "x2", "x3"])
    problem = Problem(table, y := X[:, 0] * X[:, 2])
    assert str(Model.of("x0*x2", problem).formula) == "x1*x3"
    model = frugalgp.fit(problem, NUMPY, start="x0*x2", **QUICK)
    for given in table, X, {f"x{i}": X[:, i] for i in range(3)}:
        assert model.predict(given) == pytest.approx(y)
    with pytest.raises(InputError, match="needs x1"):
        Formula.parse("x1").predict({"x0": [1]})


@pytest.mark.parametrize("masked", range(3))
def test_a_row_with_a_masked_value_is_left_out(masked):
    given = [np.array([1.0, np.nan, 3])] * 3
    given = [
        np.ma.masked_invalid(v) if i == masked else np.nan_to_num(v) for i, v in enumerate(given)
    ]
    assert Problem(*given[:2], weights=given[2]).target.tolist() == [1, 3]


def test_a_masked_input_has_no_prediction():
    model = Model.of("if(x0, 1, 2)", Problem([1, 2], [1, 1]))
    assert model.predict(np.ma.masked_equal([5, -9], -9)) == pytest.approx([1, np.nan], nan_ok=True)


DAYS = pd.date_range("1970-01-02", periods=3)


@pytest.mark.parametrize(
    "days",
    [
        DAYS.as_unit("s"),
        DAYS.tz_localize("UTC").tz_convert("Asia/Tokyo"),
        DAYS.date,
        DAYS.to_numpy().astype("M8[D]"),
        DAYS - pd.Timestamp(0),
    ],
    ids=["seconds", "zoned", "dates", "days", "durations"],
)
def test_a_time_is_in_seconds_however_it_is_stored(days):
    Model.of("t/86400", Problem(pd.DataFrame({"t": DAYS.as_unit("ns")}), [1, 2, 3])).save("m.json")
    model = Model.load("m.json")
    for predict in model.predict, exported(model.python()):
        assert predict(pd.DataFrame({"t": days})).tolist() == [1, 2, 3]


def test_names_may_be_any_kind_of_string():
    column = enum.Enum("Column", {"MASS": "mass"}, type=str).MASS
    model = Model.of("mass", Problem({column: [1, 2]}, [1, 2]))
    assert model.predict({column: [3]}).tolist() == [3]


@pytest.mark.parametrize(
    ("loss", "expected"),
    [
        (metrics.mean_absolute_error, 2.5),
        (partial(metrics.mean_pinball_loss, alpha=1), 2.5),
        (metrics.max_error, 3),
    ],
)
def test_a_scikit_learn_metric_is_a_loss(loss, expected):
    settings = pickle.loads(pickle.dumps(Settings(loss=loss)))
    assert settings.loss(np.array([1.0, 3]), np.zeros(2), np.array([1.0, 3])) == expected


@pytest.mark.parametrize("loss", [metrics.r2_score, metrics.get_scorer("r2"), lambda errors: 0])
def test_what_cannot_be_a_loss_is_refused(loss):
    with pytest.raises(InputError, match="A loss"):
        Settings(loss=loss)


def test_a_callback_may_return_a_numpy_bool():
    problem = Problem(X, np.random.default_rng(1).normal(size=12))
    options = {"generations": 9, "population": 20, "on_generation": lambda progress: np.True_}
    assert frugalgp.fit(problem, NUMPY, **options).search.stop_reason == "callback"
