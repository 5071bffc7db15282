"""Priors drawn from a training image, and their conditioning on indirect data."""
