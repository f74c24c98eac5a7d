"""The sections that say what a run is: its options, its settings and its data."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._core.alphabet import Alphabet
from ..._core.errors import InputError
from ..._core.options import one_of, real_number, whole_number
from ..._core.problem import Cases, Problem
from ..._core.settings import EVALUATIONS, SCHEMES, Loss, Settings
from ..controls import MAX_GENERATIONS
from .sections import Reader, Writer


@dataclass(frozen=True, kw_only=True)
class SavedOptions:
    """What a resumed run does unless it is told otherwise."""

    generations: int
    digest: bool
    checkpoint_every: float
    scheme: str
    evaluation: str
    name: str
    """The checkpoint's own file name. A copy under another name leaves the log alone."""
    log: str | None
    """The log's path, from the checkpoint's folder."""
    line: dict[str, Any]
    """The saved generation's line of the log."""
    migration: dict[str, int] | None = None
    """The fields of `Migration`, if the run is one of islands."""

    def __post_init__(self) -> None:
        whole_number("generations", self.generations, 0, MAX_GENERATIONS)
        whole_number("generation", self.line["generation"], 0, self.generations)
        real_number("checkpoint_every", self.checkpoint_every, 0, 1e18)
        one_of("scheme", self.scheme, SCHEMES)
        one_of("evaluation", self.evaluation, EVALUATIONS)
        if not isinstance(self.log, str | None):
            raise InputError("log must be a path.")

    def write(self, writer: Writer) -> None:
        """Write the first section."""
        fields = dict(vars(self))
        if self.migration is None:
            del fields["migration"]
        writer.json(fields)

    @classmethod
    def read(cls, reader: Reader) -> Self:
        """Read the first section."""
        with reader.parsing():
            return cls(**reader.json())


def write_experiment(writer: Writer, problem: Problem, settings: Settings) -> None:
    """Write the settings and the data. A loss function is code, so it is left out."""
    fields = {field.name: getattr(settings, field.name) for field in dataclasses.fields(settings)}
    fields["loss"] = None if callable(settings.loss) else settings.loss
    fields["initial_trees"] = [tree.hex() for tree in settings.initial_trees]
    writer.json(fields)
    rows = len(problem.target)
    writer.json({"names": problem.names, "target_name": str(problem.target_name), "rows": rows})
    columns = (*problem.inputs.T, problem.target, problem.weights)
    pieces = (np.ascontiguousarray(column, "<f8").view(np.uint8) for column in columns)
    writer.section(8 * rows * len(columns), pieces)


def read_experiment(reader: Reader, loss: Loss | None) -> tuple[Problem, Settings]:
    """Read what `write_experiment` wrote. `loss` stands in for the function left out."""
    fields = reader.json()
    if fields.get("loss", "") is None:
        if not callable(loss):
            raise InputError(
                f"{reader.path} is of a run with its own loss function, which a checkpoint cannot "
                "hold. Resume it from Python: frugalgp.resume(path, loss=function)."
            )
        fields["loss"] = loss
    elif loss is not None:
        raise InputError(f"{reader.path} names its loss, and a resumed run cannot change it.")
    with reader.parsing():
        fields["initial_trees"] = tuple(map(bytes.fromhex, fields["initial_trees"]))
        settings = Settings(**fields)
        problem = _read_problem(reader)
        Alphabet.of(settings, problem.names)
        Cases.of(problem, settings.scale)
    return problem, settings


def _read_problem(reader: Reader) -> Problem:
    about = reader.json()
    names, rows = about["names"], whole_number("rows", about["rows"], 1, 2**48)
    table = reader.array("<f8", (len(names) + 2) * rows).reshape(-1, rows)
    inputs, target, weights = table[:-2].T, table[-2], table[-1]
    target_name = str(about["target_name"])
    return Problem(inputs, target, weights=weights, names=names, target_name=target_name)
