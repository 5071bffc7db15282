"""Files to and from the values of `engine.core`."""
