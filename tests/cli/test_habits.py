import io
import json

import numpy as np
import PIL.Image
import pytest

import wavedesk
import wavedesk.pillow
from tests.support import command, crop, picture
from wavedesk.imaging.write import save_picture


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_picture(crop("coffee", 64, 96), "photo.png")
    return tmp_path


@pytest.mark.slow
def test_a_bound_alone_is_enough_and_nothing_is_overwritten_unasked(here):
    assert (
        json.loads(command("compress", "photo.png", "--max-error", 4, "--json").stdout)["solver"]
        == "wavelet-codec:norm=inf"
    )
    first, original = (here / "photo.wdz").read_bytes(), (here / "photo.png").read_bytes()
    for line in (("compress", "photo.png", "--bpp", 1), ("decompress", "photo.wdz")):
        done = command(*line)
        assert done.returncode == 1 and "--force" in done.stderr
    assert ((here / "photo.wdz").read_bytes(), (here / "photo.png").read_bytes()) == (first, original)
    done = command("compress", "photo.png", "--bpp", 1, "--force", "--json")
    assert json.loads(done.stdout)["solver"] == "greedy" and "wavelet-codec" in done.stderr
    assert command("compress", "photo.png", "-s", "png", "--max-error", 9, "--force").returncode == 0
    assert (here / "photo-small.png").exists() and (here / "photo.png").read_bytes() == original


@pytest.mark.slow
def test_a_folder_goes_there_and_back_and_a_bad_file_costs_only_itself(here):
    (here / "in" / "deep").mkdir(parents=True)
    images = {"a.png": picture(30, 40, 3), "a.tif": picture(20, 20, 1, "float32"), "deep/b.v2.png": picture(9, 9, 4)}
    for name, image in images.items():
        save_picture(image, here / "in" / name)
    (here / "in" / "bad.png").write_text("not a picture", encoding="utf-8")
    done = command("compress", "in", "--max-error", 0, "-o", "small")
    assert done.returncode == 1 and "bad.png" in done.stderr and "Compressed 3 of 4" in done.stdout
    (here / "small" / "cut.wdz").write_bytes(b"\x89WDZ")
    done = command("decompress", "small", "-o", "back")
    assert done.returncode == 1 and "cut.wdz" in done.stderr
    back = {str(file.relative_to(here / "back")): wavedesk.load(file) for file in (here / "back").rglob("*.*")}
    assert back == dict(zip(("a.png.png", "a.tif.tif", "deep/b.v2.png"), images.values(), strict=True))
    assert command("compress", "in", "photo.png", "--bpp", 1, "-o", "one.wdz").returncode == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("planes", "budget", "last"), [(3, "--bpp=6", "avif"), (4, "--bpp=9", "jpeg-xl"), (1, "--terms=50", "haar-fptas")]
)
def test_compare_has_solvers_for_the_budget_and_the_picture(here, planes, budget, last):
    save_picture(picture(40, 48, planes), "other.png")
    done = command("compare", "other.png", budget, "--json")
    assert done.returncode == 0 and json.loads(done.stdout)[-1]["solver"] == last


@pytest.mark.parametrize(
    ("planes", "dtype"), [(1, "uint8"), (2, "uint8"), (3, "uint8"), (4, "uint8"), (1, "uint16"), (1, "float32")]
)
def test_pillow_saves_and_opens_our_files(tmp_path, planes, dtype):
    pixels = picture(21, 34, planes, dtype, seed=4).pixels.squeeze()
    original = PIL.Image.fromarray(pixels)
    for settings in ({}, {"max_error": 4}):
        original.save(tmp_path / "a.wdz", **settings)
        with PIL.Image.open(tmp_path / "a.wdz") as opened:
            assert (opened.format, opened.mode, opened.size) == ("WDZ", original.mode, original.size)
            assert np.array_equal(opened, wavedesk.decompress((tmp_path / "a.wdz").read_bytes()).pixels.squeeze())
            assert np.abs(np.asarray(opened) - pixels.astype(float)).max() <= settings.get("max_error", 0)


def test_pillow_keeps_palettes_converts_deep_colour_and_refuses_damage():
    file, indexed = io.BytesIO(), PIL.Image.fromarray(picture(9, 9, 3).pixels).quantize(5)
    indexed.save(file, "WDZ")
    assert np.array_equal(PIL.Image.open(file).convert("RGB"), indexed.convert("RGB"))
    deep = wavedesk.compress(wavedesk.Image(np.full((4, 4, 3), 257 * 99, np.uint16)), "wavelet-codec", max_error=0)
    assert PIL.Image.open(io.BytesIO(deep.data)).getpixel((0, 0)) == (99, 99, 99)
    with pytest.raises(OSError, match="damaged"):
        PIL.Image.open(io.BytesIO(deep.data[:-1]))


@pytest.mark.slow
def test_a_second_run_on_a_folder_leaves_out_the_first_ones_files(here):
    PIL.Image.open("photo.png").save("other.jpg")
    for flags, status in (([], 0), ([], 1), (["--force"], 0)):
        assert command("compress", ".", "-s", "jpeg", "--bpp", 3, *flags).returncode == status
        assert {file.name for file in here.iterdir()} == {"photo.png", "photo.jpg", "other.jpg", "other-small.jpg"}
    assert command("compress", "photo.png", "-s", "jpeg", "--bpp", 3, "-o", "new/").returncode == 0
    assert (here / "new" / "photo.jpg").is_file()
