"""docs/file-format.md is enough to decode from: the decoder written from it agrees with WaveDesk's."""

import zlib

import numpy as np
import pytest

import wavedesk
from tests.reference import bands, codec, container, entropy, learned_bands, squares
from tests.support import FIXTURES, crop, picture, sample
from wavedesk_codec import search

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
LEARNED = "wavelet-codec:effort=max"

shapes = pytest.mark.parametrize("shape", SHAPES, ids=str)
some_planes_and_types = pytest.mark.parametrize(
    ("planes", "dtype"), [(1, "uint8"), (2, "uint16"), (3, "float32"), (4, "uint8")]
)
planes_and_types = pytest.mark.parametrize(("planes", "dtype"), [(p, t) for p in (1, 2, 3, 4) for t in ERRORS])


def scene(*shape):
    """Float scenes from this seed span about 1."""
    return picture(*shape, seed=3)


def photograph(height, width, planes=3, dtype="uint8"):
    pixels = np.dstack([crop("coffee", height, width).pixels, crop("camera", height, width).pixels])
    pixels = pixels[:, :, ([1], [1, 3], [0, 1, 2], [0, 1, 2, 3])[planes - 1]].astype(dtype)
    return wavedesk.Image(pixels * {"uint8": 1, "uint16": 257, "float32": 1 / 256}[dtype])


def decode_alike(image, solver, **budget):
    """Compress, check that both decoders give the same pixels, and return the payload's mode or layout."""
    result = wavedesk.compress(image, solver, **budget)
    decoded = container.decode(result.data)
    assert_close(decoded, result.image.pixels)
    return decoded.layout


def assert_close(decoded, expected):
    """Bit for bit for the codec, and else as near as floating point allows."""
    pixels = decoded.pixels
    assert (pixels.shape, pixels.dtype) == (expected.shape, expected.dtype)
    if decoded.header.solver == "wavelet-codec":
        assert pixels.tobytes() == expected.tobytes()
    elif expected.dtype == np.float32:
        np.testing.assert_allclose(pixels, expected, rtol=2**-23, atol=1e-13 * float(abs(expected).max()))
    else:
        assert abs(decoded.values.clip(0, np.iinfo(expected.dtype).max) - expected).max() <= 0.5 + 1e-8


def decode_alike_in_mode(mode, image, errors, **budget):
    """Which mode wins under a largest error depends on the weight files, so take the first error that gives `mode`."""
    for error in errors:
        header, fields = container.unwrap(wavedesk.compress(image, LEARNED, max_error=error, **budget).data)
        codec.read_range(fields, header)
        if fields.number() == mode:
            assert decode_alike(image, LEARNED, max_error=error, **budget) == mode
            return
    pytest.fail(f"No error gave mode {mode}.")


@pytest.fixture
def wavelet_layer_alone(monkeypatch):
    """Under a size, corrections or prediction often win on a picture as small as these."""
    monkeypatch.setattr(search, "STAGES", [stage for stage in search.STAGES if stage.find is search.plain])


def released(*solvers):
    paths = [path for name in solvers for path in sorted((FIXTURES / "released").glob(f"wdz-*/*{name}*.wdz"))]
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def spy(monkeypatch, module, name):
    """A list that gains the arguments of each call."""
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: calls.append(arguments) or function(*arguments))
    return calls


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
def test_greedy_in_joint_colours(shape):
    image, solver = scene(*shape), "greedy:wavelet=sym6,colours=joint"
    layout = 6 if image.planes >= 3 else 2
    assert decode_alike(image, solver, terms=40) == decode_alike(image, solver, size=200) == layout
    assert decode_alike(image, solver, terms=1) // 4 == layout // 4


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
@pytest.mark.parametrize("name", ["multiplane", "spectrum"])
def test_multiplane_and_spectrum(shape, wavelet, name):
    image, solver = scene(*shape), f"{name}:wavelet={wavelet}"
    assert decode_alike(image, solver, terms=40) == (64 if shape[3] == "float32" else 32)
    assert decode_alike(image, solver, size=200) == 0


