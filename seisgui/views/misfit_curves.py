"""The WRMSE of realisations along their simulation."""

from collections.abc import Sequence

import numpy as np

from engine.core.arrays import Floats, Ints
from seisgui import theme
from seisgui.views.curves import Chart


class MisfitCurves(Chart):
    def __init__(self) -> None:
        super().__init__("WRMSE")

    def show_curves(self, cells: Ints, groups: Sequence[tuple[str, str, Sequence[Floats] | Floats]]) -> None:
        """Each group is a name, a colour and its curves."""
        self.begin("Fit along the simulation", "Cells simulated")
        for name, colour, curves in groups:
            if len(curves):
                joined = np.pad(np.array(curves), ((0, 0), (0, 1)), constant_values=np.nan).ravel()
                self.curve(np.resize(np.append(cells, cells[-1]), len(joined)), joined, colour, name, width=1)
        self.curve(np.array([0.0, cells[-1]]), np.ones(2), theme.NEUTRAL, "The noise level", dashed=True)
