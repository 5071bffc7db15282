"""The Run step: what will be inverted, and the queue."""
