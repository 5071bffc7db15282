"""Whole runs on two Dask workers against one. Each worker is a process with one thread, on loopback."""

import logging
import sys
import tempfile
import time
from pathlib import Path

from distributed import Client, LocalCluster

import engine
from engine.runs.compiling import compile_kernels

CASES = {
    "chains": ("bimodal", {("run", "draws"): 1000}),
    "idcs": ("crosshole-channels", {("run", "quality"): "standard"}),
    "one-tile": ("cube", {("run", "quality"): "quick"}),
    "tiles": ("cube", {("run", "quality"): "quick", ("run", "tile"): 15}),
}


def seconds(project, output, workers):
    """Once the workers have loaded the samplers. The summaries get one thread for each worker."""
    places = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=workers, threads_per_worker=1, silence_logs=logging.ERROR, **places) as cluster:
        with Client(cluster) as client:
            client.run(compile_kernels)
        began = time.perf_counter()
        engine.invert(project, output, scheduler=cluster.scheduler_address, threads=workers)
        return time.perf_counter() - began


def main(names=tuple(CASES)):
    compile_kernels()
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            example, changes = CASES[name]
            project = engine.load_project(engine.write_example(example, folder)).changed(changes)
            one, two = (seconds(project, Path(folder, "result.h5"), workers) for workers in (1, 2))
        print(f"{name}: one worker {one:.1f} s, two {two:.1f} s. Ratio {one / two:.2f} (target: at least 1.7).")


if __name__ == "__main__":
    main(sys.argv[1:] or tuple(CASES))
