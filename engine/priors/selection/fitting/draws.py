"""Many small chains on a prior, which carry on while its parameters move."""

import math

import numpy as np

from engine.core.arrays import Floats
from engine.core.compiled import kernel
from engine.core.progress import Monitor
from engine.gaussian.intervals import padded_ends
from engine.gaussian.stream import new_stream, normal
from engine.gaussian.truncated import draw_in_set
from engine.priors.selection.fitting.density import Density, neighbour_correlation
from engine.priors.selection.model import SelectionPrior

_SPACING = 2
_OVERRELAXATION = -0.6


class PriorChains:
    """Each iteration draws ν cell by cell, then the whole basis field given ν."""

    def __init__(self, fields: Floats, rng: np.random.Generator, monitor: Monitor) -> None:
        """``fields`` are where the chains begin, ``[chain, variable, trace, sample]``."""
        self._fields, self._rng, self._monitor = fields, rng, monitor

    def scores(self, prior: SelectionPrior, rounds: int) -> Floats:
        """The natural gradients of `Density` at ``rounds`` further draws of each chain."""
        return self.draws(prior, rounds)[1]

    def draws(self, prior: SelectionPrior, rounds: int) -> tuple[Floats, Floats]:
        """``rounds`` further fields of each chain, the latest last, and their `scores`."""
        _, _, traces, samples = self._fields.shape
        field, density = prior.basis_field(traces, samples), Density(prior, (traces, samples))
        own = [i for i, variable in enumerate(prior.variables) if not variable.is_gaussian]
        selected = [prior.variables[i] for i in own]
        gamma = np.array([variable.gamma for variable in selected])
        offsets = np.array([np.broadcast_to(v.gamma * v.tilt, (traces, samples)) for v in selected], float)
        ends = padded_ends([variable.selection for variable in selected])
        inverse_cross = np.linalg.inv(field.cross[np.ix_(own, own)])
        rho = neighbour_correlation(prior.lateral_range), neighbour_correlation(prior.vertical_range)
        markov = prior.correlation == "exponential"
        # Cell by cell only the selected variables move, so the others must be drawn afresh.
        keep = _OVERRELAXATION if len(own) == len(prior.variables) else 0.0

        (lateral_values, lateral), (vertical_values, vertical) = map(np.linalg.eigh, (field.lateral, field.vertical))
        self._monitor.check()
        root = np.linalg.cholesky(field.cross)
        strength, turn = np.linalg.eigh(root[own].T @ ((gamma**2 / (1 - gamma**2))[:, None] * root[own]))
        basis = root @ turn
        spatial = np.maximum(np.outer(lateral_values, vertical_values), 1e-30)
        variance = spatial / (1 + np.maximum(strength, 0)[:, None, None] * spatial)
        gain, spread = basis[own].T * (gamma / (1 - gamma**2)), np.sqrt((1 - keep**2) * variance)

        z: Floats = (self._fields - field.mean) / field.sd[:, None, None]
        fields, scores = [], []
        for _ in range(rounds):
            for _ in range(_SPACING):
                self._monitor.check()
                part = np.ascontiguousarray(z[:, own])
                nu = _draw_nu(self._rng, part, offsets, gamma, ends, inverse_cross, *rho, markov)
                modes = (1 - keep) * variance * _turn(gain, lateral.T, vertical, nu)
                modes += spread * self._rng.standard_normal(modes.shape, np.float32)
                z = _turn(basis, lateral, vertical.T, modes)
                if keep:
                    z += keep * part
            self._fields = field.mean + field.sd[:, None, None] * z
            fields.append(self._fields)
            scores.append(density.evaluate(self._fields)[1])
        return np.concatenate(fields), np.concatenate(scores)


def _turn(cross: Floats, lateral: Floats, vertical: Floats, fields: Floats) -> Floats:
    """Apply one matrix to each axis of fields: from the left to variables and traces, from the right to samples."""
    chains, variables, traces, samples = fields.shape
    fields = (fields.reshape(-1, samples) @ vertical).reshape(fields.shape)
    if traces > 1:
        fields = lateral @ fields
    if cross.size == 1:
        return cross[0, 0] * fields
    return (cross @ fields.reshape(chains, variables, -1)).reshape(chains, -1, traces, samples)


@kernel
def _draw_nu(
    rng: np.random.Generator,
    z: Floats,
    offsets: Floats,
    gamma: Floats,
    ends: Floats,
    inverse_cross: Floats,
    lateral: float,
    vertical: float,
    markov: bool,
) -> Floats:
    """ν less its offsets. In a Markov field each cell's z is redrawn with its ν, so that it can cross a gap."""
    chains, variables, traces, samples = z.shape
    nu, stream = np.empty(z.shape), new_stream(rng)
    across, down = lateral / (1 - lateral**2), vertical / (1 - vertical**2)
    for c in range(chains):
        for v in range(variables):
            noise = 1 - gamma[v] ** 2
            for i in range(traces):
                own_across = 1 + (int(i > 0) + int(i < traces - 1)) * lateral * across
                for j in range(samples):
                    mean, variance = z[c, v, i, j], 0.0
                    if markov:
                        own_down = 1 + (int(j > 0) + int(j < samples - 1)) * vertical * down
                        pull = 0.0
                        for u in range(variables):
                            for k in range(max(i - 1, 0), min(i + 2, traces)):
                                beside = (z[c, u, k, j - 1] if j > 0 else 0.0) + (
                                    z[c, u, k, j + 1] if j < samples - 1 else 0.0
                                )
                                weight = inverse_cross[v, u] * (own_across if k == i else -across)
                                pull += weight * (own_down * z[c, u, k, j] - down * beside)
                        variance = 1 / (inverse_cross[v, v] * own_across * own_down)
                        mean -= variance * pull
                    total, offset = noise + gamma[v] ** 2 * variance, offsets[v, i, j]
                    drawn = draw_in_set(stream, ends, v, offset + gamma[v] * mean, math.sqrt(total)) - offset
                    nu[c, v, i, j] = drawn
                    if markov:
                        mean += gamma[v] * variance / total * (drawn - gamma[v] * mean)
                        z[c, v, i, j] = mean + math.sqrt(variance * noise / total) * normal(stream)
    return nu
