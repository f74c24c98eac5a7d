"""From the search's finalists to a model: simplify, rank, choose, and fit to every row."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, zip_longest
from typing import NamedTuple

import numpy as np

from .._core.errors import InputError
from .._core.nodes import Nodes, Op, printed_size
from .._core.problem import Problem
from .._core.settings import Loss
from .._formulas.algebra import simplify
from .._formulas.model import Candidate, Constant
from .._formulas.protection import hide, show_where_used
from .calls import nesting
from .choice import Entry, Ranking, cost_of
from .fit_options import FitOptions
from .guesses import mean_of
from .island import News
from .language import Language
from .noise import Noise
from .objective import LOG_ODDS
from .parametrised import Parametrised
from .polish import polish, round_constants, round_on_sample, standard_errors
from .ridge import best_line, line_of
from .rows import Rows, Split
from .search.archive import Elite
from .stages import Stages

_MOST_FINALISTS = 120
_STEPS, _LAST_STEPS, _TEMPLATE_STEPS = 15, 8, 300
_POLISHED = 8  # favourites, whose constants are fitted to a user's loss
_TEMPLATE_PRECISION = 1e-9  # in deviance


class Outcome(NamedTuple):
    """What a model is made of."""

    formula: Nodes
    front: tuple[Candidate, ...]
    chosen: int
    constants: tuple[Constant, ...]


class Finisher:
    """Works through its stages, and can be cut off between any two formulas."""

    def __init__(
        self,
        split: Split,
        language: Language,
        options: FitOptions,
        loss: str | Loss,
        stages: Stages,
    ) -> None:
        self._split, self._language, self._options = split, language, options
        self._loss, self._stages = loss, stages

    def admits(self, nodes: Nodes) -> bool:
        """Whether a formula keeps to the user's limits. A template's own form always does."""
        language, options = self._language, self._options
        if language.template is not None:
            return printed_size(nodes) <= options.max_nodes or not language.template.parts
        return (
            printed_size(nodes) <= options.max_nodes
            and (options.max_nesting is None or nesting(nodes) <= options.max_nesting)
            and (language.units is None or language.units.allows(nodes) or len(nodes) == 1)
        )

    def finish(self, problem: Problem, first: Sequence[Nodes], news: Sequence[News]) -> Outcome:
        """Choose among the first formulas and the islands' finalists."""
        split, stages, template = self._split, self._stages, self._language.template
        halls = [
            sorted(chain(*hall), key=lambda e: e.score)
            for hall in zip(*(n.elites for n in news), strict=True)
        ]
        best = [self._form(hall[0]) for hall in halls if hall]
        noise = Noise.of(split.both, self._loss, [] if template else [f.formula() for f in best])
        ranking = Ranking(split, self._loss, noise, self._options.seed, self.admits, stages.check)
        for form in best[:1] if template else map(Parametrised.of, [mean_of(split.fitted)]):
            ranking.enter(form)
        with stages.ranking():
            self._rank(ranking, chain(best, map(Parametrised.of, first)), halls, noise)
        if not (favourites := ranking.favourites()):
            raise InputError(self._failure())
        chosen, front = favourites[0], ranking.front()
        final, is_whole = chosen.form, len(split.both.positions) == len(problem.target)
        rows = split.both if is_whole else Rows.of(problem)
        if not stages.is_interrupted:
            if better := self._better_line(ranking, chosen, noise, len(problem.names)):
                chosen, final = better
                favourites = [chosen]
            if not (better and is_whole):
                final = self._refitted(favourites, ranking, noise, rows)
        with stages.finishing():
            chosen = self._rounded(chosen, ranking)
            for position, entry in enumerate(front):
                front[position] = self._rounded(entry, ranking)
        by_size = {entry.size: entry.candidate for entry in (*front, chosen)}
        sizes = sorted(by_size)
        return Outcome(
            formula=show_where_used(hide(final.formula()), rows.columns),
            front=tuple(by_size[size] for size in sizes),
            chosen=sizes.index(chosen.size),
            constants=tuple(self._constants(final, noise, rows, len(problem.target))),
        )

    def _rank(
        self,
        ranking: Ranking,
        first: Iterable[Parametrised],
        halls: Sequence[Sequence[Elite]],
        noise: Noise,
    ) -> None:
        stages, is_users = self._stages, callable(self._loss)
        for form in first:
            ranking.enter(form)
        if not is_users and len(halls) > 1:  # the hall that suits the noise matters most
            halls = [halls[noise.is_proportional], halls[not noise.is_proportional][:4]]
        for elite in [*filter(None, chain(*zip_longest(*halls)))][:_MOST_FINALISTS]:
            if stages.is_late(0.5 if is_users else 1.0):
                break
            ranking.enter(self._form(elite))
        if is_users:  # which the search could only come near
            entries = ranking.favourites()[:_POLISHED] + ranking.front()
            for form in {entry.nodes: entry.form for entry in entries}.values():
                for each in [form, *self._with_intercept(form)]:
                    ranking.enter(self._tidy(polish(each, ranking.fitted, _STEPS, stages.is_late)))
                if stages.is_late():
                    break

    def _better_line(
        self, ranking: Ranking, rival: Entry, noise: Noise, columns: int
    ) -> tuple[Entry, Parametrised] | None:
        """A shrunk line, if it is likelier than the rival: on the fitted rows, and on all."""
        if self._loss not in ("squared", LOG_ODDS) or self._language.template is not None:
            return None
        objective = noise.objective(self._split.both, self._loss)
        line = best_line(objective, self._options.max_nodes, columns)
        if line is None or not line.score < ranking.score(rival):
            return None
        fitted = Parametrised.of(line_of(ranking.fitted, line.names).formula)
        final = self._tidy(round_constants(self._tidy(Parametrised.of(line.formula)), objective))
        entry = ranking.enter(self._tidy(fitted))
        is_sound = self.admits(final.formula()) and objective(final.formula()) < math.inf
        return (entry, final) if entry and is_sound else None

    def _with_intercept(self, form: Parametrised) -> list[Parametrised]:
        """A loss such as a quantile's wants a formula that is off centre."""
        nodes = form.formula()
        has_one = len(nodes) == 1 or (
            nodes[-1] in (Op.ADD, Op.SUB) and isinstance(nodes[-2], float)
        )
        return (
            [] if has_one or self._language.template else [Parametrised.of((*nodes, 0.0, Op.ADD))]
        )

    def _form(self, elite: Elite) -> Parametrised:
        language = self._language
        constants, parts = language.write(elite.codes, elite.numbers)
        if language.template is None:
            return self._tidy(Parametrised.of(parts[0]))
        parts = [simplify(part, language.part_columns(number)) for number, part in enumerate(parts)]
        return language.template.filled(constants, parts)

    def _tidy(self, form: Parametrised) -> Parametrised:
        """Simplified, unless that is no better or would undo the template."""
        if self._language.template is not None:
            return form
        forms = simplify(form.formula(), self._split.both.columns), form.formula()
        return Parametrised.of(
            min(forms, key=lambda nodes: (not self.admits(nodes), cost_of(nodes)))
        )

    def _refitted(
        self, favourites: Sequence[Entry], ranking: Ranking, noise: Noise, rows: Rows
    ) -> Parametrised:
        """The first that is finite on every row, with its constants fitted to them all."""
        objective, is_late = noise.objective(rows, self._loss), self._stages.is_over
        entry = next(
            (e for e in favourites if np.isfinite(rows.predict(e.nodes)).all()), favourites[0]
        )
        if self._language.template is not None:
            form = polish(entry.form, objective, _TEMPLATE_STEPS, is_late, _TEMPLATE_PRECISION)
            return round_constants(form, objective, _TEMPLATE_PRECISION)
        steps = 0 if callable(self._loss) and is_late() else _LAST_STEPS
        form = self._tidy(polish(entry.form, objective, steps, is_late))
        if rows is self._split.both and not (callable(self._loss) and is_late()):
            form = self._tidy(round_constants(form, objective))
        else:
            error = ranking.fitted.error(entry.summaries[0])
            form = self._tidy(round_on_sample(form, ranking.fitted, error / len(rows)))
        return form if self.admits(form.formula()) else entry.form

    def _rounded(self, entry: Entry, ranking: Ranking) -> Entry:
        rounded = ranking.enter(self._tidy(round_constants(entry.form, ranking.fitted)))
        return rounded if rounded and rounded.size <= entry.size else entry

    def _constants(
        self, form: Parametrised, noise: Noise, rows: Rows, count: int
    ) -> Iterator[Constant]:
        if (template := self._language.template) is None:
            return
        errors = {}
        if self._loss == "squared" and form.values:
            errors = standard_errors(form, noise.objective(rows, self._loss), count)
        for name in sorted(template.constants, key=template.nodes.index):
            error = errors.get(name, math.inf)
            yield Constant(
                name=name,
                value=form.values[name],
                standard_error=error if error < math.inf else None,
            )

    def _failure(self) -> str:
        if self._language.template is None:
            return "The loss was not finite for any formula, not even for a constant."
        return (
            "No constants were found that make the template finite in every row, within "
            f"{self._options.max_nodes} nodes. Look for a division by zero, or a root or a "
            "logarithm of a negative number, or give the search more time."
        )
