import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavedesk import Budget, UsageError
from wavedesk.model.budget import budget_text, byte_limit, parse_budget


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        ("size", "20kB", 20_000),
        ("size", "20 KiB", 20_480),
        ("size", "1.5MB", 1_500_000),
        ("size", "1,5 mb", 1_500_000),
        ("size", "1.3KiB", 1331),
        ("size", " 20\N{NO-BREAK SPACE}000 bytes ", 20_000),
        ("size", "1,500,000", 1_500_000),
        ("size", "1.500.000", 1_500_000),
        ("size", "1,500.5kB", 1_500_500),
        ("size", "２０k", 20_000),
        ("bpp", "0,5", 0.5),
        ("bpp", "0,125", 0.125),
        ("bpp", ".25 bpp", 0.25),
        ("terms", "3_840", 3840),
        ("terms", "1e4", 10_000),
        ("terms", "3.84k", 3840),
        ("max_error", "0", 0),
        ("max_error", "1e-3", 0.001),
    ],
)
def test_budgets_are_read_as_people_type_them(kind, text, value):
    assert parse_budget(kind, text) == Budget(kind, value)


@pytest.mark.parametrize(
    ("kind", "text", "reason"),
    [
        ("size", "1,500", "ambiguous.*1500 or 1.5"),
        ("size", "1,500 kB", "ambiguous"),
        ("size", "20 apples", "Write it like 20kB"),
        ("size", "", "Cannot read"),
        ("size", "1.2.3", "Cannot read"),
        ("size", "0", "above 0"),
        ("size", "1e999", "at most"),
        ("terms", "1.500", "whole number"),
        ("terms", "-4", "above 0"),
        ("bpp", "nan", "Cannot read"),
        ("max_error", "-1", "0 or more"),
    ],
)
def test_a_bad_budget_is_refused_with_the_reason(kind, text, reason):
    with pytest.raises(UsageError, match=reason):
        parse_budget(kind, text)


@pytest.mark.parametrize("value", [math.nan, math.inf, True, None, [1], 10**400])
@pytest.mark.parametrize("kind", ["terms", "size", "bpp", "max_error"])
def test_a_budget_must_be_a_finite_number(kind, value):
    with pytest.raises(UsageError):
        Budget(kind, value)


@given(st.sampled_from(["terms", "size"]), st.integers(1, 10**12), st.floats(1e-9, 1e6))
def test_a_budget_reads_back_from_its_text(kind, whole, real):
    for budget in (Budget(kind, whole), Budget("bpp", real), Budget("max_error", real)):
        assert parse_budget(budget.kind, budget_text(budget)) == budget


def test_bits_per_pixel_round_down_to_bytes_without_binary_error():
    assert byte_limit(Budget("bpp", 0.29), 800) == 29
    assert byte_limit(Budget("bpp", 0.5), 31) == 1
