"""Numerics and files of SeisGUI."""
