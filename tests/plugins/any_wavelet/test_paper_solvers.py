"""Weights, and the paper's further solvers, each against brute force."""

import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavedesk
from tests.plugins import slow_twins
from tests.support import FIXTURES, crop, picture, pictures
from wavedesk.coding import Reader
from wavedesk.host.wdz.container import unwrap
from wavedesk.wavelets import Basis

DB2_OPTIMA = [
    case for case in json.loads((FIXTURES / "optima.json").read_text(encoding="utf-8")) if case["wavelet"] == "db2"
]


def error(result, image, norm):
    return np.linalg.norm((result.image.pixels.astype(float) - image.pixels).ravel(), norm)


@pytest.mark.slow
@pytest.mark.parametrize("norm", [1, math.inf])
@pytest.mark.parametrize("seed", range(6))
def test_weighted_haar_is_within_epsilon_of_the_weighted_optimum(norm, seed):
    image = picture(*[(1, 11), (4, 4), (3, 3, 2)][seed % 3], content="noise", seed=seed)
    weights = np.random.default_rng(seed).choice([0.5, 1, 4], image.pixels.shape[:2])
    optimum = slow_twins.best_error(image.pixels, "haar", norm, 4, weights=weights)
    certificate = wavedesk.compress(image, f"haar-fptas:norm={norm}", terms=4, weights=weights).certificate
    assert certificate.lower_bound - 1e-4 <= optimum <= certificate.achieved + 1e-4
    assert certificate.achieved <= 1.25 * certificate.lower_bound


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solver", "budget", "most"),
    [
        ("haar-fptas", {"terms": 1500}, 0.5),
        ("greedy:norm=inf,refine=true", {"terms": 1500}, 0.5),
        ("greedy:refine=true", {"terms": 1500}, 0.7),
        ("haar-fptas", {"max_error": 24}, 0.2),
        ("wavelet-codec", {"max_error": 24}, 0.2),
        ("wavelet-codec:norm=inf", {"bpp": 1}, 0.5),
    ],
)
def test_a_weighted_region_has_a_much_lower_error(solver, budget, most):
    image, weights = crop("camera", 160, 160), np.ones((160, 160))
    weights[30:80, 100:150] = 8
    plain, weighted = (wavedesk.compress(image, solver, **budget, weights=given) for given in (None, weights))
    gaps = [np.abs(result.image.pixels[..., 0].astype(float) - image.pixels[..., 0]) for result in (plain, weighted)]
    assert weighted.regions["inside"].max_abs == gaps[1][weights > 1].max() < most * gaps[0][weights > 1].max()
    assert weighted.regions["outside"].mean_abs == pytest.approx(gaps[1][weights == 1].mean())
    assert weighted.notices == ()


@pytest.mark.parametrize(
    "solver", ["haar-fptas", "haar-fptas:norm=1", "greedy:refine=true,norm=3", "greedy:refine=true,norm=inf"]
)
@pytest.mark.parametrize("budget", [{"terms": 12}, {"size": 90}])
def test_pixels_of_no_weight_are_given_up(solver, budget):
    image, weights = picture(20, 20, content="noise"), np.zeros((20, 20), bool)
    weights[4:6, 4:6] = True
    regions = wavedesk.compress(image, solver, **budget, weights=weights).regions
    assert regions["inside"].max_abs < regions["outside"].max_abs / 2


