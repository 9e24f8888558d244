import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavedesk import Certificate
from wavedesk.model.units import format_at_least, format_at_most
from wavedesk.report.words import (
    certificate_detail,
    certificate_headline,
    certificate_headlines,
    plain_label,
    share_saved,
)


def proof(achieved, bound, **more):
    return Certificate(norm=math.inf, lower_bound=bound, achieved=achieved, scope="9 terms", **more)


@pytest.mark.parametrize(
    ("certificate", "headline"),
    [
        (proof(10.51, 10), "Worst-pixel error within 6% of the best possible with 9 terms"),
        (proof(10.001, 10), "Worst-pixel error within 1% of the best possible with 9 terms"),
        (proof(1e-9, 1e-9), "Worst-pixel error is the best possible with 9 terms"),
        (proof(12, 10, clipped=12), "Worst-pixel error within 20% of the best possible with 9 terms, before clipping"),
        (proof(96, 80, heaviest_weight=8), "Weighted worst-pixel error within 20% of the best possible with 9 terms"),
        (proof(1.25, 1.01, clipped=2), ""),
        (proof(43.01, 10), ""),
        (proof(5e-5, 0), ""),
        (proof(5, 6), ""),
        (proof(13, 12.57, clipped=9.79), ""),
    ],
)
def test_a_headline_is_true_as_read_and_says_something_or_is_withheld(certificate, headline):
    assert certificate_headline(certificate) == headline


def test_every_shorter_wording_keeps_the_qualifications():
    for wording in certificate_headlines(proof(96, 80, heaviest_weight=8, clipped=96)):
        assert "eighted" in wording
        assert "clip" in wording


@pytest.mark.parametrize(
    ("certificate", "parts"),
    [
        (proof(43.011, 9.999), ["cannot be below 9.99.", "is 43.02, which is 4.4 times that"]),
        (proof(7000, 6384, heaviest_weight=255), ["weighted worst-pixel error cannot be below 25.03", "heaviest as 1"]),
        (proof(13, 12.57, clipped=9.79), ["before rounding and clipping cannot be below 12.57", "reach 9.79"]),
        (proof(5, 0), ["No lower bound"]),
    ],
)
def test_the_details_keep_the_rest(certificate, parts):
    assert [part for part in parts if part not in certificate_detail(certificate)] == []


@given(st.floats(1e-12, 1e12))
def test_a_promise_is_never_rounded_the_wrong_way(value):
    assert 0.989 * value <= float(format_at_least(value)) <= value <= float(format_at_most(value)) <= 1.011 * value


@pytest.mark.parametrize(
    ("size", "words"),
    [(31, "96% smaller"), (1, "99.9% smaller"), (995, "same size"), (1001, "1% larger"), (4000, "4× as large")],
)
def test_a_saving_is_never_rounded_up(size, words):
    assert share_saved(size, 1000)[0] == words


def test_an_audience_sees_every_norm_in_brackets():
    labels = ("Greedy ℓ1 (refined)", "Greedy ℓ1.25", "Greedy ℓ12 (db2)", "Greedy ℓ∞", "JPEG")
    plain = ["Greedy (average)", "Greedy (ℓ1.25)", "Greedy (ℓ12)", "Greedy (worst pixel)", "JPEG"]
    assert list(map(plain_label, labels)) == plain