@pytest.mark.parametrize("norm", [2, "inf"])
def test_refined_multiplane_with_a_step_for_each_plane(norm):
    assert decode_alike(crop("coffee", 120, 160), f"multiplane:refine=true,norm={norm}", size=1500) == 3


@shapes
@pytest.mark.parametrize("budget", [{"terms": 40}, {"size": 200}], ids=str)
def test_bit_complexity(shape, budget):
    assert decode_alike(scene(*shape), "bit-complexity", **budget) == 1


@pytest.mark.parametrize("shape", [(21, 27, 1), (13, 18, 2, "uint16"), (9, 13, 3, "float32"), (1, 77, 1)], ids=str)
def test_best_basis(monkeypatch, shape):
    transforms = spy(monkeypatch, squares, "undo_transform")
    assert decode_alike(scene(*shape), "best-basis:wavelet=db3,norm=inf", terms=40) == 2
    assert len(transforms) > 4


@pytest.mark.parametrize("shape", [(1, 13, 1), (3, 4, 1, "float32"), (2, 2, 3)], ids=str)
def test_qptas(shape):
    assert decode_alike(scene(*shape), "qptas", terms=3) == 1


@released("spectrum", "bit-complexity", "best-basis", "qptas")
def test_released_terms(path):
    assert_close(container.decode(path.read_bytes()), np.load(path.with_suffix(".npy")))


@pytest.mark.slow
@released("codec")
def test_every_payload_version_of_the_codec(path):
    np.testing.assert_array_equal(container.decode(path.read_bytes()).pixels, np.load(path.with_suffix(".npy")))


@shapes
def test_svd(shape):
    assert decode_alike(scene(*shape), "svd", terms=150) == (1 if shape[3] == "float32" else 0)
    assert decode_alike(scene(*shape), "svd", size=300) == 2


@planes_and_types
@pytest.mark.usefixtures("wavelet_layer_alone")
def test_codec_wavelet(planes, dtype):
    assert decode_alike(scene(37, 43, planes, dtype), "wavelet-codec", bpp=1.5) == 0


@pytest.mark.slow
@planes_and_types
def test_codec_corrections(planes, dtype):
    assert decode_alike(scene(37, 43, planes, dtype), "wavelet-codec", max_error=ERRORS[dtype]) == 1


@pytest.mark.slow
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
@pytest.mark.usefixtures("wavelet_layer_alone")
def test_codec_on_lines(shape):
    assert decode_alike(scene(*shape), "wavelet-codec", size=90) == 0
    assert decode_alike(scene(*shape), "wavelet-codec", max_error=0) == 2


@pytest.mark.parametrize("solver", sorted(container.PAYLOADS.keys() - {"qptas", "universal"}))
def test_a_single_pixel(solver):
    decode_alike(scene(1, 1, 3), solver, size=200)


@pytest.mark.slow
@pytest.mark.usefixtures("wavelet_layer_alone")
def test_bands_in_parts(monkeypatch):
    counts = count_parts(monkeypatch, bands)
    assert decode_alike(picture(91, 93, 3, content="noise"), "wavelet-codec", size=19_000) == 0
    assert counts[0] > 1


@pytest.mark.slow
def test_corrections_in_parts(monkeypatch):
    counts = count_parts(monkeypatch, codec)
    down, across = np.indices((151, 163))
    ripples = np.rint(32768 + 30000 * np.sin((down**2 + across**2) / 300)).astype(np.uint16)
    assert decode_alike(wavedesk.Image(ripples), "wavelet-codec", max_error=2) == 1
    assert counts[0] > 1


@pytest.mark.slow
def test_prediction_in_parts(monkeypatch):
    counts = count_parts(monkeypatch, codec)
    assert decode_alike(scene(451, 449), "wavelet-codec", max_error=0) == 2
    assert counts[0] > 1


@pytest.mark.slow
@some_planes_and_types
@pytest.mark.usefixtures("wavelet_layer_alone")
def test_learned_bands(planes, dtype):
    assert decode_alike(photograph(27, 33, planes, dtype), LEARNED, bpp=2 * planes) == 4


