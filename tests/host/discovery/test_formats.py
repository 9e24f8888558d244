"""Readers as plugins, and readers that crash."""

import csv
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import wavedesk
from tests.support import FIELD, ROOT, command, install_plugin, picture, registry_of
from wavedesk.host.solving import decoding, run

CRASHING = """
import os, signal, wavedesk

class Deadly(wavedesk.Format):
    name, signature, suffixes = "Deadly", rb"DEAD", [".dead"]

    def read(self, data, frame):
        os.kill(os.getpid(), signal.SIGSEGV)

@wavedesk.hookimpl
def wavedesk_formats():
    return [Deadly()]
"""


@pytest.mark.slow
def test_a_reader_that_crashes_costs_a_batch_only_its_file(site, tmp_path):
    install_plugin(site, "deadly", CRASHING)
    (folder := tmp_path / "pictures").mkdir()
    (folder / "b.dead").write_bytes(b"DEAD")
    shutil.copy(FIELD / "animated.avif", folder / "a.avif")
    shutil.copy(FIELD / "icon.ico", folder / "c.ico")
    done = command("compare", folder, "-s", "jpeg", "--bpp", 2, "--csv", tmp_path / "rows.csv")
    errors = [row["error"] for row in csv.DictReader((tmp_path / "rows.csv").read_text(encoding="utf-8").splitlines())]
    assert (done.returncode, errors[0], errors[2]) == (1, "", "")
    assert "Cannot open b.dead: its reader crashed" in errors[1]


@pytest.mark.slow
def test_the_manuals_reader_works_with_bands(site, tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "plugins.md").read_text(encoding="utf-8"), re.DOTALL)
    install_plugin(site, "manual", next(block for block in blocks if "wavedesk_formats" in block))
    pixels = picture(6, 9, 4, "uint16").pixels
    (tmp_path / "in.ff").write_bytes(b"farbfeld\0\0\0\x09\0\0\0\6" + pixels.astype(">u2").tobytes())
    command("compress", "in.ff", "-o", "out.png", "-s", "png", "--max-error", 0, "--bands", "4,3,2", cwd=tmp_path)
    assert np.array_equal(wavedesk.load(tmp_path / "out.png").pixels, pixels[..., [3, 2, 1]])


class Rows(wavedesk.Format):
    name, signature = "Rows", rb"ROWS"

    def read(self, data, frame):
        return np.frombuffer(data, np.uint8, offset=5).reshape(data[4], -1)


class Own(wavedesk.NativeSolver):
    name, title, summary, suffix, file_format = "own", "Own", "Stores rows.", ".rows", Rows()
    budgets = ("size", "max_error")

    def encode(self, job):
        return b"ROWS" + bytes([job.image.height]) + job.image.pixels.tobytes()


def test_a_native_solver_brings_its_own_reader():
    registry, image = registry_of(Own()), picture(5, 7)
    result = run.run(registry, image, "own", wavedesk.Budget("size", 99))
    assert decoding.decode(registry, result.data) == result.image == image


@pytest.mark.parametrize(("budget", "word"), [(("size", 9999), "converted"), (("max_error", 0), "show shifted")])
def test_a_file_that_lacks_the_profile_is_converted_unless_that_would_break_its_bound(budget, word):
    result = run.run(registry_of(Own()), wavedesk.load(FIELD / "grey_profile.png"), "own", wavedesk.Budget(*budget))
    assert word in result.notices[0]
    assert (result.errors.max_abs > 0) == (word == "converted")


@pytest.mark.parametrize(
    "fault", [{"signature": "text"}, {"signature": b"("}, {"signature": b""}, {"suffixes": ".abc"}]
)
def test_a_wrong_format_is_named_and_spares_the_solver(fault):
    catalogue = registry_of(type("Bad", (Own,), {"file_format": type("Bad", (Rows,), fault)()})()).catalogue()
    assert catalogue.get("own")
    assert next(iter(fault)) in catalogue.plugins[0].problem


def test_listing_solvers_imports_no_reader():
    code = "import sys, wavedesk.host.api as api; api.default_registry().catalogue(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", code], encoding="utf-8").split()
    assert not {"pydicom", "astropy", "OpenEXR", "tifffile", "imagecodecs", "pillow_heif"} & set(loaded)
