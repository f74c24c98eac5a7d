"""`frugalgp fit`: find a short formula for a column of a table."""

import argparse
from contextlib import closing, nullcontext
from pathlib import Path

from ..._core.options import given, options_of
from ..._core.settings import Execution
from ..._fit.fit_options import FitOptions
from ..._fit.fitting import Fitting, restarting_formulas
from ..._formulas.formula import Formula
from ..._formulas.model import Model
from ..._run.arguments import IslandOptions
from ..._run.run_and_resume import refuse_same_file
from ..display import say
from ..fit_report import FitDisplay, ending, report
from ..flags import add_execution_flags, add_flags
from ..model_options import check_writable
from ..running import hint_at_numba
from ..table_options import add_table_options, read_problem


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("table", metavar="FILE", help="a table of numbers; - is standard input")
    add("--out", type=Path, metavar="MODEL", help="save the model here, as JSON")
    add("--quiet", action="store_true", help="show no progress")
    options, islands = options_of(FitOptions), options_of(IslandOptions)
    names = [name for name, option in options.items() if option.metavar and name not in islands]
    add_to_search = add_flags(parser, "the search", FitOptions, names)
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
    if arguments.out is not None:
        refuse_same_file(table=arguments.table, model=arguments.out)
        check_writable(arguments.out)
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
                say(ending(model.search, fitting.limits.seconds))
            print(*report(model, model.search, loss), sep="\n", flush=True)
    if arguments.out is None:
        say("To keep the model for `frugalgp predict`, pass --out MODEL.")
    return 0 if signals.first is None else 128 + signals.first


def _options(arguments: argparse.Namespace, display: FitDisplay) -> FitOptions:
    keywords = given(arguments, FitOptions)
    for text in arguments.start:
        Formula.parse(text)  # a slip should not wait for a large table
    if arguments.start_model is not None:
        keywords["start"] = arguments.start + restarting_formulas(Model.load(arguments.start_model))
    keywords.update(on_generation=display.update, notify=display.notify, catch_signals=True)
    return FitOptions(**keywords)
