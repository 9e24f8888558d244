"""Each vector operation against NumPy, for both kinds of entry."""

import numba
import numpy as np
import pytest

from wavedesk_haar import lanes
from wavedesk_haar.lanes import LANES, load, store

pytestmark = pytest.mark.parametrize("entry_type", [np.uint8, np.float32])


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


@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("plus", np.add),
        ("lesser", np.minimum),
        ("less_by", lambda a, b: np.where(a == 255, a, a - b)),
    ],
)
def test_sums_stick_at_the_ends_of_a_byte_and_the_impossible_stays_so(entry_type, name, plain):
    operation, one, other = getattr(lanes, name), table(entry_type, 1), table(entry_type, 2)
    other[other == worst(entry_type)] = 9
    limits = (0, 255) if entry_type is np.uint8 else (-np.inf, np.inf)
    left = one[3 : 3 + LANES].astype(float)
    by_vector = applied(lambda a, b: operation(load(a, 3), load(b, 5)), one, other)
    assert np.array_equal(by_vector, plain(left, other[5 : 5 + LANES]).clip(*limits))
    assert np.array_equal(applied(lambda a: operation(load(a, 3), 100.0), one), plain(left, 100).clip(*limits))


def test_rising_times_a_number(entry_type):
    assert np.array_equal(
        applied(lambda a: lanes.times(lanes.rising(a), 3), table(entry_type, 0)), 3 * np.arange(LANES)
    )


def test_alternate_entries(entry_type):
    entries = table(entry_type, 3)
    assert np.array_equal(applied(lambda a: lanes.load_alternate(a, 5), entries), entries[5::2][:LANES])


def test_impossible(entry_type):
    assert (applied(lambda a: lanes.impossible(a), table(entry_type, 0)) == worst(entry_type)).all()


def test_between_takes_ends_that_lie_anywhere(entry_type):
    @numba.njit
    def run(source, target, first, last):
        store(target, 0, lanes.between(load(source, 0), first, last))

    entries, found, lane = table(entry_type, 4), np.empty(LANES, entry_type), np.arange(LANES)
    ends = (-(2**40), -256, -1, 0, 1, 17, LANES - 1, LANES, 256 + 5, 2**40)
    for first in ends:
        for last in ends:
            run(entries, found, first, last)
            assert np.array_equal(found, np.where((first <= lane) & (lane <= last), entries[:LANES], worst(entry_type)))


def test_the_least_is_found_in_any_lane(entry_type):
    run = numba.njit(lambda entries: lanes.least(load(entries, 0)))
    for lane in range(LANES):
        entries = np.full(LANES, 200, entry_type)
        entries[lane] = lane
        assert run(entries) == lane
    assert run(np.full(LANES, worst(entry_type), entry_type)) == worst(entry_type)
