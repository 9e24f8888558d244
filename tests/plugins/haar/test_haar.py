import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavedesk
from tests.plugins import slow_twins
from tests.support import FIXTURES, crop, picture, pictures, sample
from wavedesk.host.api import default_registry
from wavedesk.host.solving import run
from wavedesk.kernels import kernel
from wavedesk_haar import tables
from wavedesk_haar.tables import average as average_tables

OPTIMA = [
    case for case in json.loads((FIXTURES / "optima.json").read_text(encoding="utf-8")) if case["wavelet"] == "haar"
]
SHAPES = [(1, 2, 1), (1, 7, 1), (5, 1, 2), (2, 3, 2), (3, 3, 1), (3, 5, 1), (4, 4, 1), (2, 2, 3), (1, 13, 1)]
tiny = st.builds(
    lambda shape, content, seed: picture(*shape, "uint8", content, seed),
    st.sampled_from(SHAPES),
    st.sampled_from(["scene", "noise", "extreme"]),
    st.integers(0, 99),
)
SLACK = 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("case", OPTIMA, ids=lambda case: f"{case['norm']}-{case['optimum']}")
def test_the_exact_optima_are_bracketed(case):
    def certificate(values):
        solver = f"haar-fptas:norm={case['norm']},epsilon=0.1,values={values}"
        result = wavedesk.compress(wavedesk.Image(case["samples"]), solver, terms=case["terms"])
        assert result.certificate.lower_bound <= case["optimum"] + 1e-6
        return result.certificate

    free = certificate("unrestricted")
    assert case["optimum"] - 1e-4 <= free.achieved <= 1.1 * free.lower_bound
    assert case["restricted_optimum"] - 1e-4 <= certificate("restricted").achieved <= 1.1 * case["restricted_optimum"]
    assert case["optimum"] - 1e-4 <= certificate("hybrid").achieved <= 1.1 * case["restricted_optimum"]


@pytest.mark.slow
@pytest.mark.parametrize("values", ["unrestricted", "hybrid", "restricted"])
@pytest.mark.parametrize("norm", [1, math.inf])
@settings(max_examples=25)
@given(tiny, st.integers(1, 6))
def test_odd_sizes_and_planes_against_a_mixed_integer_program(norm, values, image, terms):
    optimum = slow_twins.best_error(image.pixels, "haar", norm, terms, values)
    result = wavedesk.compress(image, f"haar-fptas:norm={norm},epsilon=0.1,values={values}", terms=terms)
    gaps = np.abs(default_registry().find("haar-fptas").decode(*payload_and_header(result)) - image.pixels)
    assert optimum - SLACK <= (gaps.max() if math.isinf(norm) else gaps.mean()) <= 1.1 * optimum + SLACK
    if values == "unrestricted":
        assert result.certificate.lower_bound <= optimum + SLACK
        assert result.certificate.achieved <= 1.1 * result.certificate.lower_bound + 1e-4


def payload_and_header(result):
    box, payload = run.container.unwrap(result.data)
    return payload, box.header


@pytest.mark.parametrize("shape", [(3, 3), (1, 11), (5, 2)])
def test_l2_on_odd_sizes_where_greedy_is_not_optimal(shape):
    image = picture(*shape, content="noise")
    certificate = wavedesk.compress(image, "haar-fptas:norm=2,epsilon=0.05", terms=3).certificate
    assert certificate.lower_bound <= slow_twins.best_l2_error(image.pixels, 3) <= certificate.achieved + 1e-4
    assert certificate.achieved <= 1.05 * certificate.lower_bound


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "norm", "terms"), [((16, 16), 1, 20), ((1, 256), 1.5, 12), ((15, 17), 4, 60), ((16, 16), 300, 9)]
)
def test_any_norm_has_the_full_guarantee_up_to_the_stated_limit(shape, norm, terms):
    image = wavedesk.Image(sample("camera").pixels[180 : 180 + shape[0], 40 : 40 + shape[1]])
    certificate = wavedesk.compress(image, f"haar-fptas:norm={norm}", terms=terms).certificate
    assert certificate.lower_bound <= certificate.achieved <= 1.25 * certificate.lower_bound


def test_on_a_large_picture_l1_is_no_worse_than_refinement_and_the_gap_is_modest():
    image = crop("camera", 150, 201)
    tree, refined = (
        wavedesk.compress(image, s, terms=1900) for s in ("haar-fptas:norm=1", "greedy:norm=1,refine=true")
    )
    assert tree.errors.mean_abs <= refined.errors.mean_abs
    assert tree.certificate.lower_bound <= tree.certificate.achieved <= 1.35 * tree.certificate.lower_bound


