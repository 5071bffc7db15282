"""The histogram of a number that each realisation gives."""

import numpy as np

from engine.analysis.pay import Outcomes
from seisgui import theme
from seisgui.views.curves import Chart
from seisgui.widgets.numbers import number_text

_CASES = {"P90": theme.OBSERVED, "P50": theme.MARK, "P10": theme.SELECTION}


def cases_text(outcomes: Outcomes) -> list[str]:
    return [f"{case} {number_text(value)} {outcomes.unit}" for case, value in outcomes.exceeded.items()]


class OutcomeChart(Chart):
    def __init__(self) -> None:
        super().__init__()
        self.outcomes: Outcomes | None = None

    def show_outcomes(self, outcomes: Outcomes, title: str, name: str) -> None:
        self.outcomes = outcomes
        self.begin(title, f"{name} ({outcomes.unit})" if outcomes.unit else name)
        if np.isnan(outcomes.values).any():  # Of a trace outside the survey.
            return
        edges = outcomes.edges(int(np.clip(len(outcomes.values) // 2, 6, 30)))
        top = self.histogram(outcomes.values, edges, theme.MODEL)
        for case, value in outcomes.exceeded.items():
            self.curve(np.full(2, value), np.array([0, 1.05 * top]), _CASES[case], f"{case}  {number_text(value)}")
        self.plot.setRange(xRange=(edges[0], edges[-1] + 0.35 * np.ptp(edges)), yRange=(0, 1.08 * top), padding=0.01)
