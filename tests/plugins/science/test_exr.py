"""OpenEXR, against its own library."""

import struct

import numpy as np
import OpenEXR
import pytest

import wavedesk
from tests.support import picture
from wavedesk.imaging import display, exact, icc, profiles
from wavedesk.imaging.write import save_picture
from wavedesk.model.image import tags_of

LIGHT = (picture(8, 12, 4).pixels / 77).astype(np.float16)
RGB = {name: LIGHT[..., at].copy() for at, name in enumerate("RGB")}


@pytest.fixture
def opened(tmp_path):
    def load(channels, header=(), **options):
        OpenEXR.File({"type": OpenEXR.scanlineimage, **dict(header)}, dict(channels)).write(str(tmp_path / "in.exr"))
        return wavedesk.load(tmp_path / "in.exr", **options)

    return load


def test_openexr_is_linear_light_with_bands_to_choose(tmp_path):
    light = (picture(9, 12, 3).pixels / 255).astype(np.float16)
    depth = np.full((9, 12), 7e4, np.float32)
    depth[0, 0] = np.inf
    OpenEXR.File({"type": OpenEXR.scanlineimage}, {"RGB": light, "Z": depth}).write(str(tmp_path / "in.exr"))
    image = wavedesk.load(tmp_path / "in.exr")
    assert np.array_equal(image.pixels, light)
    assert display.to_screen(image, (0, 1)) == pytest.approx(
        255 * (1.055 * light.astype(float) ** (1 / 2.4) - 0.055), abs=1.5
    )
    assert wavedesk.load(tmp_path / "in.exr", bands=[4]) == wavedesk.Image(depth)


def test_a_render_opens_on_its_finished_layer(tmp_path):
    layers = {
        f"View.{layer}.{name}": np.full((2, 3), at + level, "f4")
        for layer, level in (("AO", 0), ("Combined", 5))
        for at, name in enumerate("RGB")
    }
    OpenEXR.File({"type": OpenEXR.scanlineimage}, layers).write(str(tmp_path / "in.exr"))
    assert wavedesk.load(tmp_path / "in.exr").pixels[0, 0].tolist() == [5, 6, 7]
    assert wavedesk.load(tmp_path / "in.exr", bands=(4, 5, 6)).pixels[0, 0].tolist() == [0, 1, 2]


@pytest.mark.slow
@pytest.mark.parametrize("bound", [0, 0.01, 2])
@pytest.mark.parametrize(
    "samples", [LIGHT, LIGHT.astype("f4") / 3, (LIGHT * 50).astype("u4") + 2**31], ids=["half", "float", "uint"]
)
def test_channels_come_back_in_their_own_type_and_still_premultiplied(opened, tmp_path, samples, bound):
    image = opened({"RGBA": samples})
    back = wavedesk.decompress(wavedesk.compress(image, "wavelet-codec", max_error=bound).data)
    save_picture(back, tmp_path / "out.npy")
    found = np.load(tmp_path / "out.npy")
    assert found.dtype == samples.dtype
    assert np.abs(found.astype(float) - samples).max() <= bound
    assert tags_of(back).is_premultiplied
    assert not tags_of(image).losses


def test_mixed_types_are_not_rounded(opened):
    labels = np.arange(96, dtype=np.uint32).reshape(8, 12) + 2**31
    assert np.array_equal(exact.values_of(opened(RGB | {"id": labels}, bands=[4]))[..., 0], labels)
    assert np.array_equal(exact.values_of(opened(RGB | {"id": labels})), LIGHT[..., :3])


def test_a_window_and_other_attributes_are_named_or_carried(opened):
    boxes = {"dataWindow": ((100, 50), (111, 57)), "displayWindow": ((0, 0), (255, 143))}
    header = {name: tuple(np.array(corners, np.int32)) for name, corners in boxes.items()}
    header |= {"owner": "me", "whiteLuminance": 100.0, "software": "any", "pixelAspectRatio": 2.0}
    tags = tags_of(opened(RGB, header))
    assert list(tags.losses) == ["its place at 100, 50 in a frame of 256×144", "its attributes owner, whiteLuminance"]
    assert tags.pixel_size == (2, 1, "")
    assert tags_of(opened(RGB, {"pixelAspectRatio": 2.0, "xDensity": 100.0})).pixel_size == (1 / 100, 1 / 200, "inch")


def test_a_subsampled_channel_is_repeated_and_named(opened, tmp_path):
    """The library writes no such file from Python, so a plain one gets a new channel list and new rows."""
    fine, coarse = RGB["R"], LIGHT[::2, ::2, 1]
    opened({"Y": fine, "mask": fine}, {"compression": OpenEXR.NO_COMPRESSION})
    header = (tmp_path / "in.exr").read_bytes()[: -8 * (8 + 8 + 2 * fine[0].nbytes)]
    header = header.replace(*(b"mask\0" + struct.pack("<4i", 1, 0, step, step) for step in (1, 2)))
    rows = [fine[y].tobytes() + (b"" if y % 2 else coarse[y // 2].tobytes()) for y in range(8)]
    chunks = [struct.pack("<2i", y, len(row)) + row for y, row in enumerate(rows)]
    starts = np.cumsum([len(header) + 8 * 8, *map(len, chunks[:-1])]).astype("<u8")
    (tmp_path / "in.exr").write_bytes(header + starts.tobytes() + b"".join(chunks))
    image = wavedesk.load(tmp_path / "in.exr", bands=[2])
    assert np.array_equal(image.pixels[..., 0], np.kron(coarse, np.ones((2, 2))))
    assert "the subsampling of mask" in tags_of(image).losses


@pytest.mark.parametrize(
    ("points", "green"),
    [
        ((0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329), (0.3851, 0.7169, 0.0971)),
        ((0.64, 0.33, 0.21, 0.71, 0.15, 0.06, 0.3127, 0.329), (0.2053, 0.6257, 0.0609)),
        ((0.7347, 0.2653, 0, 1, 0.0001, -0.077, 0.32168, 0.33767), (0.0122, 0.7225, 0.0083)),
    ],
    ids=["sRGB", "Adobe RGB", "ACES"],
)
def test_primaries_get_the_colorants_of_their_published_profiles(opened, points, green):
    profile = opened(RGB, {"chromaticities": tuple(map(float, points))}).profile
    assert np.frombuffer(icc.tag(profile, b"gXYZ"), ">i4", offset=8) / 65536 == pytest.approx(green, abs=3e-4)
    assert profiles.is_linear(profile)


def test_primaries_that_span_nothing_are_a_loss(opened):
    assert list(tags_of(opened(RGB, {"chromaticities": (0.3,) * 8})).losses) == ["its primaries"]
