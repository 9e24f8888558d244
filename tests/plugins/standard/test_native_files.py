"""Every standard codec's file, as the format's own decoder reads it."""

import functools
import io
import shutil
import subprocess

import imagecodecs
import numpy as np
import PIL.Image
import pytest
from PIL import ImageCms

import wavedesk
from tests.support import FIELD, picture
from wavedesk.host.api import default_registry
from wavedesk.imaging.standardise import with_planes

TOOLS = {
    "jpeg-xl": ("djxl",),
    "jpeg2000": ("opj_decompress", "-i", "{0}", "-o", "{1}"),
    "webp": ("dwebp", "{0}", "-o", "{1}"),
    "avif": ("avifdec", "{0}", "{1}"),
}
OPTIONS = {"jpeg-xl": ":effort=2", "avif": ":speed=10", "webp": ":effort=0"}
SOLVERS = [solver for name in (*TOOLS, "jpeg", "jpeg-ls", "png") if (solver := default_registry().find(name))]
CASES = [
    (solver.name, planes, dtype) for solver in SOLVERS for planes in solver.planes for dtype in solver.sample_types
]
pytestmark = pytest.mark.skipif(
    not all(shutil.which(line[0]) for line in TOOLS.values()), reason="needs djxl and the like"
)


@functools.cache
def profile_for(planes):
    return wavedesk.load(FIELD / ("profile.png" if planes > 2 else "grey_profile.png")).profile


def original(planes, dtype, has_profile):
    pixels = picture(24, 32, planes, "uint16" if dtype == "float32" else dtype).pixels
    return wavedesk.Image(
        pixels / 65535 if dtype == "float32" else pixels, profile_for(planes) if has_profile else None
    )


def look(pixels, profile):
    """8-bit sRGB, by LittleCMS."""
    white = np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else 1
    is_grey = bool(profile) and profile[16:20] == b"GRAY"
    colour = np.rint(with_planes(np.atleast_3d(pixels), 1 if is_grey else 3) / white * 255).astype(np.uint8).squeeze()
    shown = PIL.Image.fromarray(colour)
    if profile:
        shown = ImageCms.profileToProfile(shown, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB")
    return np.asarray(shown).astype(int)


def decoded_elsewhere(name, result, folder):
    """The samples, and the profile that they are in."""
    (source := folder / f"in{result.suffix}").write_bytes(result.data)
    if name == "jpeg-ls":
        _, label, rest = result.data.partition(b"ICC_PROFILE\0\1\1")
        return imagecodecs.jpegls_decode(result.data), rest[: int.from_bytes(rest[:4])] if label else None
    target, profile = folder / "out.png" if name in TOOLS else source, None
    if name == "jpeg2000" and (box := result.data.partition(b"colr\2\0\0")[2]):
        # opj_decompress would convert to sRGB, and garbles 16-bit grey as it does, so it gets the bare codestream.
        profile, source = box[: int.from_bytes(box[:4])], folder / "in.j2k"
        source.write_bytes(result.data.partition(b"jp2c")[2])
    if name == "jpeg-xl":  # its PNG writer takes no floats, even in alpha
        subprocess.run(["djxl", source, folder / "out.npy", f"--icc_out={folder}/icc"], check=True, capture_output=True)
        shares, sample_type = np.load(folder / "out.npy")[0].clip(0, 1), result.image.pixels.dtype
        pixels = shares if sample_type.kind == "f" else np.rint(shares * np.iinfo(sample_type).max).astype(sample_type)
        return pixels, (folder / "icc").read_bytes()
    if name in TOOLS:
        subprocess.run([word.format(source, target) for word in TOOLS[name]], check=True, capture_output=True)
    with PIL.Image.open(source if name == "webp" else target) as file:  # dwebp leaves the profile in the file
        return imagecodecs.imread(target), profile or file.info.get("icc_profile")


@pytest.mark.parametrize("has_profile", [False, True])
@pytest.mark.parametrize(("name", "planes", "dtype"), CASES)
def test_a_lossless_file_has_the_same_samples_and_looks_the_same(name, planes, dtype, has_profile, tmp_path):
    image, bound = original(planes, dtype, has_profile), 2 * (name == "jpeg")
    result = wavedesk.compress(image, name + OPTIONS.get(name, ""), max_error=bound)
    assert result.notices == ()
    pixels, profile = decoded_elsewhere(name, result, tmp_path)
    assert np.abs(look(pixels, profile) - look(image.pixels, image.profile)).mean() <= 0.6 + bound
    assert np.abs(with_planes(np.atleast_3d(pixels), planes).astype(float) - image.pixels).max() <= bound


@pytest.mark.parametrize("has_profile", [False, True])
@pytest.mark.parametrize(("name", "planes", "dtype"), [case for case in CASES if case[0] == "jpeg-xl"])
def test_lossy_jpeg_xl_looks_the_same_here_and_elsewhere(name, planes, dtype, has_profile, tmp_path, monkeypatch):
    monkeypatch.setattr("wavedesk_standard.JpegXl._may_round", False)  # on so plain a picture, rounding can win
    image = original(planes, dtype, has_profile)
    if planes in (2, 4):  # an opaque alpha brings the bytes that we append
        image = wavedesk.Image(with_planes(image.pixels[..., :-1], planes), image.profile)
    result = wavedesk.compress(image, "jpeg-xl:effort=3", size=330 + 350 * has_profile)
    assert ("lossy" in result.breakdown, result.notices) == (True, ())
    ours = look(result.image.pixels, result.image.profile)
    assert np.abs(ours - look(image.pixels, image.profile)).mean() < 9
    assert np.abs(ours - look(*decoded_elsewhere(name, result, tmp_path))).mean() < 2


def test_lossy_jpeg_xl_takes_heights_stretched_and_says_so():
    result = wavedesk.compress(wavedesk.load(FIELD / "heights.npy"), "jpeg-xl:effort=3", bpp=1)
    assert "× the number +" in result.notices[0] and result.image.profile is None
    assert result.errors.psnr > 25


def test_a_profile_does_not_change_jpeg_2000s_score():
    tagged = wavedesk.load(FIELD / "profile.png")
    plain = wavedesk.compress(wavedesk.Image(tagged.pixels), "jpeg2000", size=2000)
    assert wavedesk.compress(tagged, "jpeg2000", size=2000 + len(tagged.profile)).errors.psnr == pytest.approx(
        plain.errors.psnr, abs=0.2
    )
