"""Work in the background. This is the only package with threads."""
