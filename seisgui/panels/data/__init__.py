"""The Data step: seismic stacks, the window to invert, and wells."""
