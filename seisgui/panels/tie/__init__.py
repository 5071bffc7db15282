"""The Tie step: wavelets, noise, and the shift of each well."""
