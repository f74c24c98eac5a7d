"""The ways in which the search measures errors. Each shows it other formulas as being close."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._core.arrays import Doubles, Ints
from .._core.settings import Loss
from .._engine.runtime.double_vectors import WIDTH
from .._formulas.scores import deviation, root_mean_square
from .language import Language, Packed
from .objective import LOG_ODDS, magnitudes, rounding_error, typical_error
from .search.archive import packed
from .search.double_arithmetic import exp, log
from .search.expression import CALL, GROUP, SUM, TERM
from .search.losses import ABSOLUTE, LOGISTIC, SQUARED, Sample
from .search.operations import EXP


@dataclass(frozen=True)
class View:
    """A loss, and the unit of error in each row."""

    language: Language
    loss: int
    units: Doubles
    is_relative: bool = False
    power: float = 1.0
    """The search is for this power of the target. 0 stands for its logarithm."""

    @classmethod
    def all_for(cls, language: Language, loss: str | Loss) -> list[Self]:
        """The first stands for the loss itself, unless that is a user's own."""
        rows = language.rows
        target, shares = rows.target / language.target_scale, rows.weights / rows.weights.sum()
        if loss == LOG_ODDS:
            return [cls(language, LOGISTIC, np.ones(len(rows)))]
        spread = deviation(target, shares) or root_mean_square(target, shares) or 1.0
        robust = typical_error(np.abs(target - np.median(target)), shares) or spread
        squared = cls(language, SQUARED, np.full(len(rows), spread))
        absolute = cls(language, ABSOLUTE, np.full(len(rows), robust))
        relative = cls(
            language, ABSOLUTE if loss == "absolute" else SQUARED, magnitudes(target), True
        )
        if callable(loss):
            return [squared, relative, absolute]
        return [absolute if loss == "absolute" else squared, relative]

    @property
    def offset(self) -> float:
        """What to add to the logarithm of its loss, to compare it with another view's."""
        return 2 * float(np.log(self.units).mean())

    def can_take(self, power: float) -> bool:
        """Whether a formula for this power of the target gives one for the target."""
        language, target = self.language, self.language.rows.target
        is_plain = language.template is None and self.loss != LOGISTIC
        has_one_sign = bool((target > 0).all() or (target < 0).all())
        return is_plain and has_one_sign and (power != 0 or EXP in language.allowed)

    def undone(self, tree: Packed) -> Packed:
        """A tree for the power of the target, as one for the target."""
        if self.power == 1:
            return tree
        (codes, numbers), sign = tree, np.sign(self.language.rows.target[0])
        call = packed(CALL, 0, GROUP if self.power else EXP, 2)
        shifted = codes[1:] + (packed(0, 0, 0, 3) - packed(0, 0, 0, 0))
        return (
            np.concatenate(
                [codes[:1], [packed(SUM, 0, 0, 0), packed(TERM, 1, 0, 1), call], shifted]
            ),
            np.concatenate([[1.0, 1.0, sign, 1 / (self.power or 1.0)], numbers[1:]]),
        )

    def sample(self, chosen: Ints) -> Sample:
        """These of the rows."""
        rows, padded = self.language.rows, np.pad(chosen, (0, -len(chosen) % WIDTH), "wrap")
        target, scales = rows.target[padded] / self.language.target_scale, 1 / self.units[padded]
        if self.power != 1:  # errors count as what they would be in the target itself
            sizes = np.abs(target)
            target = log(sizes) if self.power == 0 else exp(self.power * log(sizes))
            scales = scales * sizes / (self.power * target if self.power else 1.0)
        columns = np.ascontiguousarray(self.language.columns[:, padded]).reshape(-1)
        shares = np.where(np.arange(len(padded)) < len(chosen), rows.weights[padded], 0.0)
        shares /= shares.sum()
        if self.loss == ABSOLUTE:
            size = typical_error(np.abs(target * scales), shares)
        else:
            size = root_mean_square(target * scales, shares)
        return Sample(
            columns=np.concatenate([columns, log(columns)]),
            target=target,
            shares=shares,
            scales=scales * np.sqrt(shares) if self.loss == SQUARED else scales,
            count=len(chosen),
            loss=self.loss,
            floor=rounding_error(size),
        )
