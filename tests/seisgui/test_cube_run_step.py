import shutil
from types import SimpleNamespace

import pytest

import engine


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    path = engine.write_example("cube", tmp_path_factory.mktemp("cube"))
    engine.save_project(engine.load_project(path).changed({("run", "prior"): "gaussian"}), path)
    return path.parent


@pytest.fixture
def user(newcomer, cube, tmp_path):
    newcomer.open(shutil.copytree(cube, tmp_path / "cube") / "project.toml")
    newcomer.go("Run")
    return newcomer


def test_the_estimate_follows_the_tiles_the_storage_and_the_prior(user):
    assert "30 inlines × 40 crosslines × 20 cells" in user.text()
    assert "1,136 traces as one tile. 200 realisations are stored" in user.text()
    user.click("Tiles and storage")
    user.type("Tile size", 20)
    user.type("Stored", 12)
    assert "1,136 traces in 4 tiles. 12 realisations are stored" in user.text() and "may show" not in user.text()
    user.type("Overlap", 0)
    assert "edges may show" in user.text()
    user.choose("Prior", "bimodal")
    assert all(word in user.panel.cube.estimate.text() for word in ("Time: ", " to ", "Memory: ", "Disk: "))
    assert user.panel.cube.map.isVisible()


def test_a_trial_inverts_a_box_about_the_chosen_well_and_leaves_the_project_alone(user):
    before = user.project.data
    user.choose("Trial box", "About C")
    user.click("Try a small box")
    user.finish_runs()
    (path,) = user.project.results
    result = engine.open_result(path)
    assert path.stem == "gaussian-trial-1" and user.project.data == before
    assert result.grid.plan.title == "Inlines 115–129, crosslines 226–240"
    assert [well.name for well in result.wells] == ["C"]


def test_a_run_that_cannot_fit_says_so_before_it_starts(user, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=2e6))
    user.choose("Quality", "Standard")
    assert "has 2 MB free" in user.text()
