"""docs/file-format.md is enough to decode from: the decoder written from it agrees with WaveDesk's."""

import numpy as np
import pytest

import wavedesk
from tests.reference import bands, codec, container, entropy
from tests.support import FIXTURES, crop, picture, sample

SHAPES = [
    (21, 27, 1, "uint8"),
    (13, 18, 2, "uint16"),
    (19, 13, 3, "uint8"),
    (17, 11, 4, "uint16"),
    (15, 22, 1, "float32"),
    (9, 13, 3, "float32"),
    (1, 77, 1, "uint8"),
    (45, 1, 3, "uint16"),
]
ERRORS = {"uint8": 12, "uint16": 3000, "float32": 0.05}

shapes = pytest.mark.parametrize("shape", SHAPES, ids=str)
planes_and_types = pytest.mark.parametrize(("planes", "dtype"), [(p, t) for p in (1, 2, 3, 4) for t in ERRORS])


def scene(*shape):
    """Float scenes from this seed span about 1."""
    return picture(*shape, seed=3)


def decode_alike(image, solver, **budget):
    """Compress, check that both decoders give the same pixels, and return the payload's mode or layout."""
    result = wavedesk.compress(image, solver, **budget)
    expected, decoded = result.image.pixels, container.decode(result.data)
    pixels = decoded.pixels
    assert (pixels.shape, pixels.dtype) == (expected.shape, expected.dtype)
    if solver.startswith("wavelet-codec"):
        assert pixels.tobytes() == expected.tobytes()
    elif expected.dtype == np.float32:
        np.testing.assert_allclose(pixels, expected, rtol=2**-23, atol=1e-13 * float(abs(expected).max()))
    else:
        assert abs(decoded.values.clip(0, np.iinfo(expected.dtype).max) - expected).max() <= 0.5 + 1e-8
    return decoded.layout


def count_parts(monkeypatch, module):
    """A list that gains the number of parts of each parted stream that `module` reads."""
    counts = []

    def parts(data):
        streams = entropy.parts(data)
        counts.append(len(streams))
        return streams

    monkeypatch.setattr(module, "parts", parts)
    return counts


@shapes
@pytest.mark.parametrize("wavelet", ["haar", "db3", "sym8", "coif2"])
def test_greedy(shape, wavelet):
    image, solver = scene(*shape), f"greedy:wavelet={wavelet}"
    assert decode_alike(image, solver, terms=40) == decode_alike(image, solver, size=200) == 2


@shapes
def test_plain_floats(shape):
    assert decode_alike(scene(*shape), "haar-fptas:values=restricted", terms=9) == (1 if shape[3] == "float32" else 0)


@shapes
@pytest.mark.parametrize("budget", [{"terms": 8}, {"size": 120}, {"max_error": 0}], ids=str)
def test_haar_fptas(shape, budget):
    decode_alike(scene(*shape), "haar-fptas", **budget)


@pytest.mark.parametrize("shape", [(9, 11, 2), (1, 77, 1), (45, 2, 3)], ids=str)
def test_haar_fptas_with_float_corrections(shape):
    scales = 10.0 ** np.random.default_rng(0).integers(-20, 20, shape)
    image = wavedesk.Image(scene(*shape, "float32").pixels * scales)
    data = wavedesk.compress(image, "haar-fptas", max_error=0).data
    assert container.unwrap(data)[1].number() < 0
    np.testing.assert_array_equal(container.decode(data).pixels, image.pixels)


@shapes
@pytest.mark.parametrize("wavelet", ["haar", "sym4"])
def test_multiplane(shape, wavelet):
    image, solver = scene(*shape), f"multiplane:wavelet={wavelet}"
    assert decode_alike(image, solver, terms=40) == (64 if shape[3] == "float32" else 32)
    assert decode_alike(image, solver, size=200) == 0


@pytest.mark.parametrize("norm", [2, "inf"])
def test_refined_multiplane_with_a_step_for_each_plane(norm):
    assert decode_alike(crop("coffee", 120, 160), f"multiplane:refine=true,norm={norm}", size=1500) == 3


@pytest.mark.parametrize("path", sorted((FIXTURES / "released").glob("wdz-*/*codec*.wdz")), ids=lambda path: path.stem)
def test_every_payload_version_of_the_codec(path):
    np.testing.assert_array_equal(container.decode(path.read_bytes()).pixels, np.load(path.with_suffix(".npy")))


@shapes
def test_svd(shape):
    assert decode_alike(scene(*shape), "svd", terms=150) == (1 if shape[3] == "float32" else 0)
    assert decode_alike(scene(*shape), "svd", size=300) == 2


@planes_and_types
def test_codec_wavelet(planes, dtype):
    assert decode_alike(scene(37, 43, planes, dtype), "wavelet-codec", bpp=1.5) == 0


@planes_and_types
def test_codec_corrections(planes, dtype):
    assert decode_alike(scene(37, 43, planes, dtype), "wavelet-codec", max_error=ERRORS[dtype]) == 1


@planes_and_types
@pytest.mark.parametrize("share", [0, 0.1])
def test_codec_prediction(planes, dtype, share):
    assert decode_alike(scene(13, 19, planes, dtype), "wavelet-codec", max_error=share * ERRORS[dtype]) == 2


@planes_and_types
def test_codec_copies(planes, dtype):
    palette = picture(1, 5, planes, dtype, "noise", seed=3).pixels[0]
    patches = np.random.default_rng(0).integers(0, 5, (9, 9)).repeat(3, axis=0).repeat(5, axis=1)
    assert decode_alike(wavedesk.Image(palette[patches]), "wavelet-codec", max_error=0) == 3


@pytest.mark.parametrize(("name", "max_error", "mode"), [("coffee", 2, 1), ("camera", 0, 2)])
def test_codec_on_photographs(name, max_error, mode):
    assert decode_alike(crop(name, 45, 51), "wavelet-codec", max_error=max_error) == mode


@pytest.mark.parametrize("max_error", [0, 3])
def test_codec_on_a_drawing(max_error):
    image = wavedesk.Image(sample("emblem").pixels[:91, :101])
    assert decode_alike(image, "wavelet-codec", max_error=max_error) == 3


@pytest.mark.parametrize("shape", [(1, 301, 1), (301, 1, 3), (2, 150, 2)], ids=str)
def test_codec_on_lines(shape):
    assert decode_alike(scene(*shape), "wavelet-codec", size=90) == 0
    assert decode_alike(scene(*shape), "wavelet-codec", max_error=0) == 2


@pytest.mark.parametrize("solver", ["wavelet-codec", "greedy", "haar-fptas", "multiplane", "svd"])
def test_a_single_pixel(solver):
    decode_alike(scene(1, 1, 3), solver, size=200)


def test_bands_in_parts(monkeypatch):
    counts = count_parts(monkeypatch, bands)
    assert decode_alike(picture(91, 93, 3, content="noise"), "wavelet-codec", size=19_000) == 0
    assert counts[0] > 1


def test_corrections_in_parts(monkeypatch):
    counts = count_parts(monkeypatch, codec)
    down, across = np.indices((151, 163))
    ripples = np.rint(32768 + 30000 * np.sin((down**2 + across**2) / 300)).astype(np.uint16)
    assert decode_alike(wavedesk.Image(ripples), "wavelet-codec", max_error=2) == 1
    assert counts[0] > 1


def test_prediction_in_parts(monkeypatch):
    counts = count_parts(monkeypatch, codec)
    assert decode_alike(scene(451, 449), "wavelet-codec", max_error=0) == 2
    assert counts[0] > 1
