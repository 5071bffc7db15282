import numpy as np
import pytest
from scipy import stats

from engine.core.errors import InputError
from engine.examples.images import channel_image, connected_image, gaussian_image
from engine.gaussian.stream import new_stream
from engine.priors.training_image.model import Image, ImagePrior
from engine.priors.training_image.search import read_pattern, search
from tests.engine.image_oracles import empty, image_of, mismatches


def found(prior, field, cell, rng, scan=None):
    scan = scan or prior.scan()
    search(scan, read_pattern(scan, field, *cell), new_stream(rng))
    return scan.found.copy()


@pytest.mark.parametrize("categorical", [False, True])
@pytest.mark.parametrize("kernel_range", [None, 2.0])
@pytest.mark.parametrize(("neighbours", "candidates"), [(1, 1), (7, 5), (10, 100), (25, 1.2)])
def test_the_search_equals_brute_force(categorical, kernel_range, neighbours, candidates):
    rng = np.random.default_rng(neighbours)
    values = rng.integers(3, size=(60, 170)) if categorical else rng.normal(size=(60, 170))
    prior = ImagePrior(image_of(values, categorical), empty(9, 11), neighbours, candidates, kernel_range)
    for _ in range(5):
        field = np.where(rng.random((9, 11)) < 0.5, rng.choice(values.ravel(), (9, 11)), np.nan).astype(np.float32)
        field[cell := tuple(rng.integers((9, 11)).tolist())] = np.nan
        exact, places = mismatches(prior, field, cell).ravel(), found(prior, field, cell, rng)
        assert len(set(places)) == np.ceil(candidates)
        np.testing.assert_allclose(np.sort(exact[places]), np.sort(exact)[: len(places)], rtol=1e-5, atol=1e-9)
        assert exact[places[-1]] == pytest.approx(exact[places].max(), rel=1e-5)


@pytest.mark.parametrize("share", [0.5, 0.01], ids=["common ties", "rare ties"])
def test_places_that_tie_are_equally_likely(share):
    rng = np.random.default_rng(0)
    prior = ImagePrior(image_of(rng.random((40, 30)) < share, True), empty(2, 2), 1, 3)
    field, scan = np.array([[np.nan, 1], [np.nan, np.nan]], np.float32), prior.scan()
    ties = mismatches(prior, field, (0, 0)).ravel() == 0
    counts = np.bincount(np.concatenate([found(prior, field, (0, 0), rng, scan) for _ in range(2000)]), minlength=1200)
    assert not counts[~ties].any()
    assert stats.chisquare(counts[ties]).pvalue > 1e-4


def test_a_fraction_of_a_candidate_is_the_relative_chance_of_the_next_best():
    prior = ImagePrior(image_of([[0.0, 10, 1, 20, 5, 30]], False), np.array([[0, np.nan]], np.float32), 1, 1.25)
    rng = np.random.default_rng(0)
    drawn = np.array([prior.simulate(rng)[0, 1] for _ in range(1500)])
    assert set(drawn) == {10, 20}
    assert np.mean(drawn == 20) == pytest.approx(0.2, abs=0.04)


def test_a_realisation_keeps_hard_data_and_continues_the_images_stripes():
    hard = empty(12, 12)
    hard[5, 4:6] = 1
    prior = ImagePrior(image_of(np.tile(np.arange(60) // 2 % 2, (60, 1)), True), hard, 8, 1.2)
    assert (prior.simulate(np.random.default_rng(0)) == (np.arange(12) // 2 + 1) % 2).all()


def test_a_grid_may_be_larger_than_its_image_but_the_search_may_not():
    image = image_of(np.random.default_rng(0).normal(size=(14, 14)), False)
    assert np.isin(ImagePrior(image, empty(40, 40), 10, 100).simulate(np.random.default_rng(0)), image.values).all()
    with pytest.raises(InputError, match="14 × 14 cells is smaller than the search"):
        ImagePrior(image, empty(40, 40), 25, 100)


def test_the_variogram_of_a_gaussian_image_is_recovered_with_its_dip():
    values = gaussian_image((300, 600), np.random.default_rng(0))
    dipping = np.array([trace[300 - index : 600 - index] for index, trace in enumerate(values)])
    for own, dip in ((values, 0), (dipping, 1)):
        model = image_of(own, False).variogram
        assert (model.lateral, model.vertical, model.power) == pytest.approx((10, 5, 1), rel=0.15)
        assert model.dip == pytest.approx(dip, abs=0.05)


def test_generated_images_have_their_shares_and_connections():
    from scipy.ndimage import label

    rng = np.random.default_rng(0)
    assert channel_image((300, 500), rng).mean() == pytest.approx(0.26, abs=0.03)
    values = connected_image((300, 300), rng)
    high, low = values > np.quantile(values, 0.7), values < np.quantile(values, 0.3)
    high, low = (np.bincount(label(own)[0][own]).max() for own in (high, low))
    assert high > 3 * low


def test_the_features_of_classes_are_white_and_give_back_their_properties():
    values = np.random.default_rng(0).choice(3, (30, 30), p=[0.6, 0.3, 0.1]).astype(np.float32)
    image = Image(values, np.array([[7.9, 7.2, 1], [8.0, 7.1, 1], [7.8, 7.5, 1]]), True)
    features = image.features(values).reshape(-1, 2)
    np.testing.assert_allclose(features.T @ features / len(features), np.eye(2), atol=1e-9)
    np.testing.assert_allclose(image.mean + image.table @ image.loadings.T, image.properties)
