"""One folder for each step of the work."""
