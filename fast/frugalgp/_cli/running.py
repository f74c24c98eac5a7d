"""What `run` and `resume` share: their options, the progress display and the summary."""

import argparse
import os
import shlex
import sys
from collections.abc import Callable
from contextlib import nullcontext, suppress
from pathlib import Path

from .._core.errors import InputError
from .._core.quoting import quote
from .._core.settings import Execution
from .._engine.engines import choose_engine
from .._run.controls import CHECKPOINT_EVERY
from .._run.records import Result, RunError
from . import values
from .display import say
from .island_options import spread
from .progress import Progress, Totals, duration

_SHOWN_NODES = 200


def add_running_options(parser: argparse.ArgumentParser, generations: object) -> None:
    """Add the options for stopping, saving and logging. `generations` is the default to show."""
    add = parser.add_argument_group("when to stop").add_argument
    about = f"the last generation to make; the first is 0 (default: {generations})"
    add("--generations", type=values.whole, metavar="G", help=about)
    about = "stop after this long: 90, 15m, 12h, 7d"
    add("--time-limit", type=values.seconds, metavar="SECONDS", help=about)
    about = "stop before the process would pass this: 500M, 12G (default: from what is free)"
    add("--max-memory", type=values.size, metavar="SIZE", help=about)

    add = parser.add_argument_group("what to write").add_argument
    add("--log", metavar="PATH|-", help="one line of JSON a generation; - is standard output")
    about = "log a SHA-256 of every tree and fitness"
    add("--digest", action=argparse.BooleanOptionalAction, help=about)
    about = "save the run here, for `frugalgp resume`"
    add("--checkpoint", type=values.file_name, metavar="PATH", help=about)
    about = f"time between saves; 0 is every generation (a new run's default: {CHECKPOINT_EVERY:g})"
    add("--checkpoint-every", type=values.seconds, metavar="SECONDS", help=about)
    add("--overwrite", action="store_true", help="let --checkpoint replace a file that exists")
    about = "write the whole of the best formula to this file"
    add("--formula", type=lambda text: Path(values.file_name(text)), metavar="PATH", help=about)
    add("--quiet", action="store_true", help="show no progress")


def hint_at_numba(execution: Execution) -> None:
    """Say what the missing compiler would gain, unless the user chose the engine."""
    if execution.engine == "auto" and choose_engine("auto") != "jit":
        say("Using the numpy engine. `pip install numba` makes runs tens of times faster.")


def evolve(
    start: Callable[..., Result],
    execution: Execution,
    generations: int,
    arguments: argparse.Namespace,
) -> int:
    """Call `run` or `resume`, bound to its leading arguments, and report how it went."""
    names = ("digest", "checkpoint", "checkpoint_every", "overwrite", "time_limit", "max_memory")
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    _check_writable(arguments.formula)
    hint_at_numba(execution)
    progress = Progress(generations)
    try:
        with nullcontext() if arguments.quiet else progress:
            result = start(
                execution,
                generations=generations,
                on_generation=progress.update,
                log=sys.stdout if arguments.log == "-" else arguments.log,
                catch_signals=True,
                notify=progress.notify,
                cluster=arguments.cluster,
                **given,
            )
    except RunError as error:
        if error.result is not None:
            with suppress(OSError, MemoryError):  # the first failure is the one to report
                _summarise(error.result, progress.totals, arguments)
        raise
    say(result.message)
    _summarise(result, progress.totals, arguments)
    return 0 if result.signal is None else 128 + result.signal


def _check_writable(path: Path | None) -> None:
    """Find out now, not after a week's run, and without touching a file that is there."""
    if path is None:
        return
    place = path if path.exists() else path.parent
    if path.is_dir() or not path.parent.is_dir() or not os.access(place, os.W_OK):
        raise InputError(f"{path}: cannot write the formula there.")


def _summarise(result: Result, totals: Totals, arguments: argparse.Namespace) -> None:
    if totals.seconds:
        say(f"It took {duration(result.seconds)}, at {totals.speed()}.")
    if result.checkpoint is not None:
        command = f"frugalgp resume {shlex.quote(str(result.checkpoint))}"
        if arguments.cluster is not None:
            command += f" --cluster {shlex.quote(arguments.cluster)}"
        if result.stop_reason == "generations":
            command += " --generations MORE"
        elif arguments.command == "resume" and arguments.generations is not None:
            # Until it is next saved, the checkpoint has the earlier total.
            command += f" --generations {arguments.generations}"
        say(f"Generation {result.checkpoint_generation:,} is saved. To go on: {command}")
    elif result.stop_reason in ("max-memory", "error"):
        say("With --checkpoint, a run that stops like this can be resumed.")
    if len(result.island_fitness) > 1:
        say(spread(result.island_fitness))
    nodes = f"{len(result.best):,} nodes" if len(result.best) > 1 else "one node"
    say(
        f"Best fitness {result.best_fitness:.6g}, from a tree of {nodes} "
        f"in generation {result.best_generation:,}."
    )
    if len(result.best) > _SHOWN_NODES and arguments.formula is None:
        say(f"Only {_SHOWN_NODES} of its nodes are shown; --formula PATH writes them all.")
    name = quote(result.problem.target_name)
    (say if arguments.log == "-" else print)(f"{name} = {result.formula(_SHOWN_NODES)}")
    if arguments.formula is not None:
        arguments.formula.write_text(f"{name} = {result.formula()}\n", encoding="utf-8")
