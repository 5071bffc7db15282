"""How quickly connectivity answers on 1,000 realisations. Run ``python -m tests.benchmarks.connectivity``."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

import engine
from tests.benchmarks.window import report_both
from tests.seisgui.driver import driving, wait_until

_TARGET_S = 0.1


def realisations(folder, traces, samples):
    variables = {"porosity": {"mean": 0.2, "sd": 0.04}}
    ranges = {"lateral": 12.0, "vertical": 3.0}
    table = {
        "format": 1,
        "grid": {"shape": [traces, samples]},
        "priors": {"field": {"kind": "selection", "range": ranges, "variables": variables}},
        "run": {"seed": 1, "chains": 4, "draws": 250},
    }
    return engine.invert(engine.Project.parse(table, folder), folder / f"{traces}x{samples}.h5")


def timed(action, *arguments):
    began = np.array([time.perf_counter(), time.process_time()])
    action(*arguments)
    return [time.perf_counter(), time.process_time()] - began


def measure(user, result):
    rng, (traces, samples) = np.random.default_rng(1), result.grid.shape
    cells = rng.integers(result.grid.shape, size=(30, 2)).tolist()
    began = time.perf_counter()
    bodies = result.connectivity(above={"porosity": 0.2})
    print(f"{traces} × {samples} cells, {result.realisations:,} draws: {time.perf_counter() - began:.2f} s to label")
    report_both("A cell, in the engine", [timed(bodies.reach, cell) for cell in cells], _TARGET_S)
    wells = [[(trace, sample) for sample in range(samples)] for trace, _ in cells[:5]]
    print(f"A whole well, in the engine: median {1000 * np.median([timed(bodies.reach, w)[0] for w in wells]):.0f} ms")
    user.drop(result.path)
    user.tab("Connectivity")
    page = user.panel.connectivity

    def click(cell):
        old = page.answer
        page.inside.cell_picked.emit(*cell)
        wait_until(lambda: page.answer is not old)
        QApplication.processEvents()

    report_both("From a click to the painted answer", [timed(click, cell) for cell in cells], _TARGET_S)


def main():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    with tempfile.TemporaryDirectory() as name, driving(Path(name) / "home") as user:
        for shape in ((125, 88), (250, 250)):
            measure(user, realisations(Path(name), *shape))
    application.quit()


if __name__ == "__main__":
    main()
