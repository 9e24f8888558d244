import math

import bjontegaard
import numpy as np
import pytest

from wavedesk import Budget
from wavedesk.report.bjontegaard import delta_rate, rates
from wavedesk.report.rows import Row

LINE = [(1000, 30), (2000, 35), (4000, 40)]
APART = [(1000, 39.999), (2000, 45), (4000, 50)]


def scaled(factor):
    return [(round(size * factor), quality) for size, quality in LINE]


def table(**solvers):
    """From each solver's curve on each picture. A metric called `eye` is the PSNR, but stops at 100."""
    return rates(
        [
            Row(str(at), solver, Budget("size", size), size, psnr=psnr, rms=10**-psnr, metrics={"eye": min(psnr, 100)})
            for solver, curves in solvers.items()
            for at, curve in enumerate(curves)
            for size, psnr in curve
        ]
    )


@pytest.mark.parametrize("seed", range(30))
def test_the_delta_rate_is_the_packages_if_a_third_of_each_curve_overlaps(seed):
    random, sign = np.random.default_rng(seed), (-1) ** seed
    curves = [
        (
            np.exp(random.uniform(0.2, 1, count).cumsum()),
            sign * random.uniform([0, *[1] * (count - 1)], [1, *[4] * (count - 1)]).cumsum(),
        )
        for count in random.integers(2, 7, 2)
    ]
    rising = [part for sizes, qualities in curves for part in (sizes, sign * qualities)]  # it takes no others
    wanted = bjontegaard.bd_rate(*rising, "pchip", require_matching_points=False, min_overlap=0)
    shared = min(rising[1][-1], rising[3][-1]) - max(rising[1][0], rising[3][0])
    is_enough = all(3 * shared >= np.ptp(qualities) for _, qualities in curves)
    found = delta_rate(*(zip(*each, strict=True) for each in curves))
    assert found == (pytest.approx(wanted) if is_enough else None)


@pytest.mark.parametrize(
    ("anchor", "other", "reason"),
    [
        (LINE, APART, "less than a third"),
        (LINE, [(1000, 41), (2000, 45)], "less than a third"),
        (LINE, [(1000, 35), (2000, 36)], "less than a third"),
        (LINE, [(1000, 31), (9000, math.inf)], "fewer than two"),
        (LINE, [(1000, 30), (2000, 40), (3000, 33)], "steadily"),
        (LINE, [(1000, 40), (2000, 30)], "steadily"),
        ([(1000, 30), (2000, 30.001)], [(2000, 30), (4000, 30.001)], "hardly changes"),
    ],
)
def test_curves_that_cannot_be_compared_have_a_reason_and_no_rate(anchor, other, reason):
    for found in (table(a=[anchor], b=[other]), table(a=[other], b=[anchor])):
        assert found.cells == {"b": ["–", "–"]}
        assert "b has no rate by eye or PSNR: " in found.note and reason in found.note


def test_an_exact_result_is_on_no_curve():
    found = table(a=[[*LINE, (9000, math.inf)]], b=[[*scaled(0.5), (90000, math.inf)]])
    assert found.cells == {"b": ["-50.0%", "-50.0%"]}
    assert "Exact results are left out" in found.note


def test_half_the_size_and_twice_the_size_cancel():
    assert abs(float(table(a=[LINE, LINE], b=[scaled(0.5), scaled(2)]).cells["b"][1].rstrip("%"))) == 0


def test_means_are_over_the_same_pictures():
    found = table(
        a=[LINE] * 3,
        b=[scaled(0.5), scaled(0.5), scaled(4)],
        c=[scaled(0.8), scaled(0.8), APART],
        d=[scaled(0.1), APART, APART],
    )
    assert [cells[1] for cells in found.cells.values()] == ["-50.0% (2 of 3)", "-20.0% (2 of 3)", "–"]
    assert "d has no rate by eye or PSNR on 2 of 3 pictures" in found.note
