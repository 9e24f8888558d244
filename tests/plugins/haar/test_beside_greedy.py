"""What the manual promises of `haar-fptas` beside refined `greedy`."""

import numpy as np
import pytest

import wavedesk
from tests.support import picture
from wavedesk.host.wdz.container import unwrap


def error(image, result, norm, weights):
    gaps = np.abs(result.image.pixels.astype(float) - image.pixels) * (1 if weights is None else weights[..., None])
    return gaps.max() * np.linalg.norm((gaps / gaps.max()).ravel(), norm)


@pytest.mark.slow
@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize(("norm", "epsilon"), [(1, 0.25), (2, 0.25), (4, 0.25), (20, 0.25), (20, 2), (100, 0.25)])
def test_under_terms_a_finite_norm_is_never_worse(norm, epsilon, is_weighted):
    for seed, shape in enumerate([(11, 25, 1), (16, 32, 1), (9, 14, 3)]):
        image = picture(*shape, seed=seed)
        weights = np.random.default_rng(seed).choice([1.0, 4.0], shape[:2]) if is_weighted else None
        solvers = (f"haar-fptas:norm={norm},epsilon={epsilon}", f"greedy:norm={norm},refine=true")
        results = (wavedesk.compress(image, solver, terms=2 + 9 * seed, weights=weights) for solver in solvers)
        ours, greedy = (error(image, result, norm, weights) for result in results)
        assert ours <= greedy * (1 + 1e-6)


def test_under_a_size_it_is_refined_greedy_with_four_bytes_less():
    image = picture(30, 10)
    ours = wavedesk.compress(image, "haar-fptas:norm=20", size=120)
    greedy = wavedesk.compress(image, "greedy:norm=20,refine=true", size=116)
    assert unwrap(ours.data)[1] == unwrap(greedy.data)[1]
