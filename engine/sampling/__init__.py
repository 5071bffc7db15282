"""Running chains of any sampler, and deciding when they may stop."""
