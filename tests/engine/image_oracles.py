"""Literal forms of QuickSampling and of equations 9 to 15 in Levy and others (2024), to test the fast ones by."""

import numpy as np

from engine.priors.training_image.model import Image


def empty(traces, samples):
    return np.full((traces, samples), np.nan, np.float32)


def image_of(values, categorical):
    """An image that is its own variable."""
    values = np.ascontiguousarray(values, np.float32)
    return Image(values, np.arange(values.max() + 1 if categorical else 2, dtype=float)[:, None], categorical)


def mismatches(prior, field, cell):
    """At every place of the image, with the nearest known cells. Infinite where they do not fit."""
    known = np.argwhere(np.isfinite(field)) - cell
    offsets = known[np.argsort((known**2).sum(axis=1), kind="stable")][: prior.neighbours]
    (traces, samples), margin = prior.image.values.shape, max(field.shape)
    padded = np.pad(prior.image.values.astype(float), margin, constant_values=np.nan)
    total = np.zeros((traces, samples))
    for across, down in offsets:
        difference = padded[margin + across :, margin + down :][:traces, :samples]
        difference = difference - field[cell[0] + across, cell[1] + down]
        weight = np.exp(-(np.hypot(across, down) - 1) / (prior.kernel_range or np.inf))
        total += weight * (np.sign(difference) if prior.image.categorical else difference) ** 2
    return np.where(np.isnan(total), np.inf, total)


def covariance_of(prior):
    """Between the flat cells, of a feature."""
    traces, samples = (own.ravel().astype(float) for own in np.indices(prior.shape))
    return prior.image.variogram.correlation(traces[:, None] - traces, samples[:, None] - samples)


def updated(mean, covariance, where, candidates):
    """Equations 14 and 15: a kriging mean for each candidate ``[candidate, len(where)]``, and their covariance."""
    weights = np.linalg.solve(covariance[np.ix_(where, where)], covariance[where])
    return mean + (candidates - mean[where]) @ weights, covariance - covariance[:, where] @ weights


def log_likelihoods(means, covariance, operator, values, noise):
    """Equations 9 to 11."""
    total = noise + operator @ covariance @ operator.T
    residuals = values - means @ operator.T
    squares = np.sum(residuals * np.linalg.solve(total, residuals.T).T, axis=1)
    return -0.5 * (squares + np.linalg.slogdet(2 * np.pi * total)[1])
