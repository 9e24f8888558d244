"""SZ3, SPERR, ZFP and LERC as solvers. The libraries themselves, called plainly, are the reference."""

import struct
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import imagecodecs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavedesk
from tests.support import FIELD, ROOT, crop, picture, pictures
from wavedesk.coding import Reader
from wavedesk.host import defaults
from wavedesk.host.api import default_registry
from wavedesk.host.wdz import container

SOLVERS = ("sz3", "sperr", "zfp", "lerc")
CAMERA = crop("camera", 128, 160)
FIELD_OF_FLOATS = picture(128, 160, 1, "float32", seed=3)
PLAINLY = {
    "sz3": lambda plane, bound: imagecodecs.sz3_encode(plane, mode="abs", abs=bound),
    "sperr": lambda plane, bound: imagecodecs.sperr_encode(plane, bound, mode="pwe"),
    "zfp": lambda plane, bound: imagecodecs.zfp_encode(plane, bound, mode="accuracy"),
    "lerc": lambda plane, bound: imagecodecs.lerc_encode(plane, bound, compression="deflate"),
}


def worst(data, image):
    return np.abs(wavedesk.decompress(data).pixels.astype(float) - image.pixels).max()


def payload_of(result):
    return container.unwrap(result.data)[1]


def with_payload(result, payload):
    return container.unwrap(result.data)[0].wrap(payload)


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
@settings(max_examples=60)
@given(pictures(), st.sampled_from([0, 1e-7, 1e-4, 0.01, 0.3, 5]))
def test_a_bound_holds_on_any_picture(solver, image, share):
    bound = share * float(np.abs(image.pixels).max())
    assert worst(wavedesk.compress(image, solver, max_error=bound).data, image) <= bound


@pytest.mark.parametrize("shape", [(1, 1), (1, 70_000), (300, 1), (9, 11)])
@pytest.mark.parametrize(
    ("solver", "scale"), [(each, scale) for each in SOLVERS for scale in (1e18 if each == "sperr" else 3.4e38, 1e-41)]
)
def test_the_largest_and_smallest_floats_in_odd_shapes(solver, shape, scale):
    image = wavedesk.Image((np.sign(np.sin(np.arange(1, np.prod(shape) + 1) / 9)).reshape(shape) * scale).astype("f4"))
    assert worst(wavedesk.compress(image, solver, max_error=scale / 20).data, image) <= scale / 20
    sized = wavedesk.compress(image, solver, size=200 + image.pixels.size)
    assert len(sized.data) <= 200 + image.pixels.size and np.isfinite(sized.errors.max_abs)


def test_sperr_refuses_huge_floats():
    image = wavedesk.Image(FIELD_OF_FLOATS.pixels * np.float32(1e38))
    with pytest.raises(wavedesk.SolverError, match="SPERR cannot code samples as large as these"):
        wavedesk.compress(image, "sperr", max_error=1e36)


def test_sperr_refuses_floats_that_it_cannot_keep_exactly():
    image = wavedesk.Image(np.exp(np.random.default_rng(0).uniform(-60, 60, (30, 30))).astype(np.float32))
    with pytest.raises(wavedesk.SolverError, match="SPERR cannot keep these samples within so small an error"):
        wavedesk.compress(image, "sperr", max_error=0)
    for solver in ("sz3", "zfp", "lerc"):
        assert wavedesk.compress(image, solver, max_error=0).image == image


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("image", "bound"), [(CAMERA, 2), (FIELD_OF_FLOATS, 0.01)])
def test_no_plain_call_of_the_library_makes_a_smaller_stream(solver, image, bound):
    plain = PLAINLY[solver](image.pixels[..., 0].astype(np.float32), bound)
    share = 0.85 if solver == "zfp" else 1.002
    assert len(payload_of(wavedesk.compress(image, solver, max_error=bound))) <= share * len(plain)


@pytest.mark.slow
@pytest.mark.parametrize("solver", [*SOLVERS, "sperr:norm=inf"])
@pytest.mark.parametrize("image", [CAMERA, FIELD_OF_FLOATS, crop("coffee", 96, 128)])
@pytest.mark.parametrize("bpp", [1, 2.5])
def test_a_size_is_used_up(solver, image, bpp):
    """SZ3 and LERC round in steps, so a file that is a little short may have a lower error than one that is full."""
    assert (0.9 if solver in ("sz3", "lerc") else 0.97) * bpp <= wavedesk.compress(image, solver, bpp=bpp).bpp <= bpp


def test_sperr_aims_at_its_norm():
    average, largest = (wavedesk.compress(CAMERA, f"sperr:norm={norm}", bpp=0.5).errors for norm in ("2", "inf"))
    assert average.rms < largest.rms and largest.max_abs < average.max_abs


