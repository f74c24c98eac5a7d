"""`frugalgp run`: evolve trees for the paper's experiment, or for a table."""

import argparse
from functools import partial

from ..._core.errors import InputError
from ..._core.problem import Problem
from ..._core.settings import Settings
from ..._run.controls import GENERATIONS
from ..._run.islands.cluster import default_execution
from ..._run.run_and_resume import refuse_same_file, run
from ..island_options import add_island_options, read_migration
from ..running import add_running_options, evolve
from ..settings_options import add_execution_options, add_settings_options, with_options
from ..table_options import add_table_options, read_problem


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    about = "sextic for the paper's experiment, a table, or - for a table on standard input"
    parser.add_argument("problem", metavar="sextic|FILE", help=about)
    add_table_options(parser)
    add_settings_options(parser, Settings())
    add_execution_options(parser)
    add_island_options(parser)
    add_running_options(parser, GENERATIONS)


def execute(arguments: argparse.Namespace) -> int:
    """Run, and print the best formula."""
    settings = with_options(Settings(), arguments)
    execution = with_options(default_execution(arguments.cluster, arguments.engine), arguments)
    migration = vars(read_migration(arguments))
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
    generations = GENERATIONS if arguments.generations is None else arguments.generations
    return evolve(partial(run, problem, settings, **migration), execution, generations, arguments)


def _refuse_table_options(arguments: argparse.Namespace) -> None:
    parser = argparse.ArgumentParser()
    add_table_options(parser)
    for name, default in vars(parser.parse_args([])).items():
        if getattr(arguments, name) != default:
            raise InputError(
                f"--{name.replace('_', '-')} is for a table, and sextic is built in. "
                "For a file of that name, write ./sextic."
            )