@pytest.mark.usefixtures("wavelet_layer_alone")
def test_learned_bands_with_large_multiples():
    assert decode_alike(scene(21, 23, 3, "uint16"), LEARNED, bpp=30) == 4


@pytest.mark.parametrize("shape", [(1, 299, 1), (299, 1, 1)], ids=str)
@pytest.mark.usefixtures("wavelet_layer_alone")
def test_learned_bands_on_lines(shape):
    image = wavedesk.Image(photograph(1, 299, 1).pixels.reshape(shape))
    assert decode_alike(image, LEARNED, size=120) == 4


@pytest.mark.slow
@pytest.mark.parametrize(("planes", "strengths"), [(1, (32, 0)), (2, (9, 32)), (3, (0, 32)), (4, (32, 7))], ids=str)
@pytest.mark.usefixtures("wavelet_layer_alone")
def test_restoring(planes, strengths):
    """The strengths end a file of mode 4, so they can be set whatever the encoder chose."""
    data = wavedesk.compress(photograph(19, 22, planes), LEARNED, bpp=3 * planes).data

    def with_strengths(grey, colour):
        body = data[:-6] + bytes([2 * grey, 2 * colour])
        return body + zlib.crc32(body).to_bytes(4, "little")

    decoded = container.decode(with_strengths(*strengths))
    assert decoded.layout == 4
    assert_close(decoded, wavedesk.decompress(with_strengths(*strengths)).pixels)
    assert (decoded.pixels != wavedesk.decompress(with_strengths(0, 0)).pixels).any()


@pytest.mark.slow
@some_planes_and_types
def test_learned_bands_with_corrections(planes, dtype):
    image = photograph(35, 41, planes, dtype) if planes > 2 else scene(35, 41, planes, dtype)
    shares = (4, 5, 3, 6, 7, 8, 9, 10) if planes > 2 else range(10, 20)
    decode_alike_in_mode(5, image, [share * ERRORS[dtype] / 12 for share in shares])


@pytest.mark.slow
@pytest.mark.parametrize(("planes", "dtype"), [(1, "uint8"), (2, "uint8"), (3, "uint16"), (4, "uint8")])
def test_learned_samples(planes, dtype):
    assert decode_alike(photograph(13, 35, planes, dtype), LEARNED, max_error=0) == 6


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(1, 299, 3), (299, 1, 3), (150, 2, 1)], ids=str)
def test_learned_samples_on_lines(shape):
    assert decode_alike(photograph(*shape), LEARNED, max_error=0) == 6


@pytest.mark.slow
@some_planes_and_types
def test_learned_samples_within_a_bound(planes, dtype):
    errors = np.arange(1, 9) * ERRORS[dtype] / 12
    decode_alike_in_mode(6, photograph(19, 35, planes, dtype), errors.tolist())


def test_learned_samples_with_a_bound_for_each_block(monkeypatch):
    calls = spy(monkeypatch, codec, "read_samples")
    weights = np.ones((35, 41))
    weights[9:20, 10:30] = 8
    decode_alike_in_mode(6, photograph(35, 41, 1), range(2, 13), weights=weights)
    _, _, bounds, _ = calls[0]
    assert np.ptp(bounds) > 0


@pytest.mark.slow
@pytest.mark.usefixtures("wavelet_layer_alone")
def test_learned_bands_in_parts(monkeypatch):
    monkeypatch.setattr("wavedesk_codec.learned.bands.part_count_for", lambda *_: 2)
    counts = count_parts(monkeypatch, learned_bands)
    assert decode_alike(photograph(41, 45, 2), LEARNED, bpp=4) == 4
    assert counts == [2]


def test_learned_samples_in_parts(monkeypatch):
    monkeypatch.setattr("wavedesk_codec.learned.pixels.part_count_for", lambda *_: 2)
    counts = count_parts(monkeypatch, codec)
    assert decode_alike(photograph(21, 23), LEARNED, max_error=0) == 6
    assert counts == [2]
