"""`wavelet-codec:effort=max`. `tests/coding/test_format.py` checks its decoder against an independent one."""

import hashlib
import itertools
import os
import subprocess
import sys
from importlib import resources

import imagecodecs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavedesk
from tests.plugins.codec.test_codec import chart, largest_gap, specks
from tests.support import FIXTURES, crop, picture, pictures, sample
from wavedesk.host.api import default_registry
from wavedesk.host.solving import run
from wavedesk.host.wdz import container
from wavedesk_codec import max_effort, payload
from wavedesk_codec import specks as speck_counter
from wavedesk_codec.base import Analysis, Tuning
from wavedesk_codec.bounds import block_shape
from wavedesk_codec.learned import bands, fitted, restore, trellis
from wavedesk_codec.learned.parts import unwatched
from wavedesk_codec.samples import grid_for

NORMAL, MAX = "wavelet-codec", "wavelet-codec:effort=max"


@pytest.mark.slow
@settings(max_examples=60)
@given(pictures(30), st.sampled_from([0, 1e-6, 0.004, 0.02, 0.3]))
def test_the_bound_holds_and_the_file_is_never_larger_than_normal(image, share):
    bound = share * float(np.abs(image.pixels).max())
    normal, result = (wavedesk.compress(image, solver, max_error=bound) for solver in (NORMAL, MAX))
    assert largest_gap(wavedesk.decompress(result.data).pixels, image.pixels) <= bound
    assert len(result.data) <= len(normal.data)
    assert any("gains nothing" in notice for notice in result.notices) == (result.data == normal.data)


