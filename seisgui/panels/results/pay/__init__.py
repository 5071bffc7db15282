"""The Net pay tab."""
