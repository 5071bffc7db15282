"""The tabs of a result with classes."""
