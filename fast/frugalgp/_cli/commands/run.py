"""`frugalgp run`: evolve trees for the paper's experiment, or for a table."""

import argparse
from functools import partial

from ..._core.errors import InputError
from ..._core.options import given, options_of
from ..._core.problem import Problem
from ..._core.settings import Execution, Settings
from ..._run.arguments import IslandOptions, RunOptions
from ..._run.run_and_resume import refuse_same_file, run
from ..flags import add_execution_flags, add_flags, flag
from ..running import add_running_flags, run_and_report
from ..table_options import add_table_options, read_problem


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    about = "sextic for the paper's experiment, a table, or - for a table on standard input"
    parser.add_argument("problem", metavar="sextic|FILE", help=about)
    add_table_options(parser)
    add = add_flags(parser, "what to evolve", Settings)
    add("--scale", action=argparse.BooleanOptionalAction, help=options_of(Settings)["scale"].help)
    add_execution_flags(parser)
    add_flags(parser, "islands", IslandOptions)
    add_running_flags(parser, RunOptions)


def execute(arguments: argparse.Namespace) -> int:
    """Run, and print the best formula."""
    settings, islands = Settings(**given(arguments, Settings)), given(arguments, IslandOptions)
    # A slip in any of these should not wait for a large table.
    options = RunOptions(**given(arguments, RunOptions))
    execution = Execution(**given(arguments, Execution))
    IslandOptions(**islands).migration(settings)
    if arguments.checkpoint_every is not None and arguments.checkpoint is None:
        raise InputError("--checkpoint-every needs --checkpoint, to say where to save.")
    refuse_same_file(
        table=None if arguments.problem in ("sextic", "-") else arguments.problem,
        checkpoint=arguments.checkpoint,
        log=None if arguments.log == "-" else arguments.log,
        formula=arguments.formula,
    )
    if arguments.problem == "sextic":
        _refuse_table_options(arguments)
        problem = Problem.sextic(settings.seed)
    else:
        problem = read_problem(arguments.problem, arguments, scaled=settings.scale)
    start = partial(run, problem, settings, **islands)
    return run_and_report(start, execution, options.generations, arguments)


def _refuse_table_options(arguments: argparse.Namespace) -> None:
    parser = argparse.ArgumentParser()
    add_table_options(parser)
    for name, default in vars(parser.parse_args([])).items():
        if getattr(arguments, name) != default:
            raise InputError(
                f"{flag(name)} is for a table, and sextic is built in. "
                "For a file of that name, write ./sextic."
            )
