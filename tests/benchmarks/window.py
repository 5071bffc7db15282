"""How quickly the window answers. Run ``python -m tests.benchmarks.window`` on a quiet machine."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

import engine
from seisgui.application import warm_up
from tests.seisgui.driver import driving, pause, wait_until

_FIRST_PAINT = """
import os, sys
from seisgui import cli
from seisgui.window.main_window import MainWindow
MainWindow.paintEvent = lambda *_: os._exit(0)
sys.exit(cli.main(sys.argv[1:]) or 1)
"""


def report(what, seconds, target):
    worst = max(seconds)
    figures = f"median {1000 * statistics.median(seconds):5.0f} ms, worst {1000 * worst:5.0f} ms"
    print(f"{what:<42} {figures}, target {1000 * target:4.0f} ms: {'met' if worst <= target else 'MISSED'}", flush=True)


def report_both(what, pairs, target):
    """By the clock, and in processor time, which other programs lengthen much less."""
    by_clock, by_processor = np.transpose(pairs)
    report(what, by_clock, target)
    median, worst = 1000 * np.quantile(by_processor, [0.5, 1])
    print(f"  (processor time: median {median:.0f} ms, worst {worst:.0f} ms)")


def starts(project):
    """From launching Python to the first paint. The first launch also compiles the bytecode of every library."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(project.parent / "bytecode")}
    command = [sys.executable, "-c", _FIRST_PAINT, project]
    for _ in range(4):
        began = time.perf_counter()
        subprocess.run(command, check=True, cwd=Path(__file__).parents[2], env=environment)
        yield time.perf_counter() - began


def previews(user):
    """From an edit until the pictures of it have been painted. Each edit interrupts the refining of the last."""
    panel, prior = user.go("Prior"), ("priors", user.document.prior)
    vs = (*prior, "variables", "ln_vs")
    for step in range(1, 6):
        for key, value in (
            ((*vs, "gamma"), 0.97 - 0.01 * step),
            ((*vs, "selection"), [(-float("inf"), -0.8 + 0.05 * step), (0.8 - 0.05 * step, float("inf"))]),
            ((*prior, "range", "lateral"), 1 + 0.05 * step),
        ):
            began = np.array([time.perf_counter(), time.process_time()])
            user.document.edit("Edit", {key: value})
            wait_until(lambda: panel.is_current)
            QApplication.processEvents()
            yield [time.perf_counter(), time.process_time()] - began
            pause(200)


def now():
    return time.perf_counter(), time.thread_time()


def pauses(user, activity):
    """The gaps between ticks of a fast timer, while the user does something."""
    user.go("Data")
    pause(200)
    ticks = [now()]
    timer = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(now()))
    timer.start()
    activity(user)
    pause(100)
    timer.stop()
    return np.diff(ticks, axis=0)


def run_to_the_end(user):
    user.run()
    user.finish_runs()


def tour_of_the_studio(user):
    """An edit on each page of the Prior step, and then a fit."""
    user.go("Prior")
    gamma = ("priors", user.document.prior, "variables", "ln_vs", "gamma")
    for step, title in enumerate(("Statistics", "Crossplots", "Realisations", "Seismic", "Presets", "Compare")):
        user.tab(title)
        user.document.edit("Edit", {gamma: 0.9 - 0.01 * step})
        user.settle()
    user.click("Fit to the wells")
    user.tab("Shape")


def cancellations(user):
    for delay_ms in (100, 1000, 3000):
        user.run()
        pause(delay_ms)
        began = time.perf_counter()
        user.click("Cancel run")
        user.finish_runs()
        yield time.perf_counter() - began


def main():
    application = QApplication([])
    print(f"Platform: {application.platformName()}")
    with tempfile.TemporaryDirectory() as folder, driving(folder) as user:
        path = engine.write_example("bimodal", Path(folder) / "example")
        example = engine.load_project(path).changed({("run", "quality"): "quick"})
        first, *later = starts(path)
        report("Window on screen", later, 3)
        print(f"  (once, without any bytecode: {first:.1f} s)")
        warm_up(user.window)
        pause(1000)
        user.document.open(example, path)
        user.go("Prior")
        report_both("Pause of the event loop during a run", pauses(user, run_to_the_end), 0.05)
        user.document.edit("Edit", {("run", "quality"): "thorough"})
        report("Cancelling a run", list(cancellations(user)), 1)
        report_both("First preview, 51 × 55 × 3", list(previews(user)), 0.1)
        report_both("Pause of the event loop in the Prior step", pauses(user, tour_of_the_studio), 0.05)
        line = example.changed({("data",): None, ("wells",): None, ("truth",): None, ("grid", "shape"): (251, 71)})
        user.document.open(line, None)
        report_both("First preview, 251 × 71 × 3", list(previews(user)), 0.1)


if __name__ == "__main__":
    main()
