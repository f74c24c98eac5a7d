"""`frugalgp fit`: find a short formula for a column of a table."""

import argparse
import dataclasses
from contextlib import nullcontext
from pathlib import Path

from ..._core.settings import Settings
from ..._fit import options as defaults
from ..._fit.fitting import restarting_formulas, search
from ..._fit.on_islands import evolver
from ..._fit.options import Options
from ..._fit.watch import Watch
from ..._formulas.formula import Formula
from ..._formulas.models.model import Model
from ..._run.islands.cluster import default_execution
from ..._run.run_and_resume import refuse_same_file
from .. import values
from ..display import say
from ..fit_report import FitDisplay, ending, report
from ..island_options import add_island_options, read_migration
from ..model_options import check_writable
from ..running import hint_at_numba
from ..settings_options import add_execution_options, add_settings_options, with_options
from ..table_options import add_table_options, read_problem


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("table", metavar="FILE", help="a table of numbers; - is standard input")
    add("--out", type=Path, metavar="MODEL", help="save the model here, as JSON")
    about = f"for everything (default: {defaults.TIME_LIMIT:g}, or none with --generations)"
    add("--time-limit", type=values.seconds, metavar="SECONDS", help=about)
    about = "stop after this generation, which makes the result exactly repeatable"
    add("--generations", type=values.whole, metavar="G", help=about)
    about = f"no formula has more nodes, as printed (default: {defaults.MAX_NODES})"
    add("--max-nodes", type=values.whole, metavar="L", help=about)
    about = "a formula of your own to start from; repeat it for more"
    add("--start", action="append", default=[], metavar="FORMULA", help=about)
    add("--start-model", metavar="MODEL", help="start from the formulas of an earlier model")
    about = f"the share of rows kept from the search, to judge it (default: {defaults.HELD_OUT})"
    add("--held-out", type=float, metavar="SHARE", help=about)
    about = f"the most rows that the search sees (default: {defaults.MAX_ROWS})"
    add("--max-rows", type=values.whole, metavar="COUNT", help=about)
    add("--quiet", action="store_true", help="show no progress")
    add_table_options(parser)
    shown = Settings(population=defaults.POPULATION, functions=defaults.FUNCTIONS, loss="squared")
    add_settings_options(parser, shown, only=("seed", "functions", "loss", "population"))
    add_execution_options(parser)
    add_island_options(parser)


def execute(arguments: argparse.Namespace) -> int:
    """Search, save the model, and print the front and the chosen formula."""
    options = _options(arguments)
    execution = with_options(default_execution(arguments.cluster, arguments.engine), arguments)
    evolve = evolver(read_migration(arguments), arguments.cluster)
    if arguments.out is not None:
        refuse_same_file(table=arguments.table, model=arguments.out)
        check_writable(arguments.out)
    display = FitDisplay(arguments.loss or "squared")
    watch = Watch(options, display.update, display.notify)
    problem = read_problem(arguments.table, arguments)
    with watch.catching_signals():
        hint_at_numba(execution)
        with nullcontext() if arguments.quiet else display:
            model = search(problem, options, execution, watch, evolve)
        assert model.search is not None
        try:
            if arguments.out is not None:
                model.save(arguments.out)
        finally:  # a failure to save must not lose the formulas, nor a closed pipe the model
            if not arguments.quiet or watch.signals.first is not None:
                say(ending(model.search, watch.seconds))
            print(*report(model, model.search, arguments.loss or "squared"), sep="\n", flush=True)
    if arguments.out is None:
        say("To keep the model for `frugalgp predict`, pass --out MODEL.")
    return 0 if watch.signals.first is None else 128 + watch.signals.first


def _options(arguments: argparse.Namespace) -> Options:
    fields = (field.name for field in dataclasses.fields(Options))
    given = {name: value for name in fields if (value := getattr(arguments, name)) is not None}
    for text in arguments.start:
        Formula.parse(text)  # a slip should not wait for a large table
    if arguments.start_model is not None:
        given["start"] = [*arguments.start, *restarting_formulas(Model.load(arguments.start_model))]
    return Options(**given)
