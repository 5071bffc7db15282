"""Fitting priors to a project, and ranking them."""
