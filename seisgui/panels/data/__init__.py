"""The Data step: seismic stacks, the window to invert, wells and horizons."""
