"""A section's chains on two Dask workers against one. Each worker is a process with one thread, on loopback."""

import logging
import tempfile
import time
from pathlib import Path

from distributed import LocalCluster

import engine

_DRAWS = 1000


def seconds(project, output, workers):
    """Of a whole run, once the workers have loaded the samplers. The summaries get a thread for each."""
    places = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=workers, threads_per_worker=1, silence_logs=logging.ERROR, **places) as cluster:
        for draws in (8, _DRAWS):
            began, settings = time.perf_counter(), project.changed({("run", "draws"): draws})
            engine.invert(settings, output, scheduler=cluster.scheduler_address, threads=workers)
        return time.perf_counter() - began


def main():
    with tempfile.TemporaryDirectory() as folder:
        project = engine.load_project(engine.write_example("bimodal", folder))
        one, two = (seconds(project, Path(folder, "result.h5"), workers) for workers in (1, 2))
    print(f"One worker: {one:.1f} s. Two: {two:.1f} s. Ratio {one / two:.2f} (target: at least 1.7).")


if __name__ == "__main__":
    main()
