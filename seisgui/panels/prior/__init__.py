"""The Prior step: shaping a prior while watching it."""
