import lasio
import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication, QImage


@pytest.fixture
def viewer(user, stored_result):
    user.drop(stored_result)
    return user


def test_a_map_and_a_well_are_exported_by_clicking(viewer, tmp_path):
    result = viewer.panel.result
    viewer.click("Vs")
    viewer.click("Export…")
    viewer.choose("Map", "Probability above a cut-off")
    viewer.choose("Format", "NumPy")
    viewer.click("Export…")
    assert "needs a cut-off" in viewer.text()
    viewer.type("Cut-off", 1400)
    viewer.files_to_choose.append([tmp_path / "sand"])
    viewer.click("Export…")
    assert "sand.npy has been written" in viewer.text()
    np.testing.assert_allclose(np.load(tmp_path / "sand.npy"), np.mean(np.exp(result.draws("ln_vs")) > 1400, (0, 1)))
    viewer.choose("What", "The posterior along a well")
    viewer.choose("Well", "B")
    viewer.files_to_choose.append([tmp_path / "b.las"])
    viewer.click("Export…")
    assert lasio.read(tmp_path / "b.las").well["WELL"].value == "B"


def test_an_export_onto_an_input_is_refused_in_the_dialog(viewer, folder):
    before = (folder / "near.sgy").read_bytes()
    viewer.press("Ctrl+E")
    viewer.files_to_choose.append([folder / "near.sgy"])
    viewer.click("Export…")
    assert "is one of the project's inputs" in viewer.text()
    assert (folder / "near.sgy").read_bytes() == before


def test_exporting_without_a_result_says_so(user):
    user.menu("Export the result…")
    assert "no result to export" in user.text()


def test_a_picture_is_saved_at_three_times_its_size_and_copied(viewer, tmp_path):
    view = viewer.panel.sections.main
    viewer.files_to_choose.append([tmp_path / "section.png"])
    viewer.plot_menu(view, 220, 2100, "Save this picture as PNG…")
    image = QImage(str(tmp_path / "section.png"))
    assert image.size() == view.size() * 3
    colours = {image.pixel(x, image.height() // 2) for x in range(2 * image.width() // 5, 3 * image.width() // 5)}
    assert len(colours) > 3
    viewer.menu("Copy the pictures")
    assert QGuiApplication.clipboard().image().size() == viewer.panel.shown.size() * 3
    QGuiApplication.clipboard().clear()
