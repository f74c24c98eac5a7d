"""`fit`: from a table to a model."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from typing import TypeAlias

import numpy as np

from .._core.errors import InputError
from .._core.problem import Problem
from .._core.settings import Execution, Loss
from .._formulas.formula import Formula
from .._formulas.models.model import Candidate, Model, Search
from .._formulas.models.scores import Score
from .._formulas.nodes import Nodes
from .._run.controls import Notify, ignore
from .._run.islands.cluster import ClusterSpec, default_execution
from .._run.islands.migration import MIGRANTS, MIGRATE_EVERY, Migration
from . import options as defaults
from . import rounds
from .archive import Archive
from .choice import Contest
from .on_islands import evolver
from .options import Options
from .refining import Refinery
from .rows import Rows, Split
from .task import Task
from .watch import OnGeneration, Watch

Evolve: TypeAlias = Callable[[Task, Execution, Watch], Sequence[Archive]]
"""Evolves until the watch has a `stop_reason`, and gives archives, the most promising first."""


def fit(
    problem: Problem,
    execution: Execution | None = None,
    *,
    time_limit: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    max_nodes: int = defaults.MAX_NODES,
    functions: Sequence[str] = defaults.FUNCTIONS,
    population: int = defaults.POPULATION,
    loss: str | Loss = "squared",
    start: Iterable[Formula | str] | Formula | str = (),
    held_out: float = defaults.HELD_OUT,
    max_rows: int = defaults.MAX_ROWS,
    on_generation: OnGeneration | None = None,
    catch_signals: bool = False,
    notify: Notify = ignore,
    islands: int = 1,
    migrate_every: int = MIGRATE_EVERY,
    migrants: int = MIGRANTS,
    cluster: ClusterSpec = None,
) -> Model:
    """Search for short formulas that compute the problem's target, and choose one.

    Args:
        problem: The data.
        execution: The engine and threads, which cannot change the result of `generations`.
        time_limit: Seconds for everything but a first compile. The default is 10, or no limit if
            `generations` is given.
        generations: The last generation to make, counted from 0 through all the restarts.
        seed: Fixes every random choice.
        max_nodes: No formula has more nodes than this, as printed.
        functions: Any of add, sub, mul, div, sqrt, square, abs, exp, log, sin and cos.
        population: Trees in a generation.
        loss: "squared", "absolute", or a function `loss(target, predicted, weights)` of arrays in
            the target's units, lower being better. Several threads may call it at once.
        start: Formulas of your own to start from. They also compete with what is found.
        held_out: The share of the rows to keep from the search, for judging its formulas.
        max_rows: The search sees at most this many rows, and four times as many more judge.
        on_generation: Called with each `FitProgress`. If it returns True, the search ends.
        catch_signals: On SIGINT, SIGTERM or SIGHUP, return the best so far. Only the main thread
            can.
        notify: Called with a line of news, such as that a first compile has begun.
        islands, migrate_every, migrants, cluster: As for `run`.

    Raises:
        InputError: An argument is wrong.
    """
    execution = default_execution(cluster) if execution is None else execution
    if not isinstance(problem, Problem) or not isinstance(execution, Execution):
        raise InputError("fit takes a frugalgp.Problem, and then a frugalgp.Execution or nothing.")
    if on_generation is not None and not callable(on_generation):
        raise InputError("on_generation must be a function of one FitProgress.")
    options = Options(
        time_limit=time_limit,
        generations=generations,
        seed=seed,
        max_nodes=max_nodes,
        functions=functions,
        population=population,
        loss=loss,
        start=start,
        held_out=held_out,
        max_rows=max_rows,
    )
    evolve = evolver(Migration(islands, migrate_every, migrants), cluster)
    watch = Watch(options, on_generation, notify)
    with watch.catching_signals() if catch_signals else nullcontext():
        return search(problem, options, execution, watch, evolve)


def search(
    problem: Problem,
    options: Options,
    execution: Execution,
    watch: Watch,
    evolve: Evolve = rounds.evolve,
) -> Model:
    """`fit`, for callers that keep the watch themselves, or that evolve in another way."""
    starts = options.starts(problem.names)
    with np.errstate(all="ignore"):  # trees overflow all the time, and then simply lose
        split = Split.of(problem, options)
        task = Task(split.fitted, options, starts)
        contest = Contest(split, options)
        refinery = Refinery(task, contest, watch)
        refinery.enter_first_formulas()
        if np.ptp(split.both.target) == 0:
            watch.stop("exact")
        else:
            refinery.refine(evolve(task, execution, watch))
        front, chosen = contest.result()
        final = contest.refitted(chosen)
    return Model(
        formula=Formula(final),
        names=problem.names,
        target_name=problem.target_name,
        score=_score(final, split.both),
        front=tuple(_candidate(nodes, split) for nodes in front),
        chosen=front.index(chosen),
        search=Search(
            seed=options.seed,
            generations=max(watch.generation, 0),
            stop_reason=watch.stop_reason,
            rows=len(problem.target),
            fitted_rows=tuple(split.fitted.positions.tolist()),
            held_out_rows=tuple(split.held_out.positions.tolist() if split.held_out else ()),
        ),
    )


def restarting_formulas(model: Model) -> list[Formula]:
    """What a new search takes from an old one: the front, whose constants saw no held-out row."""
    return [candidate.formula for candidate in reversed(model.front)] or [model.formula]


def _candidate(nodes: Nodes, split: Split) -> Candidate:
    held_out = _score(nodes, split.held_out) if split.held_out else None
    return Candidate(formula=Formula(nodes), fitted=_score(nodes, split.fitted), held_out=held_out)


def _score(nodes: Nodes, rows: Rows) -> Score:
    return Score.of(rows.target, rows.predict(nodes), rows.weights)
