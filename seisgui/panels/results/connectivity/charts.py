"""The charts of connected size, and the words that go with them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from engine.analysis.connectivity import size_percentiles
from engine.core.variables import Quantity
from seisgui import theme
from seisgui.panels.results.connectivity.reading import Answer, End, RunCurve
from seisgui.panels.results.reading import PROBABILITY
from seisgui.views.curves import Chart

_COLOURS = (*theme.SERIES, theme.OBSERVED, theme.TOP, theme.NEUTRAL)
_BARS, _POINTS, _FEWEST_CELLS = 40, 600, 10
_FEW_HITS = 30


def _percent(share: float) -> str:
    """Never rounded to none or all, unless it is."""
    return "under 1 %" if 0 < share < 0.01 else "over 99 %" if 0.99 < share < 1 else f"{100 * share:.0f} %"


def short_name(end: End, title: str) -> str:
    return f"w{end.name[1:]}" if end.is_well else f"'{title}'"


def answer_text(answer: Answer, conditional: bool) -> tuple[str, str]:
    """The figures, and any doubt about them."""
    reach, total, start = answer.reach, len(answer.reach.sizes), short_name(answer.start, "From")
    verb = "meets" if answer.start.is_well else "is in"
    subject, state = f"{start[0].upper()}{start[1:]} {verb} a body", f"{start} {verb} a body"
    counted = f"the {total:,} {'stored ' * (answer.bodies.result.cube is not None)}realisations"
    if not reach.hits:
        return f"{subject} in none of {counted}, so nothing is connected to it.", ""
    text = f"{subject} in {_percent(reach.hits / total)} of {counted}."
    if answer.end is not None and answer.link is not None:
        given = f", or {_percent(answer.link.conditional)} if {state}" if reach.hits < total else ""
        text += f" It connects to {short_name(answer.end, 'To')} with probability "
        text += f"{_percent(answer.link.probability)}{given}."
    few = conditional and reach.hits < min(_FEW_HITS, total)
    return text, f"The map and the sizes rest on only {reach.hits} of the realisations, so they are rough." * few


class SizeChart(Chart):
    def __init__(self) -> None:
        super().__init__("")
        self.plot.getAxis("bottom").least_step = 1

    def show_sizes(self, answer: Answer, conditional: bool) -> None:
        sizes, start = answer.reach.counted_sizes(conditional), short_name(answer.start, "From")
        among = f"{len(sizes):,} realisations" if conditional else "all realisations"
        self.begin(f"Size connected to {start}, in {among}", "Connected size (cells)")
        if not answer.reach.hits:
            self.plot.setRange(xRange=(0, 1), yRange=(0, 1))
            return
        width = int(np.ptp(sizes)) // _BARS + 1
        edges = np.arange(sizes.min() - 0.5, sizes.max() + width, width)
        top = self.histogram(sizes.astype(float), edges, theme.MODEL)
        colours = (theme.OBSERVED, theme.MARK, theme.SELECTION)
        for name, size, colour in zip(("P90", "P50", "P10"), size_percentiles(sizes), colours, strict=True):
            self.curve(np.array([size, size]), np.array([0, 1.05 * top]), colour, f"{name}: {size:,}")
        share = Quantity("Realisations", "%", factor=0.01 / width)  # The bars are of density.
        self.plot.getAxis("left").describe(share.label, share)
        span = max(np.ptp(edges), _FEWEST_CELLS)  # The right is left to the legend.
        ends = (max(edges[0] - 0.1 * span, -0.5), edges[0] + 1.45 * span)
        self.plot.setRange(xRange=ends, yRange=(0, 1.08 * top), padding=0)


class ExceedanceChart(Chart):
    def __init__(self) -> None:
        super().__init__("")
        self.plot.getAxis("left").describe(PROBABILITY.label, PROBABILITY)
        self.plot.getAxis("bottom").least_step = 1

    def show_curves(self, curves: Sequence[RunCurve], runs: Sequence[Path]) -> None:
        """A curve's colour goes by its place among the ``runs``, so that it stays when another is selected."""
        self.begin("A random body cell is connected to more than η others", "η (cells)")
        drawn = [(own, own.exceedance) for own in curves if own.exceedance is not None]
        longest = max((len(values) for _, values in drawn), default=1)
        etas = np.unique(np.linspace(0, longest, _POINTS).round())
        for own, values in drawn:
            lap, index = divmod(runs.index(own.path) if own.path in runs else 0, len(_COLOURS))
            name = own.path.stem if own.converged else f"{own.path.stem} (not converged)"
            heights = values.take(etas.astype(int), mode="clip")
            self.curve(etas, heights, _COLOURS[index], name, dashed=lap % 2 == 1)
        high = max((int(np.count_nonzero(values > 0.6)) for _, values in drawn), default=0)  # Clears the legend.
        self.plot.setRange(xRange=(0, max(1.05 * longest, 2.1 * high)), yRange=(0, 1.03), padding=0)
