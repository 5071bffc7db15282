"""The Connectivity tab."""
