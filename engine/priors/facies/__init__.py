"""Priors made of lithology and fluid classes."""
