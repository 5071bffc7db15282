"""The reservoir example with default settings: ``python -m tests.benchmarks.reservoir [SEED]``."""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import engine
from engine.analysis.scores import rmse
from engine.examples.folded_earth import CONTACT_MS

ALONG_STRUCTURE = {("priors", "coupled", "variables", "sw", "continuity"): "structure"}
_OIL_BELOW, _SEARCH_MS = 0.6, 8


def contact_error_ms(result, saturations):
    """The root mean square distance of the contact from the true one, in fields ``[..., trace, sample]``.

    It is picked as the best step from oil to water within 8 ms, in the traces with at least 6 ms of oil on it.
    """
    grid = result.grid
    times = grid.vertical.values + grid.datum_ms[:, None]
    just_above = (times < CONTACT_MS) & (times > CONTACT_MS - 6)
    traces = np.sum(just_above & (result.map("sw", "truth") < _OIL_BELOW), axis=1) == 3
    near = np.abs(times - CONTACT_MS) < _SEARCH_MS
    oiliness = np.cumsum(near * (_OIL_BELOW - saturations), axis=-1)
    last_oil = np.where(near | np.roll(near, -1, axis=1), oiliness, -np.inf).argmax(axis=-1)
    picks = times[np.arange(len(times)), last_oil] + grid.vertical.step / 2
    return float(np.sqrt(np.mean((picks[..., traces] - CONTACT_MS) ** 2)))


def main(seed):
    with tempfile.TemporaryDirectory() as folder:
        example = engine.load_project(engine.write_example("reservoir", folder))
        for prior, changes in (("coupled", {}), ("coupled", ALONG_STRUCTURE), ("uncoupled", {})):
            began = time.process_time()
            result = engine.invert(example.changed(changes), Path(folder) / "result.h5", prior=prior, seed=seed)
            print(prior, *changes.values(), f"{time.process_time() - began:.0f} CPU s", result.convergence)
            errors = (contact_error_ms(result, own) for own in (result.map("sw"), result.draws("sw")))
            print("  contact error of the mean {:.2f} ms, of realisations {:.2f} ms".format(*errors))
            for name in result.variables:
                truth, sd = result.map(name, "truth"), np.mean(result.map(name, "sd") ** 2) ** 0.5
                covered = np.mean((result.quantile(name, 0.1) <= truth) & (truth <= result.quantile(name, 0.9)))
                print(f"  {name}: sd {sd:.3f}, RMSE {rmse(truth, result.map(name)):.3f}, coverage {covered:.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1)
