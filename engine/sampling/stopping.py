"""When a run has converged."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats

SHARE = 0.95
"""The share of cells that must meet a target."""
AT_TIME_LIMIT, AT_ITERATION_LIMIT = "at its time limit", "at its limit on iterations"
AT_FIXED_DRAWS = "after its fixed number of draws"
HURRIED = "The warm-up was shortened to keep to the time limit, so the draws depend on the computer's speed."
TIMED_OUT = "The time limit ended the run, so the number of draws depends on the computer's speed."


@dataclass(frozen=True)
class Target:
    rhat: float
    ess: int
    chains: int
    time_limit_s: float
    """May be infinite."""
    iterations: int | None = None
    """The most that a chain makes after its warm-up: a limit that does not depend on the clock."""

    def capacity(self, least: int = 0) -> int:
        """How many draws of each chain are held. Convergence is first checked at half of them, and ``least``."""
        return max(4 * self.ess // self.chains, 100, 2 * least)


QUALITIES = {
    "quick": Target(rhat=1.2, ess=50, chains=4, time_limit_s=15),
    "standard": Target(rhat=1.05, ess=400, chains=4, time_limit_s=120),
    "thorough": Target(rhat=1.02, ess=1000, chains=8, time_limit_s=1800),
}


@dataclass(frozen=True)
class Convergence:
    """How a run stands against its target, in the variable that does worst."""

    converged: bool
    share: float
    """Of cells that meet the target in both figures."""
    rhat: float
    """The 95th percentile over cells."""
    ess: float
    """The 5th percentile of effective draws over cells."""

    @classmethod
    def of(cls, rhat: Floats, ess: Floats, target: Target) -> "Convergence":
        """Judge maps ``[variable, cell]``. NaN marks a cell that is known exactly, and does not count."""
        share, high, low = 1.0, 0.0, np.inf
        for own_rhat, own_ess in zip(rhat, ess, strict=True):
            free = ~np.isnan(own_rhat)
            if free.any():
                share = min(share, np.mean((own_rhat[free] <= target.rhat) & (own_ess[free] >= target.ess)))
                high = max(high, np.quantile(own_rhat[free], SHARE, method="higher"))
                low = min(low, np.quantile(own_ess[free], 1 - SHARE, method="lower"))
        return cls(bool(share >= SHARE), float(share), float(high), float(low))

    def warning(self, target: Target, stop: str) -> str:
        return (
            f"The run has not converged. It stopped {stop} with {np.floor(100 * self.share):.0f} % of cells at "
            f"R-hat ≤ {target.rhat:g} and {target.ess} effective draws, where {100 * SHARE:.0f} % are needed. "
            "Maps and intervals are unreliable where the chains disagree."
        )