@settings(max_examples=60)
@given(pictures(30), st.integers(0, 9), st.booleans())
def test_each_learned_mode_keeps_a_bound_that_varies_by_block(image, seed, is_predicted):
    grid = grid_for(image, None)[0]
    samples = grid.to_whole(image.pixels)
    bounds = np.random.default_rng(seed).integers(0, 1 + grid.top * seed // 50, block_shape(image.height, image.width))
    writer = max_effort.MaxEffortWriter(samples, grid, image.pixels.dtype, unwatched)
    if is_predicted:
        found = writer.predicted(bounds, copies=False)
    else:
        draft = writer.draft(Analysis(samples, grid.top), grid.top / 9**seed, Tuning())
        found = writer.corrected(writer.rendered(draft), bounds)
    header = wavedesk.Header(shape=samples.shape, dtype=image.pixels.dtype, payload_version=3)
    gaps = np.abs(np.rint((payload.decode(found.encoded.payload, header) - grid.low) / grid.grain) - samples).max(2)
    assert (gaps <= bounds.repeat(8, 0).repeat(8, 1)[: image.height, : image.width]).all()


@pytest.mark.slow
@pytest.mark.parametrize(("norm", "error"), [(1, "mean_abs"), (2, "rms"), ("inf", "max_abs")])
@pytest.mark.parametrize(
    "make",
    [lambda: wavedesk.Image(chart()), lambda: picture(40, 50, 2, "uint16"), lambda: picture(33, 47, 1, "float32")],
    ids=["drawing", "16-bit with alpha", "float"],
)
def test_under_a_size_it_is_never_worse_than_normal(make, norm, error):
    normal, result = (wavedesk.compress(make(), f"{NORMAL}:norm={norm},effort={e}", bpp=2) for e in ("normal", "max"))
    assert getattr(result.errors, error) <= getattr(normal.errors, error)


@pytest.mark.slow
@pytest.mark.parametrize("bound", [1, 4, 16])
def test_a_photograph_is_smaller_with_no_more_specks(bound):
    image = crop("coffee", 256, 320)
    normal, result = (wavedesk.compress(image, solver, max_error=bound) for solver in (NORMAL, MAX))
    assert len(result.data) < 0.97 * len(normal.data)
    assert specks(image, result, bound) <= specks(image, normal, bound)
    assert speck_counter.count(image.pixels, result.image.pixels, bound) == specks(image, result, bound)


def test_a_photograph_needs_a_tenth_fewer_bits_for_its_psnr():
    image = crop("coffee", 256, 320)
    result = wavedesk.compress(image, MAX, bpp=0.9)
    assert result.errors.psnr > wavedesk.compress(image, NORMAL, bpp=1).errors.psnr
    assert result.bpp > 0.97 * 0.9
    assert 0 < len(default_registry().find(NORMAL).places(*payload_of(result))) < 8 * len(result.data)


def payload_of(result):
    box, body = container.unwrap(result.data)
    return body, box.header


@pytest.mark.slow
@pytest.mark.parametrize("name", ["coffee", "camera"])
def test_a_lossless_photograph_is_smaller_than_jpeg_xl(name):
    image = crop(name, 256, 320)
    rival = imagecodecs.jpegxl_encode(image.pixels.squeeze(), lossless=True, effort=7)
    assert len(wavedesk.compress(image, MAX, max_error=0).data) < 0.99 * len(rival)


def test_weights_still_tighten_the_bound():
    image, weights = crop("coffee", 64, 96), np.ones((64, 96))
    weights[:32, :32] = 4
    gaps = np.abs(wavedesk.compress(image, MAX, max_error=16, weights=weights).image.pixels - image.pixels.astype(int))
    assert gaps[:32, :32].max() <= 4 < gaps.max() <= 16


def test_the_trellis_finds_the_cheapest_path():
    random, length = np.random.default_rng(0), 7
    for _ in range(20):
        line, prices = random.integers(-60, 60, length, np.int32), np.sort(random.random((1, 2, 38), np.float32))
        work = trellis._Work(prices, prices, *trellis._room(length))
        work.contexts[:] = 0
        costs = []
        for ups in itertools.product((-99, 0, 1), repeat=length):
            state = total = 0
            for size, up in zip(abs(line) / 10, ups, strict=True):
                index = max(int((size + state % 2) / 2) + up, 0)
                total += (size - max(2 * index - state % 2, 0)) ** 2 + prices[0, state % 2, index]
                state = trellis.next_state(state, index)
            costs.append(total)
        best = trellis._search(line, length, 0.1, work)
        assert work.totals[length % 2, best] == pytest.approx(min(costs), rel=1e-5)


def test_the_trellis_gains_most_of_a_decibel_on_noise():
    coefficients = np.random.default_rng(0).integers(-(2**20), 2**20, (1, 64, 256), np.int32)
    whole = wavedesk.wavelets.Band(1, 1, 0, 0, 64, 256)
    multiples = trellis.quantise(coefficients, [(whole, 1000)], unwatched)
    one_quantiser = 2000**2 / 12  # at the same number of bits
    assert 10 * np.log10(one_quantiser / np.square(1000.0 * multiples - coefficients).mean()) > 0.75


def test_restoring_does_not_depend_on_where_its_tiles_fall(monkeypatch):
    fine = crop("coffee", 61, 75).pixels.astype(np.uint32) << 16
    whole = restore.changes(fine, 12 << 16, unwatched)
    monkeypatch.setattr(restore, "_TILE", 7)
    np.testing.assert_array_equal(restore.changes(fine, 12 << 16, unwatched), whole)
    assert whole.any()


def test_parts_decode_alike_on_one_thread(monkeypatch):
    layer = Analysis(sample("coffee").pixels, 255).chosen(9, lambda *both: trellis.quantise(*both, unwatched))
    stream = bands.encode(layer.multiples, unwatched)[0]
    assert wavedesk.coding.Reader(stream).number(1, 16) > 1
    monkeypatch.setattr("wavedesk.coding._parts.in_parallel", lambda work, items: list(map(work, reversed(items))))
    np.testing.assert_array_equal(bands.decode(stream, *layer.multiples.shape), layer.multiples)


@pytest.mark.slow
def test_a_processor_without_wide_vectors_decodes_the_same_pixels(tmp_path):
    files = sorted((FIXTURES / "released").glob("wdz-*/patient-*.wdz"))
    code = "import sys, numpy, wavedesk\nfor f in sys.argv[1:]:\n"
    code += " print((wavedesk.decompress(open(f, 'rb').read()).pixels == numpy.load(f[:-3] + 'npy')).all())"
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    said = subprocess.check_output([sys.executable, "-P", "-c", code, *files], env=os.environ | plain, encoding="utf-8")
    assert said.split() == ["True"] * len(files) != []


def test_the_weights_are_small_and_frozen():
    files = [resources.files(fitted.__package__) / f"{name}.npz" for name in ("bands", "pixels", "restore")]
    assert sum(len(file.read_bytes()) for file in files) < 300_000
    assert hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16] == "baa2ded03cb8f8b7"


@pytest.mark.parametrize("budget", [("max_error", 0), ("max_error", 4), ("bpp", 1)], ids=str)
def test_progress_is_frequent_and_can_cancel(budget):
    class Stop(BaseException):
        pass

    heard = []

    def listen(fraction, note):
        heard.append(fraction)
        if fraction > 0.3:
            raise Stop

    with pytest.raises(Stop):
        run.run(default_registry(), crop("coffee", 256, 320), MAX, wavedesk.Budget(*budget), listen)
    assert max(heard) < 0.7


def test_a_colon_between_options_is_explained():
    with pytest.raises(wavedesk.UsageError, match="comma between options"):
        wavedesk.compress(picture(4, 4), f"{MAX}:norm=1", bpp=8)


@pytest.mark.slow
def test_norm_1_says_when_its_file_is_that_of_norm_2():
    image, outcomes = crop("coffee", 120, 160), set()
    for effort, bpp in itertools.product(("normal", "max"), (0.3, 1, 3)):
        one, two = (wavedesk.compress(image, f"{NORMAL}:norm={p},effort={effort}", bpp=bpp) for p in (1, 2))
        assert any("coincide" in notice for notice in one.notices) == (one.data == two.data)
        assert not any("coincide" in notice for notice in two.notices)
        outcomes.add(one.data == two.data)
    assert outcomes == {True, False}
