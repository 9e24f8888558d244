"""Whole stacks through `compress` and `decompress`."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import tifffile

from tests.support import command, install_plugin

pytestmark = pytest.mark.slow

VALUES = np.random.default_rng(0).integers(0, 256, (6, 12, 16, 3), np.uint8)
RAW = """
import os, pathlib, time
import numpy as np
import wavedesk

class Raw(wavedesk.Solver):
    name, title, summary, budgets = "raw", "Raw", "Keeps the samples.", ("max_error",)

    def encode(self, job):
        return job.image.pixels.tobytes()

    def decode(self, payload, header):
        if "STALL" in os.environ:
            pathlib.Path(os.environ["STALL"]).touch()
            time.sleep(100)
        return np.frombuffer(payload, header.dtype).reshape(header.shape)

@wavedesk.hookimpl
def wavedesk_solvers():
    return [Raw()]
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    (folder := tmp_path / "here").mkdir()
    monkeypatch.chdir(folder)
    tifffile.imwrite("source.tif", VALUES, photometric="rgb")


def compress(*flags, solver="jpeg-ls", output="a.wdz"):
    done = command("compress", "source.tif", "-s", solver, "--max-error", 0, "-o", output, *flags)
    assert (done.returncode, "kept" in done.stdout) == (0, bool(flags)), done


def files():
    return sorted(path.name for path in Path().iterdir())


def test_a_stack_comes_back_whole_or_in_part():
    compress()
    assert command("decompress", "a.wdz", "--strict").stdout == "a.tif\n"
    assert np.array_equal(tifffile.imread("a.tif"), VALUES)
    assert command("decompress", "a.wdz", "--frame", 5, "--bands", "3,1", "-o", "a.npy").stderr == ""
    assert np.array_equal(np.load("a.npy"), VALUES[4][..., [2, 0]])
    for flags, status, words in (
        (("--frame", 7), 2, "there are 6"),
        (("--bands", 4), 2, "has 3 bands"),
        (("--strict",), 1, "5 of the 6 frames"),
    ):
        done = command("decompress", "a.wdz", "-o", "a.png", *flags)
        assert (done.returncode, words in done.stderr) == (status, True)
    assert files() == ["a.npy", "a.tif", "a.wdz", "source.tif"]


def test_a_part_chosen_on_the_way_in_and_again_on_the_way_out():
    compress("--frame", 2, output="frame.wdz")
    compress("--bands", "3,2", output="bands.wdz")
    assert command("decompress", ".", "--bands", 2).returncode == 0
    assert np.array_equal(PIL.Image.open("frame.png"), VALUES[1, ..., 1])
    assert np.array_equal(tifffile.imread("bands.tif"), VALUES[..., 1])


def test_a_third_partys_stack_is_written_by_a_worker_and_ctrl_c_leaves_no_file(site, monkeypatch):
    install_plugin(site, "raw", RAW)
    compress(solver="raw")
    assert command("decompress", "a.wdz", "-o", "a.npy").returncode == 0
    assert np.array_equal(np.load("a.npy"), VALUES)
    if sys.platform != "win32":
        monkeypatch.setenv("STALL", str(stalled := site / "stalled"))
        with subprocess.Popen([sys.executable, "-P", "-m", "wavedesk", "decompress", "a.wdz"]) as process:
            while process.poll() is None and not stalled.exists():
                time.sleep(0.02)
            process.send_signal(signal.SIGINT)
        assert (process.returncode, files()) == (130, ["a.npy", "a.wdz", "source.tif"])


def test_strict_names_what_a_stack_would_lose():
    tifffile.imwrite("source.tif", VALUES, photometric="rgb", extratags=[(700, "B", 4, b"<x/>", True)])
    done = command("compress", "source.tif", "--max-error", 0, "--strict")
    assert done.returncode == 1 and "would not be kept: its XMP" in done.stderr and files() == ["source.tif"]
