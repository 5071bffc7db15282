"""The binary Markov mesh model of Tjelmeland, Luo and Fjeldstad."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, Ints

Offset = tuple[int, int]
"""A neighbour's (sample, trace) relative to a cell. It must come earlier, going row by row."""


@dataclass(frozen=True)
class MarkovMesh:
    """The log odds of class 1 in a cell add one term for each set of neighbours that are all class 1."""

    template: tuple[Offset, ...]
    interactions: dict[tuple[int, ...], float]
    """Keyed by indices into the template."""

    def probabilities(self) -> Floats:
        """P(class 1) for every pattern of neighbours, whose bit k is neighbour k's class."""
        patterns = np.arange(2 ** len(self.template))
        log_odds = np.zeros(len(patterns))
        for members, value in self.interactions.items():
            bits = sum(1 << k for k in members)
            log_odds += value * (patterns & bits == bits)
        return 1 / (1 + np.exp(-log_odds))

    def simulate(self, traces: int, samples: int, rng: np.random.Generator) -> Ints:
        """Classes ``[trace, sample]``, with class 0 beyond the edges."""
        margin = max(abs(step) for offset in self.template for step in offset)
        rows = [[0] * (traces + 2 * margin) for _ in range(samples + margin)]
        table = self.probabilities().tolist()
        for sample, uniforms in enumerate(rng.random((samples, traces)).tolist(), margin):
            neighbours = [(rows[sample + down], across, k) for k, (down, across) in enumerate(self.template)]
            for trace, uniform in enumerate(uniforms, margin):
                pattern = sum(row[trace + across] << k for row, across, k in neighbours)
                rows[sample][trace] = uniform < table[pattern]
        return np.array(rows, np.int8)[margin:, margin:-margin].T


ALVHEIM = MarkovMesh(
    template=((-1, 0), (0, -1), (-1, 2), (0, -2), (-3, -1), (0, -3), (-1, 4), (0, -4), (-2, -4)),
    interactions={
        (): -4.33884,
        (0,): 3.27479,
        (1,): 2.96595,
        (0, 1): -0.460735,
        (2,): 1.49237,
        (1, 2): -1.10759,
        (3,): 1.99035,
        (4,): -1.43573,
        (5,): 3.06786,
        (0, 5): -3.44258,
        (1, 5): -2.03335,
        (0, 1, 5): 1.95605,
        (3, 5): -1.02729,
        (6,): 2.90431,
        (0, 6): -3.42674,
        (1, 6): -0.404195,
        (2, 6): 0.268767,
        (5, 6): -2.73426,
        (0, 5, 6): 2.96929,
        (1, 5, 6): 1.95346,
        (7,): 2.1858,
        (0, 7): -0.355664,
        (3, 7): -1.61185,
        (5, 7): -1.23267,
        (0, 5, 7): 0.606075,
        (3, 5, 7): 2.03717,
        (6, 7): -4.01512,
        (0, 6, 7): 3.80173,
        (5, 6, 7): 2.6053,
        (0, 5, 6, 7): -1.64379,
        (8,): -0.717159,
    },
)
"""The paper's Table 2: shale (0) and oil sand (1) in long dipping bodies."""
