"""The Tie step: each well's time and shift, wavelets, noise, and the background model."""
