"""A file's own numbers come back within the bound, whatever a solver does with the room that it is given."""

import zlib
from fractions import Fraction

import numpy as np
import pytest

import wavedesk
from tests.reference import container as reference
from tests.support import FIELD
from wavedesk.host.solving.wrapping import Wrapping
from wavedesk.host.wdz import container
from wavedesk.imaging import exact, metrics
from wavedesk.model.image import SAMPLE_TYPES, tags_of
from wavedesk.model.tags import SOURCE_TYPES, Tags

HEIGHTS = np.load(FIELD / "heights.npy").astype(float)
ROUNDS = 25
TYPES = SOURCE_TYPES[1:]


class Bytes(wavedesk.Solver):
    name, budgets = "bytes", ("max_error",)
    encode = decode = None


class Terms(Bytes):
    budgets = ("terms", "max_error")


def image_of(numbers, **tags):
    numbers = np.atleast_3d(numbers).copy()
    is_plain = numbers.dtype.name in SAMPLE_TYPES and not tags.get("scale")
    missing = numbers == exact.nodata_in(tags["nodata"], numbers.dtype) if "nodata" in tags else None
    return exact.picture(numbers, Tags("" if is_plain else numbers.dtype.name, **tags), missing=missing)


def at_its_worst(solver, image, bound, chance):
    """Through the container, with each sample as far off as the solver's bound allows."""
    wrapping = Wrapping.of(solver, image, wavedesk.Budget("max_error", bound))
    samples, room = wrapping.image.pixels, wrapping.budget.value
    room = np.floor(room) if samples.dtype.kind == "u" else room
    moved = metrics.to_samples(samples + room * chance.choice([-1.0, 1.0], samples.shape), samples.dtype)
    is_beyond = np.abs(moved.astype(float) - samples) > room
    moved[is_beyond] = np.nextafter(moved, samples)[is_beyond]
    data = wrapping.wrap(b"")
    by_the_manual = reference.extras.applied(reference.unwrap(data)[0].extras, moved.copy())
    decoded = container.unwrap(data)[0].extras.restored(moved, None)
    np.testing.assert_array_equal(decoded.pixels, by_the_manual, strict=True)
    return decoded


def made_up(chance, name):
    """Numbers of some size and spread within their type, which may use few levels, or have an outlier."""
    kind = np.dtype(name)
    digits = np.log10(min(float((np.finfo if kind.kind == "f" else np.iinfo)(kind).max), 1e37))
    centre, spread = 10 ** chance.uniform(-6 if kind.kind == "f" else 0, digits, 2)
    values = chance.normal(size=(12, 16, chance.integers(1, 3)))
    values = np.rint(values * 2) if chance.random() < 0.3 else values
    numbers = exact.rounded_to(values * spread + centre * chance.choice([-1, 0, 1]), kind)
    if kind.itemsize == 8 and kind.kind != "f" and chance.random() < 0.5:
        numbers ^= chance.integers(0, 999, numbers.shape).astype(kind)
    if chance.random() < 0.3:
        numbers[3, 4] = exact.rounded_to(np.array([10**digits]), kind)
    return numbers, spread


@pytest.mark.parametrize("name", TYPES)
@pytest.mark.parametrize("solver", [Bytes(), Terms()], ids=["bytes", "terms"])
def test_the_bound_holds_on_the_files_own_numbers(name, solver):
    chance = np.random.default_rng(zlib.crc32(name.encode()))
    for _ in range(ROUNDS):
        (numbers, spread), tags = made_up(chance, name), {}
        bound = chance.choice([0, 1, spread * 10 ** chance.uniform(-12, 1), spread * 10 ** chance.uniform(-3, 0)])
        if chance.random() < 0.4 and (numbers != (nodata := chance.choice(numbers.ravel()))).any():
            tags["nodata"] = repr(nodata.item())
        if chance.random() < 0.3 and numbers.itemsize < 8:
            tags["scale"] = float(chance.choice([0.5, 1.37, -3e-5])), float(chance.choice([0, -1024.1]))
        image = image_of(numbers, **tags)
        decoded = at_its_worst(solver, image, bound, chance)
        back = exact.numbers_of(decoded)
        assert back.dtype == numbers.dtype
        assert tags_of(decoded) == tags_of(image)
        if "nodata" in tags:
            assert np.array_equal(back == nodata, numbers == nodata)
        slope, intercept = tags.get("scale", (1, 0))
        ends = ([Fraction(n * slope + intercept) for n in each.ravel().tolist()] for each in (back, numbers))
        worst = max(abs(one - other) for one, other in zip(*ends, strict=True))
        assert float(worst) <= bound
        assert metrics.compare(image, decoded).max_abs == pytest.approx(float(worst), rel=1e-12, abs=0)


