"""Results as the files of other programs."""
