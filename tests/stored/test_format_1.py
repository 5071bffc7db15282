"""Files written by an earlier version. They are never written again: a new format gets a new folder."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from engine import load_project, open_result
from engine.project.problem import build_problem
from engine.runs.verdicts import verdicts

FOLDER = Path(__file__).parent / "format-1"


def test_the_project_opens_with_all_its_data():
    problem = build_problem(load_project(FOLDER / "project.toml"), "bimodal")
    assert problem.prior.names == ("ln_vp", "ln_vs")
    assert problem.likelihood.traces.values.shape == (5, 2 * 12)
    assert len(problem.likelihood.rows.values) == 2 * 16
    assert problem.noise.wavelet_share == 0.5
    assert problem.truth["ln_vs"].shape == (5, 12)


def test_the_result_holds_its_project():
    stored, project = open_result(FOLDER / "result.h5").project, load_project(FOLDER / "project.toml")
    assert stored == project.changed({("run", "prior"): "bimodal"})


def test_the_result_opens_whole_without_its_inputs(tmp_path):
    result = open_result(shutil.copy(FOLDER / "result.h5", tmp_path))
    assert (result.grid.title, result.grid.lateral.values[0], result.grid.vertical.values[0]) == (
        "Inline 100",
        201,
        2008,
    )
    assert (result.variables, result.chains, result.draws_per_chain) == (("ln_vp", "ln_vs"), 2, 10)
    values = result.map("ln_vs")[0, 0], result.map("ln_vp", "sd")[4, 3], result.draws("ln_vs")[1, 9, 4, 11]
    assert values == pytest.approx((7.262643527984619, 0.03625752755106731, 7.029271))
    for kind in ("mean", "sd", "median", "mmap", "rhat", "ess", "truth"):
        assert np.isfinite(result.map("ln_vs", kind)[[0, 1, 3, 4]]).all()
    assert result.seismic(1).shape == (5, 12)
    assert (result.well_uses, result.at_well("A", "ln_vp").coverage) == ({"A": "condition"}, 1)
    assert not result.convergence.converged
    assert "has not converged" in result.warnings[0]


def test_a_result_with_the_optional_groups_is_judged_and_keeps_its_origin(tmp_path):
    result = open_result(shutil.copy(FOLDER / "result-with-checks.h5", tmp_path))
    origin = result.origin()
    assert (origin.line.start_ms, origin.line.line, origin.line.headers.shape) == (2000, 100, (5, 240))
    assert [tie.wavelet.amplitudes.max() for tie in origin.ties] == [1, 1]
    assert np.all(np.diff(origin.depths_m["A"]) > 0)
    assert result.group("prior_sample")
    convergence, fit, _ = verdicts(result)
    assert convergence.standing == "bad"
    assert fit.standing != "unknown"
