"""Shows a program's `run`, `resume` or `fit` at work, in a notebook or on a terminal."""

import sys
import time
from typing import Any, Protocol, Self

from .._core.options import whole_number
from .._markup.elements import element, output
from .budget import in_units
from .controls import MAX_GENERATIONS
from .records import Generation

_REFRESH_SECONDS = 0.25
_STARTING = "Starting. A first use compiles the engine, which may take a minute."


class _SearchRecord(Protocol):
    """What is read of a `FitProgress`."""

    @property
    def generation(self) -> int: ...
    @property
    def share(self) -> float: ...
    @property
    def best_loss(self) -> float: ...
    @property
    def best_nodes(self) -> int: ...


class ProgressBar:
    """Shows progress: in a notebook under the cell, and elsewhere on standard error.

    Open it with `with`, and pass it as `on_generation` to `run`, `resume` or `fit`.

    Parameters
    ----------
    generations
        The last generation of a run, at which the bar is full. `fit` needs none.
    """

    def __init__(self, generations: int | None = None) -> None:
        if generations is not None:
            generations = whole_number("generations", generations, 0, MAX_GENERATIONS)
        self._generations = generations
        self._screen: _Cell | _Terminal | None = None
        self._latest: Generation | _SearchRecord | None = None
        self._started = self._due = 0.0

    def __enter__(self) -> Self:
        shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
        self._screen = _Cell() if hasattr(shell, "kernel") else _Terminal()
        self._screen.show(None, _STARTING)
        self._latest, self._started, self._due = None, time.monotonic(), 0.0
        return self

    def __call__(self, record: Generation | _SearchRecord) -> None:
        """Take note of a generation."""
        if self._screen is None:
            raise RuntimeError("Open the bar first: with frugalgp.ProgressBar() as bar: ...")
        self._latest = record
        if (now := time.monotonic()) >= self._due:
            self._due = now + _REFRESH_SECONDS
            self._screen.show(*self._state())

    def __exit__(self, error: type[BaseException] | None, *details: object) -> None:
        assert self._screen is not None
        share, text = self._state()
        if error is None:
            self._screen.show(1.0, f"Done: {text}")
        else:
            self._screen.show(share or 0.0, f"Stopped: {text}")
        self._screen.close()
        self._screen = None

    def _state(self) -> tuple[float | None, str]:
        record, clock = self._latest, f"{time.monotonic() - self._started:,.1f} s"
        if record is None:
            return None, clock
        start = f"{clock}, generation {record.generation:,}"
        if not isinstance(record, Generation):
            best = f"best loss {record.best_loss:.4g} in {record.best_nodes:,} nodes"
            return record.share, f"{start}, {best}"
        return record.generation / self._generations if self._generations else None, (
            f"{start}, best fitness {record.best_so_far:.4g}, "
            f"mean size {record.total_nodes / record.population:,.0f} nodes, "
            f"{in_units(record.held_bytes)} for trees"
        )


class _Cell:
    """One output of a notebook's cell, replaced in place."""

    def __init__(self) -> None:
        from IPython.display import DisplayHandle

        self._handle: Any = DisplayHandle()
        self._is_shown = False

    def show(self, share: float | None, text: str) -> None:
        filled = {} if share is None else {"value": round(100 * share), "max": 100}
        bar = element("progress", **filled, style="margin-right:1em;vertical-align:middle")
        send = self._handle.update if self._is_shown else self._handle.display
        send({"text/html": str(output(bar, text)), "text/plain": text}, raw=True)
        self._is_shown = True

    def close(self) -> None:
        """The last state stays."""


class _Terminal:
    """One line of standard error. A file gets only the last state."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress

        columns = BarColumn(24), "{task.description}"
        self._bars = Progress(*columns, console=Console(stderr=True), redirect_stdout=False)
        self._task = self._bars.add_task("", total=None)
        self._bars.start()

    def show(self, share: float | None, text: str) -> None:
        total = None if share is None else 1
        self._bars.update(self._task, description=text, total=total, completed=share)

    def close(self) -> None:
        self._bars.stop()
