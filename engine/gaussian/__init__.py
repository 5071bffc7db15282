"""Gaussian fields, Gauss-linear data, and normal distributions restricted to sets."""
