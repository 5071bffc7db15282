"""Estimating a selection Gaussian prior's parameters from wells, training images and seismic."""
