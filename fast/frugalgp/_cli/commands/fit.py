"""`frugalgp fit`: find a short formula for a column of a table."""

import argparse
import math
import shutil
from collections.abc import Iterator
from contextlib import closing, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from ..._core.options import given, options_of
from ..._core.settings import Execution
from ..._fit.fit_options import FitOptions, FitProgress
from ..._fit.fitting import Fitting, restarting_formulas
from ..._formulas.formula import Formula
from ..._formulas.model import Model, Search
from ..._formulas.scores import Score
from ..._run.arguments import IslandOptions
from ..display import Display, say
from ..flags import add_define_flag, add_execution_flags, add_flags, given_with_definitions
from ..model_options import check_out, r2_text, score_text
from ..progress import duration
from ..running import hint_at_numba
from ..table_options import add_table_options, read_problem

if TYPE_CHECKING:
    from rich.console import RenderableType

_SHOWN_DIGITS = 4
_ENDINGS = {
    "generations": "",
    "time-limit": "",
    "exact": ", and stopped at an exact fit",
    "signal": ", and was told to stop",
}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("table", metavar="FILE", help="a table of numbers; - is standard input")
    add("--out", type=Path, metavar="MODEL", help="save the model here, as JSON")
    add("--quiet", action="store_true", help="show no progress")
    options, islands = options_of(FitOptions), options_of(IslandOptions)
    names = [name for name, option in options.items() if option.metavar and name not in islands]
    add_to_search = add_flags(parser, "the search", FitOptions, names)
    add_define_flag(add_to_search)
    about = f"{options['start'].help}; repeat it for each"
    add_to_search("--start", action="append", default=[], metavar="FORMULA", help=about)
    about = "start from the formulas of an earlier model"
    add_to_search("--start-model", metavar="MODEL", help=about)
    add_table_options(parser)
    add_execution_flags(parser)
    add_flags(parser, "islands", IslandOptions)


def execute(arguments: argparse.Namespace) -> int:
    """Search, save the model, and print the front and the chosen formula."""
    loss = str(arguments.loss or FitOptions.loss)
    display = FitDisplay(loss)
    options, execution = _options(arguments, display), Execution(**given(arguments, Execution))
    check_out(arguments)
    with closing(Fitting(options, execution)) as fitting:
        problem, signals = read_problem(arguments.table, arguments), fitting.limits.signals
        hint_at_numba(execution)
        with nullcontext() if arguments.quiet else display:
            model = fitting.model(problem)
        assert model.search is not None
        try:
            if arguments.out is not None:
                model.save(arguments.out)
        finally:  # a failure to save must not lose the formulas, nor a closed pipe the model
            if not arguments.quiet or signals.first is not None:
                say(_ending(model.search, fitting.limits.seconds))
            print(*_report(model, model.search, loss), sep="\n", flush=True)
    if arguments.out is None:
        say("To keep the model for `frugalgp predict`, pass --out MODEL.")
    return 0 if signals.first is None else 128 + signals.first


def _options(arguments: argparse.Namespace, display: "FitDisplay") -> FitOptions:
    keywords = given_with_definitions(arguments, FitOptions)
    for text in arguments.start:
        Formula.parse(text)  # a slip should not wait for a large table
    if arguments.start_model is not None:
        keywords["start"] = arguments.start + restarting_formulas(Model.load(arguments.start_model))
    keywords.update(on_generation=display.update, notify=display.notify, catch_signals=True)
    return FitOptions(**keywords)


class FitDisplay(Display):
    """How far the search has come, and its best tree."""

    def __init__(self, loss: str) -> None:
        super().__init__()
        self._loss = loss
        self._latest: FitProgress | None = None

    def update(self, progress: FitProgress) -> None:
        """Take note of a generation."""
        self._latest = progress

    def line(self) -> str | None:
        """The progress, for a log."""
        latest = self._latest
        return None if latest is None else f"{latest.share:.0%}: {self._describe(latest)}"

    def panel(self) -> "RenderableType":
        """The progress, for a terminal."""
        from rich.progress_bar import ProgressBar
        from rich.table import Table

        if (latest := self._latest) is None:
            return "[dim]starting[/]"
        panel = Table.grid(padding=(0, 2))
        bar = ProgressBar(1, latest.share, width=24)
        panel.add_row(bar, duration(latest.seconds), self._describe(latest))
        return panel

    def _describe(self, progress: FitProgress) -> str:
        loss = progress.best_loss
        error = f"RMSE {math.sqrt(loss):.4g}" if self._loss == "squared" else f"MAE {loss:.4g}"
        return f"generation {progress.generation:,}, best {error}"


def _ending(search: Search, seconds: float) -> str:
    """How the search went, in a sentence."""
    return (
        f"The search reached generation {search.generations:,} in {duration(seconds)}"
        f"{_ENDINGS[search.stop_reason]}."
    )


def _report(model: Model, search: Search, loss: str) -> Iterator[str]:
    """The front, then the chosen formula with every digit."""
    parts = {"fitted": search.fitted_rows, "held out": search.held_out_rows}
    error = "RMSE" if loss == "squared" else "MAE"
    table = [["", "nodes"] + [error, "R²"] * sum(map(bool, parts.values()))]
    for position, candidate in enumerate(model.front):
        marks = ["*" * (position == model.chosen), str(candidate.size)]
        table.append(marks + _cells(candidate.fitted, loss) + _cells(candidate.held_out, loss))
    titles = [f"{len(rows):,} {kind}" for kind, rows in parts.items() if rows]
    formulas = ["formula", *(entry.formula.text(_SHOWN_DIGITS) for entry in model.front)]
    yield from _aligned(table, titles, formulas)
    used = len(search.fitted_rows) + len(search.held_out_rows)
    rows = f"all {used:,} rows" if used == search.rows else f"{used:,} of the {search.rows:,} rows"
    yield ""
    if search.held_out_rows:
        yield f"Chose * and refitted its constants. On {rows}: {score_text(model.score)}"
    else:
        yield f"Chose *, with no rows held out. On {rows}: {score_text(model.score)}"
    yield str(model)


def _cells(score: Score | None, loss: str) -> list[str]:
    if score is None:
        return []
    return [f"{score.rmse if loss == 'squared' else score.mae:.4g}", r2_text(score)]


def _aligned(table: list[list[str]], titles: list[str], formulas: list[str]) -> Iterator[str]:
    """Each title spans an error and its R². Formulas are cut to the width of the terminal."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    heading = "rows:".rjust(widths[0] + 2 + widths[1])
    for column, title in zip((2, 4), titles, strict=False):
        widths[column] = max(widths[column], len(title) - 2 - widths[column + 1])
        heading += title.rjust(4 + widths[column] + widths[column + 1])
    yield heading
    room = max(shutil.get_terminal_size((120, 24)).columns - len(heading) - 3, 20)
    for cells, formula in zip(table, formulas, strict=True):
        shown = formula if len(formula) <= room else formula[: room - 1] + "…"
        yield "  ".join([*map(str.rjust, cells, widths), shown])
