"""What `fit` shows: its progress on standard error, and its results on standard output."""

import math
import shutil
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .._fit.fit_options import FitProgress
from .._formulas.model import Model, Search
from .._formulas.scores import Score
from .display import Display
from .model_options import r2_text, score_text
from .progress import duration

if TYPE_CHECKING:
    from rich.console import RenderableType

_SHOWN_DIGITS = 4
_ENDINGS = {
    "generations": "",
    "time-limit": "",
    "exact": ", and stopped at an exact fit",
    "signal": ", and was told to stop",
}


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


def ending(search: Search, seconds: float) -> str:
    """How the search went, in a sentence."""
    return (
        f"The search reached generation {search.generations:,} in {duration(seconds)}"
        f"{_ENDINGS[search.stop_reason]}."
    )


def report(model: Model, search: Search, loss: str) -> Iterator[str]:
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