def size_of(numbers, bound, solver="wavelet-codec", **tags):
    return len(wavedesk.compress(image_of(numbers, **tags), solver, max_error=bound).data)


@pytest.mark.parametrize(
    ("name", "factor", "outlier", "bound"),
    [
        ("f2", 1e-3, 65504, 0.01),
        ("f4", 1e-3, 1e30, 0.01),
        ("f8", 1, -1e20, 2),
        ("i4", 1, 2**30, 0),
        ("u2", 0.1, 65535, 2),
    ],
)
def test_one_outlier_costs_a_few_bytes(name, factor, outlier, bound):
    numbers = (HEIGHTS * factor).astype(name)
    plain, numbers[20, 30] = size_of(numbers, bound), outlier
    assert size_of(numbers, bound) <= 1.03 * plain + 30


@pytest.mark.parametrize(("name", "fill", "bound"), [("f4", 9.96921e36, 0.5), ("f8", -1e20, 0.5), ("i4", -(2**31), 2)])
def test_an_area_of_an_undeclared_fill_value_costs_as_holes_do(name, fill, bound):
    numbers = HEIGHTS.astype(name)
    numbers[10:30, 20:60] = fill
    result = wavedesk.compress(image_of(numbers), "wavelet-codec", max_error=bound)
    assert len(result.data) <= size_of(numbers, bound, nodata=str(fill)) + 100
    assert np.abs(exact.numbers_of(wavedesk.decompress(result.data))[..., 0] - numbers.astype(float)).max() <= bound


@pytest.mark.parametrize(("name", "factor"), [("u1", 3), ("u2", 37.3), ("i4", 100_003), ("f4", 0.173), ("f8", 1e-3)])
def test_unused_levels_cost_little(name, factor):
    levels = np.rint((HEIGHTS - HEIGHTS.min()) / np.ptp(HEIGHTS) * 80) + np.random.default_rng(0).integers(
        0, 4, (64, 96)
    )
    assert size_of((levels * factor).astype(name), 0) <= size_of(levels.astype("u2"), 0) + 84 * 3


def test_a_fractional_slope_costs_only_its_own_bytes():
    stored = HEIGHTS.astype("i2")
    assert size_of(stored, 0, scale=(1.37, -1024.5)) <= size_of(stored, 0) + 30
    assert size_of(stored, 2.75, scale=(1.37, -1024.5)) <= size_of(stored, 2) + 30


@pytest.mark.parametrize("budget", [{"max_error": 0.1}, {"size": 6000}], ids=str)
def test_doubles_far_from_zero_lose_nothing_by_it(budget):
    near, far = (wavedesk.compress(image_of(HEIGHTS / 10 + at), "wavelet-codec", **budget) for at in (0, 5e6))
    assert np.abs(exact.numbers_of(far.image)[..., 0] - HEIGHTS / 10 - 5e6).max() == pytest.approx(far.errors.max_abs)
    assert far.errors.rms <= 1.1 * near.errors.rms
    assert len(far.data) <= 1.05 * len(near.data)


@pytest.mark.parametrize("solver", ["png", "jpeg2000", "jpeg-ls", "jpeg-xl"])
def test_a_standard_file_keeps_the_bound_or_names_the_nearest_that_it_can(solver):
    scaled = image_of(HEIGHTS.astype("i2") - 900, scale=(1.37, -0.1))
    back = wavedesk.decompress(wavedesk.compress(scaled, solver, max_error=0).data)
    assert np.array_equal(exact.values_of(back), exact.values_of(scaled))
    doubles = image_of(HEIGHTS[:16, :16] * np.pi + 5e6)
    with pytest.raises(wavedesk.BudgetTooSmall) as refusal:
        wavedesk.compress(doubles, solver, max_error=0)
    for bound in (refusal.value.smallest, 0.3):
        back = wavedesk.decompress(wavedesk.compress(doubles, solver, max_error=bound).data)
        assert np.abs(exact.values_of(back) - exact.values_of(doubles)).max() <= bound
