"""Each vector operation against NumPy, for the kinds of entry that it serves."""

import numba
import numpy as np
import pytest

from wavedesk.kernels import vectors
from wavedesk.kernels.vectors import LANES, load, store

costs = pytest.mark.parametrize("entry_type", [np.uint8, np.float32])


def worst(entry_type):
    return 255 if entry_type is np.uint8 else np.inf


def table(entry_type, seed):
    """Three vectors of any entries, some of them impossible."""
    random = np.random.default_rng(seed)
    entries = random.integers(0, 255, 3 * LANES).astype(entry_type)
    entries[random.random(len(entries)) < 0.2] = worst(entry_type)
    return entries


def applied(operation, entries, *arguments):
    """The vector that `operation` gives, stored off any alignment, with nothing written beside it."""

    @numba.njit
    def run(source, target, *rest):
        store(target, 1, inner(source, *rest))

    inner, target = numba.njit(operation), np.full(LANES + 2, 7, entries.dtype)
    run(entries, target, *arguments)
    assert target[0] == target[-1] == 7
    return target[1:-1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("plus", np.add),
        ("lesser", np.minimum),
        ("minus", lambda a, b: np.where(a == 255, a, a - b)),
    ],
)
@costs
def test_sums_stick_at_the_ends_of_a_byte_and_the_impossible_stays_so(entry_type, name, plain):
    operation, one, other = getattr(vectors, name), table(entry_type, 1), table(entry_type, 2)
    other[other == worst(entry_type)] = 9
    limits = (0, 255) if entry_type is np.uint8 else (-np.inf, np.inf)
    left = one[3 : 3 + LANES].astype(float)
    by_vector = applied(lambda a, b: operation(load(a, 3), load(b, 5)), one, other)
    assert np.array_equal(by_vector, plain(left, other[5 : 5 + LANES]).clip(*limits))
    assert np.array_equal(applied(lambda a: operation(load(a, 3), 100.0), one), plain(left, 100).clip(*limits))


@costs
def test_rising_times_a_number(entry_type):
    assert np.array_equal(
        applied(lambda a: vectors.times(vectors.rising(a), 3), table(entry_type, 0)), 3 * np.arange(LANES)
    )


@costs
def test_alternate_entries(entry_type):
    entries = table(entry_type, 3)
    assert np.array_equal(applied(lambda a: vectors.load_alternate(a, 5), entries), entries[5::2][:LANES])


@costs
def test_impossible(entry_type):
    assert (applied(lambda a: vectors.impossible(a), table(entry_type, 0)) == worst(entry_type)).all()


@costs
def test_between_takes_ends_that_lie_anywhere(entry_type):
    @numba.njit
    def run(source, target, first, last):
        store(target, 0, vectors.between(load(source, 0), first, last))

    entries, found, lane = table(entry_type, 4), np.empty(LANES, entry_type), np.arange(LANES)
    ends = (-(2**40), -256, -1, 0, 1, 17, LANES - 1, LANES, 256 + 5, 2**40)
    for first in ends:
        for last in ends:
            run(entries, found, first, last)
            assert np.array_equal(found, np.where((first <= lane) & (lane <= last), entries[:LANES], worst(entry_type)))


@costs
def test_the_least_is_found_in_any_lane(entry_type):
    run = numba.njit(lambda entries: vectors.least(load(entries, 0)))
    for lane in range(LANES):
        entries = np.full(LANES, 200, entry_type)
        entries[lane] = lane
        assert run(entries) == lane
    assert run(np.full(LANES, worst(entry_type), entry_type)) == worst(entry_type)


def integers(seed):
    return np.random.default_rng(seed).integers(-(2**31), 2**31, LANES, np.int32)


@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("plus", np.add),
        ("minus", np.subtract),
        ("times", np.multiply),
        ("lesser", np.minimum),
        ("greater", np.maximum),
        ("gated", lambda a, b: np.where(b > 0, a, 0)),
        ("times_pairs", lambda a, b: (a >> 16) * (b >> 16) + a.astype(np.int16).astype(np.int32) * b.astype(np.int16)),
    ],
)
def test_integers_have_a_sign_and_wrap_around(name, plain):
    operation, one, other = getattr(vectors, name), integers(1), integers(2)
    assert np.array_equal(applied(lambda a, b: operation(load(a, 0), load(b, 0)), one, other), plain(one, other))


def test_shifts_totals_and_short_integers():
    @numba.njit
    def run(source, shorts):
        vectors.store_short(shorts, 0, vectors.shifted(load(source, 0), 7))
        return vectors.total(vectors.load_short(shorts, 0))

    entries, shorts = integers(3), np.empty(LANES, np.int16)
    assert run(entries, shorts) == shorts.sum()
    assert np.array_equal(shorts, (entries >> 7).astype(np.int16))
