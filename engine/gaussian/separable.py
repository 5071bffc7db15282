"""The Gaussian posterior of a separable field, without ever forming its covariance.

Prior and seismic precisions are each (between traces) ⊗ (within a trace), so one generalised
eigendecomposition on each side diagonalises both. Fields are held as *coefficients* ``[trace, mode]``:
the standardised field of a trace is ``basis @ coefficients[trace]``, and the seismic leaves the modes
independent of each other. Rows of other data then enter as a low-rank correction.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.progress import Monitor
from engine.gaussian.likelihood import Likelihood, Shape, TraceData, by_trace, by_variable
from engine.gaussian.rows import TraceRows, whitener

_CHUNK_VALUES = 2_000_000


@dataclass(frozen=True, eq=False)
class GaussianField:
    """Several variables with covariance ``sd·cross·sd ⊗ lateral ⊗ vertical``."""

    mean: Floats
    """``[variable, trace, sample]``."""
    sd: Floats
    cross: Floats
    lateral: Floats
    vertical: Floats

    @property
    def shape(self) -> Shape:
        variables, traces, samples = self.mean.shape
        return variables, traces, samples


class GaussianPosterior:
    """A `GaussianField` given Gauss-linear data, factorised once."""

    def __init__(self, field: GaussianField, likelihood: Likelihood, monitor: Monitor | None = None) -> None:
        self.field = field
        self._monitor = monitor or Monitor()
        _, traces, samples = field.shape
        self._sd = np.repeat(field.sd, samples)
        self.basis = np.kron(_root(field.cross), _root(field.vertical))
        self.lateral_basis = _root(field.lateral)
        modes = len(self.basis)
        self.information: Floats = np.zeros(modes)
        """The seismic's precision about each mode of a trace, in units of the prior's."""
        self.lateral_information = np.zeros((traces, traces))
        """The inverse of the noise correlation between live traces, and zero at dead ones."""
        self.variances = np.ones((traces, modes))
        """The variance of each (lateral mode, mode), given the seismic."""
        self.centre: Floats = np.zeros((traces, modes))
        """The mean coefficients, given the seismic alone."""
        if likelihood.traces is not None:
            self._take_traces(likelihood.traces)
        self.rows = TraceRows.of(likelihood.rows, field.mean, self._sd[:, None] * self.basis)
        self.row_whitener = self._factorise_rows()
        """W with W'W the inverse covariance of the rows' values, given the seismic."""
        self.mean_coefficients = self.centre + self._krige(self.rows.values - self.rows.apply(self.centre))
        self._check_exact_rows()

    def _take_traces(self, data: TraceData) -> None:
        noise_root = np.linalg.cholesky(data.noise)
        live = np.flatnonzero(data.live)
        residual = np.zeros(data.values.shape)
        residual[live] = (data.values - data.predict(self.field.mean))[live]
        residual = linalg.solve_triangular(noise_root, residual.T, lower=True).T
        operator = linalg.solve_triangular(noise_root, (data.operator * self._sd) @ self.basis, lower=True)
        self.information, rotation = _eigen(operator.T @ operator)
        self.basis = self.basis @ rotation
        among = np.ix_(live, live)
        noise = data.lateral_noise
        self.lateral_information[among] = np.eye(len(live)) if noise is None else np.linalg.inv(noise[among])
        strength, turn = _eigen(self.lateral_basis.T @ self.lateral_information @ self.lateral_basis)
        self.lateral_basis = self.lateral_basis @ turn
        self.variances = 1 / (1 + np.outer(strength, self.information))
        self.centre = self._spread(self.lateral_information @ (residual @ operator) @ rotation)

    def _spread(self, coefficients: Floats) -> Floats:
        """Multiply by the covariance given the seismic alone."""
        return self.lateral_basis @ (self.variances * (self.lateral_basis.T @ coefficients))

    def _factorise_rows(self) -> Floats:
        covariance = np.diag(self.rows.noise_sd**2)
        if self.rows.count:
            for weights, variances in zip(self.lateral_basis.T, self.variances, strict=True):
                self._monitor.check()
                seen = self.rows.along(weights) * np.sqrt(variances)
                covariance += seen @ seen.T
        return whitener(covariance)

    def _check_exact_rows(self) -> None:
        exact = self.rows.noise_sd == 0
        misfit = np.abs(self.rows.values - self.rows.apply(self.mean_coefficients))
        spread = np.sqrt(np.bincount(self.rows.row, (self.rows.parts**2).sum(axis=1), self.rows.count))
        if np.any(misfit[exact] > 0.01 * spread[exact] + 1e-12):
            raise InputError(
                "No model of this prior passes through all the exact observations: two of them contradict each "
                "other, or they are rougher than its correlation allows. Give them a noise_sd above 0."
            )

    def _krige(self, residual: Floats) -> Floats:
        """The change of coefficients that explains the rows' residuals ``[..., row]``."""
        if not self.rows.count:
            return np.zeros(self.centre.shape)
        return self._spread(self.rows.adjoint(residual @ self.row_whitener.T @ self.row_whitener))

    def draw_coefficients(self, rng: np.random.Generator) -> Floats:
        deviation = self.lateral_basis @ (np.sqrt(self.variances) * rng.standard_normal(self.centre.shape))
        noise = self.rows.noise_sd * rng.standard_normal(self.rows.count)
        return self.mean_coefficients + deviation - self._krige(self.rows.apply(deviation) + noise)

    def model(self, coefficients: Floats) -> Floats:
        """The model ``[variable, trace, sample]`` that coefficients stand for."""
        return self.field.mean + by_variable(coefficients @ self.basis.T * self._sd, len(self.field.sd))

    def coefficients(self, model: Floats) -> Floats:
        """The inverse of `model`."""
        return np.linalg.solve(self.basis, (by_trace(model - self.field.mean) / self._sd).T).T

    @cached_property
    def mean(self) -> Floats:
        return self.model(self.mean_coefficients)

    @cached_property
    def sd(self) -> Floats:
        variance = self.lateral_basis**2 @ self.variances @ self.basis.T**2
        chunk = max(1, _CHUNK_VALUES // variance.size)
        for first in range(0, len(self.row_whitener), chunk):
            self._monitor.check()
            explained = self._spread(self.rows.adjoint(self.row_whitener[first : first + chunk]))
            variance -= ((explained @ self.basis.T) ** 2).sum(axis=0)
        variance[variance < 1e-12] = 0  # What is left at an exact observation is rounding error.
        return by_variable(np.sqrt(variance) * self._sd, len(self.field.sd))


def _root(correlation: Floats) -> Floats:
    root = np.linalg.cholesky(correlation)
    root[np.abs(root) < 1e-30] = 0
    return root


def _eigen(matrix: Floats) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eigh(matrix)
    return np.maximum(values, 0), vectors