@pytest.mark.slow
@settings(max_examples=60)
@given(pictures(40), st.floats(0.001, 1), st.sampled_from([0.05, 0.25]))
def test_the_certificate_holds_on_any_picture(image, share, epsilon):
    certificate = wavedesk.compress(
        image, f"haar-fptas:epsilon={epsilon}", terms=math.ceil(share * image.pixels.size)
    ).certificate
    noise = 1e-6 * float(np.abs(image.pixels).max())
    assert certificate.lower_bound <= certificate.achieved + noise
    assert certificate.achieved <= (1 + epsilon) * certificate.lower_bound + noise


@pytest.mark.slow
@pytest.mark.parametrize("values", ["unrestricted", "restricted"])
@settings(max_examples=60)
@given(pictures(40), st.sampled_from([0, 1e-9, 1e-4, 0.004, 0.1, 0.7, 5]))
def test_a_largest_error_holds_on_every_sample(values, image, share):
    bound = share * float(np.abs(image.pixels).max())
    result = wavedesk.compress(image, f"haar-fptas:values={values}", max_error=bound)
    assert np.abs(wavedesk.decompress(result.data).pixels.astype(float) - image.pixels).max() <= bound


@pytest.mark.slow
@pytest.mark.parametrize("budget", [{"terms": 3840}, {"bpp": 0.5}])
@pytest.mark.parametrize("name", ["text", "camera"])
def test_each_opening_solver_wins_its_own_norm(name, budget):
    solvers = ("greedy:norm=1,refine=true", "greedy:norm=2", "haar-fptas")
    errors = [wavedesk.compress(sample(name), solver, **budget).errors for solver in solvers]
    assert [np.argmin([getattr(each, key) for each in errors]) for key in ("mean_abs", "rms", "max_abs")] == [0, 1, 2]


def test_flat_areas_do_not_drift():
    pixels = np.full((32, 32), 100, np.uint8)
    pixels[:4, :4] = picture(4, 4, content="extreme").pixels[..., 0]
    result = wavedesk.compress(wavedesk.Image(pixels), "haar-fptas", max_error=40)
    assert np.abs(result.image.pixels[16:, 16:] - 100.0).max() < 10


@pytest.mark.parametrize("solver", ["haar-fptas:epsilon=1e-7", "haar-fptas:epsilon=1e-4,norm=1"])
def test_a_request_that_cannot_fit_is_refused_with_one_that_would(solver):
    with pytest.raises(wavedesk.SolverError, match=r"Use epsilon=0\.0\d+ or more"):
        wavedesk.compress(picture(16, 16), solver, terms=9)


@pytest.mark.parametrize("solver", ["haar-fptas", "haar-fptas:norm=1", "greedy:refine=true,norm=inf"])
def test_progress_and_a_preview_within_the_budget_come_before_the_result(solver):
    fractions, previews = [], []
    image = crop("coffee", 80, 80)
    run.run(
        default_registry(),
        image,
        solver,
        wavedesk.Budget("terms", 900),
        lambda part, _: fractions.append(part),
        previews.append,
    )
    assert len(set(fractions)) > 5
    assert 0 <= min(fractions) <= max(fractions) <= 1
    assert np.abs(previews[0].pixels - image.pixels.astype(float)).mean() < 20


@kernel
def average(bench, slack):
    average_tables(bench, 2, 0, 1, -999, 999, slack)


@pytest.mark.slow
@pytest.mark.parametrize("entry_type", [np.uint8, np.float32])
@given(st.integers(0, 999), st.integers(0, 1))
def test_the_vector_convolution_matches_a_double_loop(entry_type, seed, slack):
    random = np.random.default_rng(seed)
    bench = tables.new_bench(96, entry_type)
    costs = []
    for slot in range(2):
        first, entries = int(random.integers(-99, 99)), random.integers(0, 60, random.integers(1, 97))
        bench.entries[tables.start(bench, slot) :][: len(entries)] = entries
        bench.windows[slot] = first, first + len(entries) - 1
        costs.append(dict(enumerate(entries.tolist(), first)))
    average(bench, slack)
    expected = {}
    for one, one_cost in costs[0].items():
        for other, other_cost in costs[1].items():
            for total in range(one + other - slack, one + other + slack + 1):
                expected[total] = min(expected.get(total, math.inf), one_cost + other_cost)
    assert [tables.cost_at(bench, 2, mean) for mean in range(-110, 210)] == [
        expected.get(2 * mean, math.inf) for mean in range(-110, 210)
    ]
