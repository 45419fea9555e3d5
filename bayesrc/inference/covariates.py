"""Columns of the members table as the numbers that rate and onset are regressed on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesrc.errors import InputError
from bayesrc.inference.spelling import folded, label_counts
from bayesrc_db import Member, column_key, suggestion

COVER = "cover_mm"
MOST_LABELS = 30
MOST_SDS = 4.0  # one mistyped value must not decide an effect


@dataclass(frozen=True)
class Covariate:
    """A numeric column, in sds from its mean; or one label of a column, as 1 or 0 less its share.

    Attributes:
        logarithm: Whether the mean and sd are of the logarithm, as they are for positive numbers.
    """

    column: str
    label: str | None
    mean: float
    sd: float = 1.0
    logarithm: bool = False

    @property
    def name(self) -> str:
        """As the run's parameters show it."""
        return self.column if self.label is None else f"{self.column}={self.label}"

    def value(self, member: Member) -> float:
        """A member without one counts as average."""
        given = member.column(self.column)
        if self.label is not None:
            return 0.0 if given is None else (folded(_label(given)) == folded(self.label)) - self.mean
        if not isinstance(given, float):
            return 0.0
        number = np.log(max(given, 1e-300)) if self.logarithm else given
        return float(min(max((number - self.mean) / self.sd, -MOST_SDS), MOST_SDS))


def _label(value: float | str) -> str:
    return f"{value:g}" if isinstance(value, float) else value


def covariates_of(members: Sequence[Member], named: Sequence[str]) -> list[Covariate]:
    """Those of the cover and of the named columns. A column in which all members are alike has none."""
    found: list[Covariate] = []
    for column in [COVER, *(name for name in named if column_key(name) != column_key(COVER))]:
        values = [value for member in members if (value := member.column(column)) is not None]
        if not values and column in named:
            known = sorted(
                {COVER, "built", *(heading for member in members for heading in member.kept_columns)}
            )
            raise InputError(
                f'growth.covariates names "{column}", but no member has a value in such a column.'
                f"{suggestion(column, known)} Import the members with that column, or change the setting."
            )
        if len(labels := label_counts(map(_label, values))) < 2:
            continue
        if all(isinstance(value, float) for value in values):
            numbers = np.array(values, float)
            logarithm = bool(numbers.min() > 0)
            numbers = np.log(numbers) if logarithm else numbers
            found.append(Covariate(column, None, float(numbers.mean()), float(numbers.std()), logarithm))
        else:
            counts = labels.most_common(MOST_LABELS)
            # Of two labels, one says it all.
            found += [
                Covariate(column, label, count / len(values)) for label, count in counts[len(counts) == 2 :]
            ]
    return found
