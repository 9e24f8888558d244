import json

import PIL.Image
import pytest

import wavedesk
from tests.support import command, crop
from wavedesk.gui.state.common.settings import Settings
from wavedesk.imaging.write import save_picture

FIELDS = {
    "picture",
    "solver",
    "bytes",
    "bpp",
    "terms",
    "mean_abs",
    "rms",
    "max_abs",
    "psnr",
    "ssim",
    "certificate",
    "seconds",
    "error",
}


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.fixture
def photo(tmp_path):
    path = tmp_path / "café [b] 写真.png"
    save_picture(crop("coffee", 64, 64), path)
    return path


@pytest.mark.slow
def test_compress_then_decompress(photo, tmp_path):
    file, back = tmp_path / "out.wdz", tmp_path / "back.png"
    done = command("compress", photo, "-o", file, "--solver", "greedy:norm=1", "--size", "1,5kB", "--json")
    record = strict(done.stdout)
    expected = wavedesk.compress(wavedesk.load(photo), "greedy:norm=1", size=1500)
    assert done.returncode == 0
    assert record.keys() >= FIELDS
    assert (record["bytes"], record["max_abs"], record["error"]) == (file.stat().st_size, expected.errors.max_abs, None)
    assert command("decompress", file, "-o", back).returncode == 0
    assert wavedesk.load(back) == expected.image


@pytest.mark.slow
def test_compare_reports_each_run_and_carries_on_past_a_failure(photo):
    done = command("compare", photo, "-s", "svd", "-s", "greedy:norm=inf", "--terms", "5", "--terms", "99999", "--json")
    failed, rough, _, exact = strict(done.stdout)
    assert done.returncode == 1
    assert "nearest that it can is 64 terms" in failed["error"]
    assert rough["certificate"]["norm"] == "inf"
    assert (exact["max_abs"], exact["psnr"]) == (0, None)


@pytest.mark.slow
def test_the_table_marks_the_best_of_each_norm(photo):
    done = command("compare", photo, "-s", "greedy", "-s", "svd", "--terms", "256")
    lines = {line.split()[0]: line for line in done.stdout.splitlines() if line.strip()}
    assert photo.name in done.stdout
    assert lines["greedy"].count("*") + lines["svd"].count("*") == 3


@pytest.mark.slow
def test_solvers_are_listed():
    assert {"greedy", "multiplane", "svd"} <= {solver["name"] for solver in strict(command("solvers", "--json").stdout)}
    listing = " ".join(command("solvers").stdout.split())
    assert "norm=2" in listing
    assert "haar, db1 to db20, sym2 to sym20, coif1 to coif10" in listing
    assert "auto, 444, 422, 420" in listing


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("compress {photo} -o {out} --solver gredy --terms 5", 2, "Did you mean 'greedy'"),
        ("compress {photo} -o {out} --solver greedy", 2, "Give a budget"),
        ("compress {photo} -o {out} --size 1,500", 2, "ambiguous"),
        ("compress {photo} -o {photo} --terms 5", 2, "would be overwritten"),
        ("compress {photo} -o {out} --size 5", 1, "nearest"),
        ("compress {out} -o {out}x --terms 5", 1, "does not exist"),
        ("decompress {photo} -o {out}.jpg", 2, ".png"),
        ("compres", 2, "Did you mean 'compress'"),
    ],
)
def test_a_failure_has_a_message_and_a_status(photo, tmp_path, arguments, status, message):
    done = command(*(word.format(photo=photo, out=tmp_path / "out") for word in arguments.split()))
    assert (done.returncode, done.stdout) == (status, "")
    assert message in done.stderr
    assert list(tmp_path.iterdir()) == [photo]


@pytest.mark.slow
def test_a_screenshot_shows_the_window(photo, tmp_path):
    assert command(photo, "--screenshot", tmp_path / "shot.png").returncode == 0
    with PIL.Image.open(tmp_path / "shot.png") as shot:
        assert shot.width >= 1280
        assert len(shot.getcolors(10**6)) > 1000


@pytest.mark.slow
def test_a_screenshot_of_a_bad_file_ends_with_the_reason(tmp_path):
    done = command(tmp_path / "absent.png", "--screenshot", tmp_path / "shot.png")
    assert done.returncode == 1
    assert "does not exist" in done.stderr


@pytest.mark.slow
def test_a_page_crop_and_scale_are_applied_and_noticed(tmp_path):
    pages = [PIL.Image.new("L", (40, 30), level) for level in (10, 200)]
    pages[0].save(tmp_path / "pages.tif", save_all=True, append_images=pages[1:])
    flags = ["--frame", "2", "--crop", "20x10+4+4", "--scale", "50%"]
    done = command("compress", tmp_path / "pages.tif", "-o", tmp_path / "out.wdz", "--terms", "1", *flags)
    assert wavedesk.decompress((tmp_path / "out.wdz").read_bytes()).pixels.tolist() == [[[200]] * 10] * 5
    assert all(words in done.stderr for words in ("page 2 of 2", "Cropped", "Scaled down"))


@pytest.mark.slow
def test_compare_outlives_every_kind_of_faulty_solver(faulty, photo):
    faults = ["raise", "hang", "exit", "segfault", "memory", "shape", "overspend", "print"]
    done = command(
        "compare",
        photo,
        *(f"--solver=faulty:fault={fault}" for fault in faults),
        "--size",
        "99",
        "--timeout",
        "4",
        "--json",
        traceback=True,
    )
    assert done.returncode == 1
    assert [row["error"] is None for row in strict(done.stdout)] == [False] * 7 + [True]


@pytest.mark.slow
def test_a_home_that_cannot_be_written_still_works(photo, tmp_path, monkeypatch):
    for name in ("HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "WAVEDESK_HOME"):
        monkeypatch.setenv(name, str(photo / "below a file"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    assert command("compare", photo, "-s", "svd", "--terms", "64").returncode == 0
    assert not Settings().save()
