"""`fit`: from a table to a model."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import partial

import numpy as np

from .._core.alphabet import Alphabet
from .._core.errors import InputError
from .._core.float_mode import standard_arithmetic
from .._core.nodes import Nodes, printed_size, variables
from .._core.options import takes
from .._core.problem import Problem, with_frame_names
from .._core.quoting import quote
from .._core.settings import Execution, Loss, Settings
from .._formulas.algebra import simplify
from .._formulas.formula import Formula
from .._formulas.model import Model, Search
from .._formulas.scores import Score
from .._run.arguments import checked
from .._run.islands.cluster import open_cluster
from .._run.islands.migration import Migration
from .._run.loop import Output, evolve
from .._run.stopping import Limits
from .error_views import View
from .finishing import Finisher
from .fit_options import FitArguments, FitOptions
from .guesses import first_guesses
from .island import News
from .language import Language
from .objective import LOG_ODDS, Objective
from .parametrised import Parametrised
from .polish import polish
from .rows import Rows, Split
from .screening import WIDE, promising_columns
from .search.archive import Elite
from .search_plan import Plan
from .searching import Searching
from .stages import Stages
from .template import Template
from .units import Units

_START_STEPS = 40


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

    def __init__(
        self, options: FitOptions, execution: Execution | None, *, log_odds: bool = False
    ) -> None:
        """With `log_odds`, the target is 0 or 1, and the formula gives the log-odds of 1."""
        self.limits = Limits(options.generations, options.seconds, finish_generation=False)
        self._options, self._execution = options, options.complete(execution)
        self._loss: str | Loss = LOG_ODDS if log_odds else options.loss
        self._stages = Stages(self.limits, options.seconds)
        self._handlers = ExitStack()
        self._has_waited = False

    @standard_arithmetic()
    def model(
        self,
        problem: Problem,
        earlier: Sequence[Formula] = (),
        units: Mapping[str, str] | None = None,
    ) -> Model:
        """Guess, search and choose. `earlier` formulas are starts, if the options allow them.

        `units` stand in for the options' own, for a caller who learns them from the table.
        """
        options = self._options
        if problem.kind != "regression":
            raise InputError(f"fit is for regression, and this problem is {problem.kind}. Use run.")
        # This raises if a function does not suit a regression.
        Alphabet.of(Settings(functions=tuple(options.functions)), problem.names[:1])
        starts, template = options.starts(problem, earlier), None
        if options.template is not None:
            template = Template.parse(options.template, problem, options.functions)
        # Candidates overflow all the time, and then simply lose.
        with np.errstate(all="ignore"):
            split = Split.of(problem, options, holds_out=template is None or bool(template.parts))
            kept = () if template else self._screened(split.fitted, starts)
            split = split.only(kept) if kept else split
            dimensions = self._dimensions(units or options.units, problem, template)
            language = Language(
                split.fitted, options.functions, options.max_nesting, dimensions, template
            )
            finisher = Finisher(split, language, options, self._loss, self._stages)
            first: list[Nodes] = []
            with self._stages.first_formulas():
                for nodes in () if template else self._first_formulas(split.fitted, starts):
                    first.append(nodes)
            stop_reason, generation, news = "exact", 0, list[News]()
            if template or (np.ptp(split.both.target) != 0 and language.features):
                stop_reason, generation, news = self._search(language, first, len(problem.target))
            outcome = finisher.finish(problem, first, news)
            score = Score.of(
                problem.target, Rows.of(problem).predict(outcome.formula), problem.weights
            )
        return Model(
            formula=Formula(outcome.formula),
            names=problem.names,
            target_name=problem.target_name,
            score=score,
            front=outcome.front,
            chosen=outcome.chosen,
            constants=outcome.constants,
            _reading=problem._reading,
            search=Search(
                seed=options.seed,
                generations=max(generation, 0),
                stop_reason=stop_reason,
                rows=len(problem.target),
                fitted_rows=tuple(split.fitted.positions.tolist()),
                held_out_rows=tuple(split.held_out.positions.tolist() if split.held_out else ()),
                kept_columns=kept,
            ),
        )

    def close(self) -> None:
        """Give the signals back to their earlier handlers."""
        self._handlers.close()

    def _screened(self, rows: Rows, starts: Sequence[Nodes]) -> tuple[str, ...]:
        """The columns of a wide table that the search is to see. Of any other, it sees all."""
        if len(rows.columns) <= WIDE:
            return ()
        required = {name for nodes in starts for name in variables(nodes)}
        kept = promising_columns(rows, required, self._stages.screening())
        self._options.notify(
            f"Kept the {len(kept):,} most promising of the {len(rows.columns):,} columns: "
            f"{', '.join(map(quote, kept))}."
        )
        return tuple(kept)

    def _dimensions(
        self, given: Mapping[str, str] | None, problem: Problem, template: Template | None
    ) -> Units | None:
        if not given:
            return None
        inputs = tuple(name for name in given if name != problem.target_name)
        renamed = dict(zip(inputs, map(str, with_frame_names(inputs, problem)), strict=True))
        given = {renamed.get(name, name): unit for name, unit in given.items()}
        units = Units.parse(given, problem.names, problem.target_name)
        if template is None and not units.can_make_target(problem.names):
            units.target = None
            self._options.notify(
                "No product of the inputs has the target's unit, so the formula's overall factor "
                "carries what is missing."
            )
        return units

    def _first_formulas(self, rows: Rows, starts: Sequence[Nodes]) -> Iterator[Nodes]:
        """What needs no search, so that there is a usable model however soon it is stopped."""
        options, stages = self._options, self._stages
        objective = Objective(rows, self._loss, check_time=stages.check)
        yield from starts
        guesses = first_guesses(rows, options.functions, options.max_nodes, stages.is_late)
        yield simplify(next(guesses), rows.columns)
        for nodes in starts:
            yield polish(Parametrised.of(nodes), objective, _START_STEPS, stages.is_late).formula()
        while not stages.is_late() and (guess := next(guesses, None)):
            yield simplify(guess, rows.columns)

    def _search(
        self, language: Language, first: Sequence[Nodes], rows: int
    ) -> tuple[str, int, list[News]]:
        """Why it stopped, its last generation, and its finalists."""
        options, limits = self._options, self.limits
        plan = Plan(
            language=language,
            views=View.all_for(language, self._loss),
            seeds=[tree for tree in map(language.read, first) if tree],
            seed=options.seed,
            population=options.population,
            max_nodes=options.max_nodes,
            is_repeatable=options.generations is not None,
            rotates=callable(self._loss),
        )
        migration = Migration(options.islands, options.migrate_every, options.migrants)
        describe = partial(self._describe, language, Objective(language.rows, self._loss, 1.0))
        began = limits.seconds
        with open_cluster(options.cluster, migration.islands, self._notify) as cluster:
            search = Searching(
                plan, self._execution, migration, cluster, limits, self._notify, describe
            )
            waited = limits.seconds - began if self._has_waited else 0.0
            self._stages.start_evolving(waited, rows, callable(self._loss))
            if options.catch_signals:  # only now, so that Ctrl-C ends a compile
                self._handlers.enter_context(limits.signals.caught())
            stop = evolve(search, limits, Output(), options.on_generation)
            news = search.finalists(self._stages.harvesting())
            if options.cluster is not None:
                self._notify("Releasing the workers.")
        return stop.reason, search.generation, news

    def _describe(
        self, language: Language, objective: Objective, elite: Elite
    ) -> tuple[float, int]:
        if self._options.on_generation is None:
            return 0.0, 0
        nodes = language.form(elite.codes, elite.numbers).formula()
        return objective(nodes), printed_size(nodes)

    def _notify(self, message: str) -> None:
        self._has_waited = True  # the engine speaks only of a wait, such as a first compile
        self._options.notify(message)


def restarting_formulas(model: Model) -> list[Formula]:
    """What a new search takes from an old one: the front, whose constants saw no held-out row."""
    return [candidate.formula for candidate in reversed(model.front)] or [model.formula]
