import csv
import json
import re

import bjontegaard
import flip_evaluator
import numpy as np
import PIL.Image
import pytest
from ssimulacra2 import compute_ssimulacra2

import wavedesk
from tests.support import FIXTURES, command, crop, install_plugin, picture, sample
from wavedesk.imaging.write import save_picture


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "shape", "solver", "bpp"),
    [
        ("coffee", (256, 384), "jpeg", 0.5),
        ("coffee", (131, 257), "wavelet-codec:norm=inf", 3),
        ("coffee", (41, 30), "greedy", 2),
        ("camera", (150, 150), "svd", 0.4),
        ("text", (15, 9), "greedy", 5),
    ],
)
def test_ssimulacra2_agrees_with_the_package(tmp_path, name, shape, solver, bpp):
    original = crop(name, *shape)
    decoded = wavedesk.compress(original, solver, bpp=bpp).image
    for image, file in ((original, "a.png"), (decoded, "b.png")):
        PIL.Image.fromarray(image.pixels.squeeze()).save(tmp_path / file)
    found = wavedesk.measure(original, decoded, "ssimulacra2")
    assert found.value == pytest.approx(compute_ssimulacra2(tmp_path / "a.png", tmp_path / "b.png"), abs=0.05)
    assert found.map.shape == shape


def test_flip_is_the_librarys():
    original = crop("coffee", 90, 120)
    decoded = wavedesk.compress(original, "jpeg", bpp=1).image
    spread, mean, _ = flip_evaluator.evaluate(original.pixels / 255, decoded.pixels / 255, "LDR", applyMagma=False)
    found = wavedesk.measure(original, decoded, "flip")
    assert found.value == pytest.approx(mean, rel=1e-3) and np.allclose(found.map, spread[..., 0], atol=1e-3)


@pytest.mark.parametrize(("metric", "perfect"), [("ssimulacra2", 100), ("flip", 0)])
def test_models_of_the_eye_see_depth_alpha_and_the_place_of_a_fault(metric, perfect):
    pixels = crop("coffee", 64, 80).pixels
    spoilt = pixels.copy()
    spoilt[40:46, 10:16] ^= 128

    def measure(change):
        return wavedesk.measure(wavedesk.Image(change(pixels)), wavedesk.Image(change(spoilt)), metric)

    plain = measure(lambda some: some)
    row, column = np.unravel_index(plain.map.argmax(), (64, 80))
    assert abs(row - 43) < 8 and abs(column - 13) < 8
    assert measure(lambda some: some.astype(np.uint16) * 257).value == pytest.approx(plain.value, rel=1e-3)
    for alpha, wanted in ((255, plain.value), (0, perfect)):
        found = measure(lambda some, alpha=alpha: np.dstack([some, np.full((64, 80), alpha, np.uint8)]))
        assert found.value == pytest.approx(wanted, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
def test_norms_and_percentiles_are_numpys_and_leave_out_holes(dtype):
    first, second = (picture(30, 41, 3, dtype, seed=seed).pixels for seed in (3, 10))
    holes = np.random.default_rng(0).random(first.shape) < 0.3
    errors = np.abs(first.astype(float) - second)[~holes]
    wanted = {f"l{p}": np.linalg.norm(errors, p) / len(errors) ** (1 / p) for p in (1, 1.5, 4, np.inf)}
    wanted |= {f"p{q}": np.percentile(errors, q, method="inverted_cdf") for q in (0, 50, 99.9, 100)}
    for name, value in wanted.items():
        assert wavedesk.measure(
            wavedesk.Image(first, missing=holes), wavedesk.Image(second), name
        ).value == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize("name", ["l0.5", "p101", "l", "ssimulacra", "", "l4x", "p-1"])
def test_a_wrong_name_is_refused(name):
    with pytest.raises(wavedesk.UsageError, match="no metric called"):
        wavedesk.measure(sample("text"), sample("text"), name)


@pytest.mark.slow
def test_a_metric_reaches_every_output_and_fails_alone(site, tmp_path):
    install_plugin(site, "extras", (FIXTURES / "extras_plugin.py").read_text(encoding="utf-8"))
    save_picture(image := crop("coffee", 64, 96), photo := tmp_path / "photo.png")
    failing = ["raises", "exits", "nan", "wordy", "of-grey"]
    flags = [word for name in ("l4", "agreement", *failing) for word in ("--metric", name)]
    line = ["compare", photo, "-s", "greedy", "-s", "wavelet-codec", "--bpp", 1, 2, 4, *flags[:4]]
    done = command(
        *line, *flags[4:], "--json", "--csv", tmp_path / "r.csv", "--report", tmp_path / "r.html", traceback=True
    )
    rows = json.loads(done.stdout)
    assert done.returncode == 0 and "ZeroDivisionError" in done.stderr
    decoded = wavedesk.compress(image, "greedy", bpp=1).image
    assert rows[0]["metrics"]["l4"] == pytest.approx(wavedesk.measure(image, decoded, "l4").value)
    assert all(
        row["metrics"][name] is None and any(name in text for text in row["notices"])
        for row in rows
        for name in failing
    )
    assert "extras.py:" in " ".join(rows[0]["notices"])
    table = list(csv.DictReader((tmp_path / "r.csv").read_text(encoding="utf-8").splitlines()))
    assert [float(row["agreement"]) for row in table] == [row["metrics"]["agreement"] for row in rows]
    curves = [
        [row[key] if key == "bytes" else -row["metrics"][key] for row in rows[start::2]]
        for start in (0, 1)
        for key in ("bytes", "l4")
    ]
    rate = f"{bjontegaard.bd_rate(*curves, 'pchip', min_overlap=0):+.1f}%"
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert rate in page and "Maps of Agreement &lt;b&gt;" in page and "Agreement <b>" not in page
    assert re.search(rf"BD-rate against greedy.*wavelet-codec +{re.escape(rate)}", command(*line).stdout, re.DOTALL)
    assert command(*line, "--metric", "flop").returncode == 2


def test_a_refusal_names_the_type_that_the_picture_came_in(tmp_path):
    np.save(tmp_path / "scan.npy", np.arange(-128, 128, dtype=np.int16).reshape(16, 16))
    scan = wavedesk.load(tmp_path / "scan.npy")
    with pytest.raises(wavedesk.Error, match="cannot judge int16 samples"):
        wavedesk.measure(scan, scan, "ssimulacra2")