def test_ignored_or_wrong_weights_are_reported():
    image = picture(4, 5)
    assert wavedesk.compress(image, "svd", terms=9, weights=np.eye(4, 5)).notices == (
        "This solver ignores the weights.",
    )
    for weights in (np.ones((5, 4)), -np.ones((4, 5)), np.zeros((4, 5)), np.full((4, 5), np.nan), "heavy"):
        with pytest.raises(wavedesk.UsageError, match="eights"):
            wavedesk.compress(image, "haar-fptas", terms=3, weights=weights)


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "wavelet"), [((16, 16, 1), "haar"), ((8, 16, 2), "db2"), ((13, 9, 1), "haar")])
def test_universal_is_the_union_for_the_largest_count_that_fits(shape, wavelet):
    image, steps = picture(*shape, "float32", seed=4), math.ceil(math.log2(math.prod(shape)))
    orders = []
    for norm in (1 + t / steps for t in range(steps * (steps - 1) + 1)):
        basis, scores, coefficients = slow_twins.scores_and_coefficients(image.pixels, wavelet, norm)
        orders.append(np.argsort(-scores.ravel()))
    each = max(count for count in range(1, 41) if len(np.unique(np.array(orders)[:, :count])) <= 40)
    kept = np.isin(np.arange(coefficients.size), np.array(orders)[:, :each]).reshape(coefficients.shape)
    result = wavedesk.compress(image, f"universal:wavelet={wavelet}", terms=40)
    expected = (basis @ (coefficients * kept)).reshape(shape)
    slow_twins.assert_same_terms(result.image.pixels, expected, image.pixels, wavelet, [1, 2, math.inf])
    assert (result.terms, result.notices) == (kept.sum(), (f"{each} greedy terms per norm",))


def block_costs(pixels, wavelet, norm, side):
    """The least cost for each number of terms, over every quadtree and every split, by plain recursion."""
    basis, scores, coefficients = slow_twins.scores_and_coefficients(pixels, wavelet, norm)
    ranks = np.argsort(np.argsort(-scores.ravel())).reshape(scores.shape)
    gaps = [np.abs(basis @ (coefficients * (ranks >= count))) for count in range(pixels.size + 1)]
    costs = [gap.max() if math.isinf(norm) else (gap**norm).sum() for gap in gaps]
    if side > 2:
        half, split = side // 2, {0: 0}
        for top, left in itertools.product(range(0, len(pixels), half), range(0, pixels.shape[1], half)):
            child, before, split = (
                block_costs(pixels[top : top + half, left : left + half], wavelet, norm, half),
                split,
                {},
            )
            for (used, cost), (more, added) in itertools.product(before.items(), enumerate(child)):
                split[used + more] = min(
                    split.get(used + more, math.inf), max(cost, added) if math.isinf(norm) else cost + added
                )
        costs = [min(cost, split[count]) for count, cost in enumerate(costs)]
    return np.minimum.accumulate(costs)


@pytest.mark.parametrize("norm", [1, 2, math.inf])
@pytest.mark.parametrize(("shape", "wavelet"), [((8, 8, 1), "haar"), ((8, 8, 2), "db2"), ((7, 5, 1), "haar")])
def test_best_basis_finds_the_best_quadtree_and_split(shape, wavelet, norm):
    image = picture(*shape, "float32", "noise", seed=4)
    costs = block_costs(image.pixels, wavelet, norm, 8)
    for terms in (3, 11, 24):
        result = wavedesk.compress(image, f"best-basis:norm={norm},wavelet={wavelet}", terms=terms)
        assert error(result, image, norm) == pytest.approx(costs[terms] ** (1 if math.isinf(norm) else 1 / norm), 0.005)
        assert sum(width * height for _, _, width, height in result.blocks) == shape[0] * shape[1]


@pytest.mark.slow
@settings(max_examples=30)
@given(pictures(60), st.sampled_from([1, 2, 3, math.inf]), st.sampled_from(["haar", "db2"]), st.floats(0.005, 0.4))
def test_best_basis_is_never_worse_than_greedy(image, norm, wavelet, share):
    best, plain = (
        wavedesk.compress(image, f"{name}:norm={norm},wavelet={wavelet}", terms=math.ceil(share * image.pixels.size))
        for name in ("best-basis", "greedy")
    )
    assert error(best, image, norm) <= error(plain, image, norm) * (1 + 1e-9)


