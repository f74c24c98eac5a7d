"""`frugalgp resume`: continue a run from its checkpoint."""

import argparse
import dataclasses
from functools import partial

from ..._core.errors import InputError
from ..._core.settings import Settings
from ..._run.islands.migration import Migration
from ..._run.run_and_resume import refuse_same_file, resume, resumed_execution, saved_options
from ..island_options import add_island_options
from ..running import add_running_options, evolve
from ..settings_options import add_execution_options, with_options

_FIXED = (*dataclasses.fields(Settings), *dataclasses.fields(Migration))


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("path", metavar="PATH", help="the checkpoint, which is kept up to date")
    parser.epilog = (
        "--generations, --log, --digest, --checkpoint-every, --scheme and --evaluation stay as "
        "they were unless they are given."
    )
    add_execution_options(parser)
    add_island_options(parser, resuming=True)
    add_running_options(parser, "as it was")
    for field in _FIXED:  # known only so that the refusal can say why
        parser.add_argument(_flag(field.name), nargs="?", const="", help=argparse.SUPPRESS)


def execute(arguments: argparse.Namespace) -> int:
    """Resume, and print the best formula."""
    for field in _FIXED:
        if getattr(arguments, field.name) is not None:
            raise InputError(
                f"{_flag(field.name)} would change the results, so a resumed run cannot take it."
            )
    log = None if arguments.log == "-" else arguments.log
    for checkpoint in (arguments.path, arguments.checkpoint):
        refuse_same_file(checkpoint=checkpoint, log=log, formula=arguments.formula)
    saved = saved_options(arguments.path)
    execution = with_options(
        resumed_execution(saved, arguments.cluster, arguments.engine), arguments
    )
    generations = saved.generations if arguments.generations is None else arguments.generations
    return evolve(partial(resume, arguments.path), execution, generations, arguments)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
