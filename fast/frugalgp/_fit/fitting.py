"""`fit`: from a table to a model."""

from contextlib import ExitStack, closing

import numpy as np

from .._core.alphabet import Alphabet
from .._core.errors import InputError
from .._core.float_mode import standard_arithmetic
from .._core.options import takes
from .._core.problem import Problem
from .._core.settings import Execution, Settings
from .._formulas.formula import Formula
from .._formulas.model import Model, Search
from .._formulas.scores import Score
from .._run.arguments import checked
from .._run.loop import Output, evolve
from .._run.stopping import Limits
from .choice import Ranking
from .fit_options import FitArguments, FitOptions
from .on_islands import open_engine
from .refining import Refiner
from .rounds import Rounds
from .rows import Split
from .stages import Stages
from .task import Task


@takes(FitArguments)
def fit(arguments: FitArguments) -> Model:
    """Search for short formulas that compute the problem's target, and choose one.

    Parameters
    ----------
    problem
        The data.
    execution
        The engine and threads, which cannot change the result of `generations`.
    {options}

    Raises
    ------
    InputError
        An argument is wrong.
    """
    with closing(Fitting(arguments, arguments.execution)) as fitting:
        return fitting.model(checked(arguments.problem, Problem))


class Fitting:
    """One call of `fit`. Its clock starts on creation, and it holds the signals until `close`."""

    def __init__(self, options: FitOptions, execution: Execution | None) -> None:
        self.limits = Limits(options.generations, options.seconds, finish_generation=False)
        self._options, self._execution = options, options.complete(execution)
        self._stages = Stages(self.limits, options.seconds)
        self._handlers = ExitStack()
        self._has_waited = False

    @standard_arithmetic()
    def model(self, problem: Problem) -> Model:
        """Guess, evolve, refine and choose."""
        options, stages = self._options, self._stages
        if problem.kind != "regression":
            raise InputError(f"fit is for regression, and this problem is {problem.kind}. Use run.")
        Alphabet.of(Settings(functions=tuple(options.functions)), problem.names)  # to check them
        starts = options.starts(problem.names)
        # Trees overflow all the time, and then simply lose.
        with np.errstate(all="ignore"), ExitStack() as engine:
            split = Split.of(problem, options)
            task = Task(split.fitted, options, starts)
            ranking = Ranking(split, options, stages.check)
            refiner = Refiner(task, ranking, stages)
            refiner.enter_first_formulas()
            stop_reason, generation = "exact", 0
            if np.ptp(split.both.target) != 0:
                with closing(self._start_search(task, engine)) as rounds:
                    stop = evolve(rounds, self.limits, Output(), options.on_generation)
                stop_reason, generation = stop.reason, rounds.generation
                with stages.refining():
                    refiner.refine(rounds.archives(), generation)
            front, chosen, final = ranking.choose(stages.choosing())
        rows = split.both
        return Model(
            formula=Formula(final),
            names=problem.names,
            target_name=problem.target_name,
            score=Score.of(rows.target, rows.predict(final), rows.weights),
            front=front,
            chosen=chosen,
            search=Search(
                seed=options.seed,
                generations=max(generation, 0),
                stop_reason=stop_reason,
                rows=len(problem.target),
                fitted_rows=tuple(split.fitted.positions.tolist()),
                held_out_rows=tuple(split.held_out.positions.tolist() if split.held_out else ()),
            ),
        )

    def close(self) -> None:
        """Give the signals back to their earlier handlers."""
        self._handlers.close()

    def _start_search(self, task: Task, engine: ExitStack) -> Rounds:
        """Signals are caught only once the engine has loaded, so that Ctrl-C ends a compile."""
        began = self.limits.seconds
        opener = engine.enter_context(open_engine(self._options, self._execution, self._notify))
        rounds = Rounds(task, self.limits, opener)
        self._stages.start_evolving(self.limits.seconds - began if self._has_waited else 0.0)
        if self._options.catch_signals:
            self._handlers.enter_context(self.limits.signals.caught())
        return rounds

    def _notify(self, message: str) -> None:
        self._has_waited = True  # the engine speaks only of a wait, such as a first compile
        self._options.notify(message)


def restarting_formulas(model: Model) -> list[Formula]:
    """What a new search takes from an old one: the front, whose constants saw no held-out row."""
    return [candidate.formula for candidate in reversed(model.front)] or [model.formula]
