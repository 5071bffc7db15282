"""A prior and a likelihood together, on a section or on the tiles of a cube."""