@pytest.mark.parametrize("solver", [*SOLVERS, "sperr:norm=inf"])
@pytest.mark.parametrize("budget", [{"max_error": 0.02}, {"bpp": 1}, {"bpp": 5}])
def test_the_library_alone_reads_the_payload_as_the_manual_says(solver, budget):
    result = wavedesk.compress(FIELD_OF_FLOATS, solver, **budget)
    reader = Reader(payload_of(result))
    is_transposed = reader.number(0, 3) == 3
    shape = (160, 128) if is_transposed else (128, 160)
    if solver == "zfp":
        cut, (centre,) = reader.number(0, 64), struct.unpack("<f", reader.take(4))
        values = imagecodecs.zfp_decode(reader.rest(), shape=shape, dtype=np.float32) / (1 - cut / 128) + centre
    elif solver == "lerc":
        values = imagecodecs.lerc_decode(reader.rest())
    elif solver == "sz3":
        values = imagecodecs.sz3_decode(reader.rest(), shape=shape, dtype=np.float32)
    else:
        values = imagecodecs.sperr_decode(reader.rest(), shape=shape, dtype=np.float32, header=False)
    assert np.array_equal(values.T if is_transposed else values, result.image.pixels[..., 0])


@pytest.mark.slow
def test_threads_get_what_one_thread_gets():
    tasks = [(solver, picture(60, 70, 1, "uint16", seed=seed)) for seed in range(4) for solver in SOLVERS]

    def both_ways(task):
        data = wavedesk.compress(task[1], task[0], max_error=300).data
        return data, [wavedesk.decompress(data) for _ in range(10)]

    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(both_ways, tasks)) == list(map(both_ways, tasks))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_stream_that_is_cut_or_is_of_a_smaller_picture_is_refused(solver):
    result = wavedesk.compress(CAMERA, solver, max_error=2)
    smaller = wavedesk.compress(picture(3, 4, content="flat"), solver, max_error=2)
    for payload in (payload_of(smaller), *(payload_of(result)[:length] for length in (0, 1, 5, 12, 24))):
        with pytest.raises(wavedesk.FileError, match="damaged"):
            wavedesk.decompress(with_payload(result, payload))


def test_a_stream_of_a_newer_sz3_asks_for_an_upgrade():
    """The library would end the process."""
    result = wavedesk.compress(wavedesk.Image(np.zeros((1, 1), np.float32)), "sz3", max_error=0)
    body = struct.pack("<Q", 4) + imagecodecs.zstd_encode(bytes(4))
    stream = struct.pack("<IIQ", 0xF342F310, 0x63000000, len(body)) + body + struct.pack("<4BQ", 12, 1, 1, 1, 1)
    with pytest.raises(wavedesk.FileError, match="newer SZ3"):
        wavedesk.decompress(with_payload(result, b"\0" + stream))


@pytest.mark.slow
def test_sperr_and_zfp_stay_in_their_buffers_when_a_short_stream_claims_a_large_picture(tmp_path):
    """Every bit is set, so that each decoder reads as far as it can."""
    payloads = {
        "sperr": b"\0\x80" + struct.pack("<ddBQ", 0, 1, 40, 64) + b"\xff" * 8,
        "zfp": bytes(6) + b"zfp\x05\x81\xf8" + b"\xff" * 8000,
    }
    header = wavedesk.Header(shape=(1000, 1000, 1), dtype=np.dtype("uint8"))
    for solver, payload in payloads.items():
        (tmp_path / solver).write_bytes(container.Container(solver, header, None).wrap(payload))
    script = "import sys, wavedesk\nfor file in sys.argv[1:]: print(wavedesk.decompress(open(file, 'rb').read()).width)"
    done = subprocess.run([sys.executable, "-c", script, *tmp_path.glob("[sz]*")], cwd=ROOT, capture_output=True)
    assert (done.returncode, done.stdout.split()) == (0, [b"1000", b"1000"])


def test_they_are_the_rivals_for_measured_data_and_not_for_photographs():
    catalogue, photo = default_registry().catalogue(), crop("coffee", 96, 96).pixels

    def offered(kind, image):
        return {solver.partition(":")[0] for solver in defaults.solvers_for(kind, image, catalogue)}

    twelve_bits = wavedesk.Image(CAMERA.pixels * np.uint16(9))
    for image in (twelve_bits, FIELD_OF_FLOATS, wavedesk.load(FIELD / "nodata_9999.tif")):
        assert offered("size", image) == {"wavelet-codec", *SOLVERS, "jpeg2000"}
        assert offered("max_error", image) == {"wavelet-codec", *SOLVERS, "jpeg-ls"}
    for pixels in (
        photo,
        CAMERA.pixels,
        photo * np.uint16(257),
        CAMERA.pixels * np.uint16(257),
        photo / np.float32(40),
    ):
        for kind in ("size", "max_error"):
            assert not offered(kind, wavedesk.Image(pixels)) & set(SOLVERS)
