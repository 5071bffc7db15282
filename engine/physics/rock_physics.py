"""Elastic properties as a linear function of reservoir properties (Forberg, Kjøsnes and Omre)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.gaussian.correlation import correlation_matrix

RESERVOIR = ("porosity", "sw", "clay")


def is_reservoir(variables: Sequence[str]) -> bool:
    return bool(variables) and set(variables) <= set(RESERVOIR)


@dataclass(frozen=True, eq=False)
class RockModel:
    """(ln Vp, ln Vs, ln ρ) = ``intercepts`` + ``slopes`` @ fractions + a Gaussian error, in m/s and kg/m³."""

    variables: tuple[str, ...]
    intercepts: Floats
    slopes: Floats
    """``[elastic property, variable]``."""
    covariance: Floats
    """Of the error, between the elastic properties of one cell."""
    range_ms: float
    """Of the error's exponential correlation along a trace."""

    @property
    def sd(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    def predict(self, fractions: Floats) -> Floats:
        """``[elastic property, ...]`` from ``[variable, ...]``."""
        return (fractions.T @ self.slopes.T + self.intercepts).T

    def operator(self, elastic: Floats) -> Floats:
        """An operator on a trace's (elastic property, cell), turned into one on its (variable, cell).

        The intercepts drop out of any operator that sees only contrasts.
        """
        return (self.slopes.T @ elastic.reshape(len(elastic), len(self.slopes), -1)).reshape(len(elastic), -1)

    def error_through(self, elastic: Floats, cells_ms: Floats) -> Floats:
        """The covariance of what such an operator makes of the error."""
        along = correlation_matrix("exponential", cells_ms, self.range_ms)
        spread = self.covariance @ elastic.reshape(len(elastic), len(self.slopes), -1) @ along
        return spread.reshape(len(elastic), -1) @ elastic.T
