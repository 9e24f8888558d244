"""`--target`, and `auto` on a folder."""

import csv
import json
from pathlib import Path

import PIL.Image
import pytest
from ssimulacra2 import compute_ssimulacra2

from tests.plugins.standard.test_auto import DRAWING, PHOTO
from tests.support import command

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    (tmp_path / "site").mkdir()
    monkeypatch.chdir(tmp_path)
    PIL.Image.fromarray(PHOTO.pixels).save("site/photo.jpg", quality=98)
    PIL.Image.fromarray(DRAWING.pixels).save("site/chart.png")


def test_a_folder_gets_one_file_for_each_picture_however_often_it_is_run():
    line = ("compress", "site", "--solver", "auto", "--target", "ssimulacra2=80")
    done = command(*line, "--json")
    assert done.returncode == 0 and done.stderr.count("was chosen") == 2
    made = sorted(set(Path("site").iterdir()) - {Path("site/photo.jpg"), Path("site/chart.png")})
    for row, source, output in zip(json.loads(done.stdout), ("site/chart.png", "site/photo.jpg"), made, strict=True):
        assert row["budget"] == {"kind": "target", "value": 80, "metric": "ssimulacra2"}
        assert row["metrics"]["ssimulacra2"] >= 80 and compute_ssimulacra2(source, output) > 79.9
    assert "already exists" in command(*line).stderr
    assert command(*line, "--force").returncode == 0 and len(list(Path("site").iterdir())) == 4


def test_compare_stars_the_size_and_its_report_can_be_run_again():
    line = ("compare", "site/photo.jpg", "-s", "jpeg", "-s", "webp", "--target", "psnr=32")
    done = command(*line, "--csv", "rows.csv", "--report", "page.html")
    rows = list(csv.DictReader(Path("rows.csv").read_text(encoding="utf-8").splitlines()))
    assert [(row["budget_kind"], row["budget"], float(row["psnr"]) >= 32) for row in rows] == [
        ("target psnr", "32.0", True)
    ] * 2
    assert f"*{min(int(row['bytes']) for row in rows):,}" in done.stdout
    assert all(
        text in Path("page.html").read_text(encoding="utf-8") for text in ("To reach PSNR 32 dB", "--target psnr=32")
    )


def test_other_budgets_keep_their_released_json():
    done = command("compress", "site/photo.jpg", "-s", "jpeg", "--bpp", 2, "-o", "a.jpg", "--json")
    assert json.loads(done.stdout)["budget"] == {"kind": "bpp", "value": 2}


def test_a_wrong_metric_is_a_wrong_call_and_a_far_target_a_failure():
    wrong, far = (
        command("compress", "site/photo.jpg", "-s", "jpeg", "--target", text) for text in ("pnsr=3", "psnr=99")
    )
    assert (wrong.returncode, far.returncode) == (2, 1)
    assert "as psnr" in wrong.stderr and "The best that it can is" in far.stderr