@pytest.mark.parametrize("case", DB2_OPTIMA, ids=lambda case: str(case["optimum"]))
@pytest.mark.parametrize("epsilon", [0.25, 0.01])
def test_qptas_brackets_the_exact_optima(case, epsilon):
    certificate = wavedesk.compress(
        wavedesk.Image(case["samples"]), f"qptas:epsilon={epsilon}", terms=case["terms"]
    ).certificate
    assert certificate.lower_bound - 1e-6 <= case["optimum"] <= certificate.achieved + 1e-6
    assert certificate.achieved <= (1 + epsilon) * certificate.lower_bound


@pytest.mark.parametrize(("shape", "wavelet"), [((1, 16), "db2"), ((1, 16), "db3"), ((3, 5), "db2")])
def test_qptas_reaches_16_samples_with_4_terms(shape, wavelet):
    image = picture(*shape, content="noise")
    certificate = wavedesk.compress(image, f"qptas:wavelet={wavelet},epsilon=0.05", terms=4).certificate
    optimum = slow_twins.best_error(image.pixels, wavelet, math.inf, 4)
    assert certificate.lower_bound - 1e-4 <= optimum <= certificate.achieved + 1e-4 <= 1.05 * optimum + 2e-4


@pytest.mark.parametrize(("length", "terms", "remedy"), [(65, 1, "at most 64 samples.*Crop"), (64, 9, "refine=true")])
def test_qptas_refuses_what_would_explode(length, terms, remedy):
    with pytest.raises(wavedesk.SolverError, match=remedy):
        wavedesk.compress(picture(1, length), "qptas", terms=terms)


@pytest.mark.parametrize("solver", ["multiplane", "spectrum", "bit-complexity"])
@pytest.mark.parametrize("size", [50, 54, 58])
def test_the_bound_holds_for_every_support_that_the_cost_model_allows(solver, size):
    image = picture(1, 4, 2, content="noise", seed=size)
    result = wavedesk.compress(image, f"{solver}:norm=inf", size=size - 4 * (solver != "bit-complexity"))
    reader = Reader(unwrap(result.data)[1])
    assert (reader.block(), reader.number(0, 1)) == (b"haar", solver == "bit-complexity")
    reader.number(0, 8)
    widths = [max(1, width := reader.number(0, 48)) + 0 * (width and reader.number(-99999, 99999)) for _ in range(3)]
    room = 8 * (len(reader.rest()) + result.budget.value - len(result.data))
    basis = Basis("haar", 1, 4)
    levels, scores = (
        basis.levels(np.arange(8)),
        (np.abs(basis.analyse(image.pixels)) * basis.score_factors(math.inf)).ravel(),
    )

    def bits(support):
        if solver == "multiplane":
            return sum(widths[levels[at] - 1] for at in support) + 4 * len({at % 4 for at in support})
        return sum(
            2 + (2, 1, 1)[levels[at] - 1] + (widths[levels[at] - 1] if solver == "spectrum" else 2) for at in support
        )

    # By the paper's first lemma, a support's error is at least the best score that it leaves out.
    supports = (
        support for count in range(9) for support in itertools.combinations(range(8), count) if bits(support) <= room
    )
    floor = min(np.delete(scores, support).max(initial=0) for support in supports)
    assert result.certificate.lower_bound <= result.certificate.achieved
    assert result.certificate.lower_bound >= 0.99 * floor
    assert solver == "bit-complexity" or result.certificate.lower_bound <= floor


def test_bit_complexity_leaves_every_score_within_its_guess_and_its_meter_counts_real_bits():
    image = picture(32, 32, 1, "float32", seed=4)
    result = wavedesk.compress(image, "bit-complexity:norm=inf", size=400)
    basis = Basis("haar", 32, 32)
    left = np.abs(basis.analyse(image.pixels) - basis.analyse(result.image.pixels)) * basis.score_factors(math.inf)
    assert result.certificate.lower_bound <= left.max() * 1.02 <= 1.1 * result.certificate.lower_bound
    assert list(result.breakdown) == ["header", "levels", "places", "widths", "values"]
    assert result.breakdown["levels"] == pytest.approx(3 * result.terms / 8, abs=1)
