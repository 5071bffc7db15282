"""The three classes of Heimdal's well 2, fitted and inverted on a part of the line."""

from pathlib import Path

import numpy as np
import pytest

import engine

pytestmark = pytest.mark.usefixtures("shared_data")


@pytest.mark.parametrize("kind", ["markov-mesh", "profile-markov"])
def test_three_classes_are_fitted_to_the_well_and_held_there(tmp_path, kind):
    project = engine.load_project(Path(__file__).with_name("heimdal-facies.toml"))
    project = project.changed({("priors", "facies", "kind"): kind, ("data", "traces"): [1768, 1784]})
    fitted = engine.fit_prior(project)
    shale, brine, oil = fitted.settings.classes
    assert oil.mean["ln_rho"] < brine.mean["ln_rho"] < shale.mean["ln_rho"]
    assert shale.proportion > brine.proportion > oil.proportion
    assert any("'oil sand' has only" in warning for warning in fitted.warnings)
    short = {("run", "chains"): 1, ("run", "draws"): 20, ("priors", "facies", "at_wells"): "classes"}
    result = engine.invert(fitted.project.changed(short | {("wells", 0, "use"): "condition"}), tmp_path / "r.h5")
    classes = result.draws("facies")
    assert result.classes == ("shale", "brine sand", "oil sand") and set(np.unique(classes)) == {0, 1, 2}
    assert result.class_scores("Well 2").accuracy == 1
    assert not np.any((classes[..., :-1] == 1) & (classes[..., 1:] == 2))
