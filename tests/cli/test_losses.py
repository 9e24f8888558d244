"""What is not kept: on each line, in totals and tables, and under --strict."""

import csv
import gzip
import json
import re
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import tifffile

from tests.support import FIELD, command, install_plugin
from wavedesk.cli.outputs import Outputs, earlier_outputs
from wavedesk.model.errors import FileError
from wavedesk.model.units import format_size

AS_PNG = ("-s", "png", "--max-error", 0)
PAGES = "2 of its 3 pages"
QUOTED = "=1+1 <b>[red]&"
QUOTING = f"""
import numpy as np
import wavedesk

class Quoting(wavedesk.Format):
    name, signature, suffixes = "Quoting", b"QUOT", [".quot.gz"]

    def read(self, data, frame):
        return wavedesk.Frame(np.zeros((16, 16), np.uint8), losses={{{QUOTED!r}: 100}})

@wavedesk.hookimpl
def wavedesk_formats():
    return [Quoting()]
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    ramp = np.add.outer(np.arange(64), np.arange(64)).astype(np.uint8)
    exif = PIL.Image.Exif()
    exif[0x010E] = "a long description " * 200
    tifffile.imwrite("in/plain.tif", ramp, metadata=None)
    tifffile.imwrite("in/pages.tif", np.stack([ramp] * 3), photometric="minisblack")
    PIL.Image.fromarray(ramp).save("in/described.png", exif=exif, compress_level=0)
    for name in ("notes.txt", ".hidden", "earlier.wdz"):
        Path("in", name).write_text("no picture", encoding="utf-8")
    return Path("in")


def line_of(name, text):
    (line,) = (line for line in text.splitlines() if line.startswith(str(Path(name))))
    return line


@pytest.mark.slow
def test_a_total_counts_only_what_was_kept_and_names_what_it_skipped(folder):
    done = command("compress", folder, *AS_PNG, "-o", "out")
    assert line_of("out/pages.png", done.stdout).endswith(f"Not kept: {PAGES}.")
    assert line_of("out/described.png", done.stdout).endswith("Not kept: its EXIF.")
    assert "kept" not in line_of("out/plain.png", done.stdout) and "EXIF" not in done.stderr
    exif = len(PIL.Image.open(folder / "described.png").info["exif"].removeprefix(b"Exif\0\0"))
    before = sum((folder / name).stat().st_size for name in ("plain.tif", "described.png")) - exif
    after = sum(Path("out", name).stat().st_size for name in ("plain.png", "described.png"))
    total, lost, skipped = done.stdout.splitlines()[3:]
    assert total.startswith(f"Compressed 3 of 3, and 2 of them from {format_size(before)} to {format_size(after)}:")
    assert lost.startswith("2 files lost something") and lost.endswith("pages.tif.")
    assert (skipped, done.returncode) == (f"Skipped 1 file that is not a picture: {folder / 'notes.txt'}.", 0)


@pytest.mark.slow
def test_strict_refuses_each_file_with_a_loss_and_goes_on(folder):
    done = command("compress", folder, *AS_PNG, "-o", "out", "--strict", "--json")
    described, pages, plain = json.loads(done.stdout)
    assert (done.returncode, [file.name for file in Path("out").iterdir()]) == (1, ["plain.png"])
    assert [row["losses"] for row in (described, pages, plain)] == [["its EXIF"], [PAGES], []]
    assert "--keep-metadata" in described["error"] and PAGES in pages["error"] and plain["error"] is None
    assert "notes.txt" in done.stderr and "--keep-metadata" not in pages["error"]


@pytest.mark.slow
def test_strict_refuses_before_solving_if_it_can(folder, faulty):
    done = command(
        "compress", folder / "pages.tif", "-s", "faulty:fault=hang", "--terms", 5, "--strict", "--timeout", 9
    )
    assert done.returncode == 1 and PAGES in done.stderr and "hanging" not in done.stderr


@pytest.mark.slow
def test_strict_refuses_what_the_format_would_lose(folder):
    done = command("compress", FIELD / "nodata_9999.tif", "-s", "png", "--max-error", 9, "--strict", "-o", "a.png")
    assert done.returncode == 1 and "holes" in done.stderr and ".wdz" in done.stderr and not Path("a.png").exists()


@pytest.mark.slow
def test_strict_refuses_an_export_that_would_lose_something(folder):
    command("compress", folder / "described.png", "--max-error", 0, "--keep-metadata", "--strict", "-o", "a.wdz")
    done = command("decompress", "a.wdz", "--strict", "-o", "a.npy")
    assert done.returncode == 1 and "EXIF" in done.stderr and ".png" in done.stderr and not Path("a.npy").exists()
    assert command("decompress", "a.wdz", "--strict", "-o", "a.png").returncode == 0


@pytest.mark.slow
def test_a_packed_picture_loses_both_suffixes_and_an_archive_is_skipped(tmp_path):
    fits = pytest.importorskip("astropy.io.fits")
    fits.writeto(tmp_path / "sky.fits.gz", np.arange(256, dtype=np.uint8).reshape(16, 16))
    (tmp_path / "logs.tar.gz").write_bytes(gzip.compress(b"no picture"))
    done = command("compress", tmp_path, *AS_PNG)
    assert done.returncode == 0 and (tmp_path / "sky.png").exists() and done.stdout.endswith("logs.tar.gz.\n")


@pytest.mark.slow
def test_an_output_that_grew_says_so(tmp_path):
    noise = np.random.default_rng(1).integers(0, 256, (64, 64, 3), np.uint8)
    PIL.Image.fromarray(noise).save(tmp_path / "small.jpg", quality=20)
    line, _, grown = command("compress", tmp_path, *AS_PNG).stdout.splitlines()
    assert line.endswith(f"larger than its input of {(tmp_path / 'small.jpg').stat().st_size:,} bytes")
    assert grown.startswith("1 output is larger than its input")


@pytest.mark.slow
def test_a_comparison_says_a_shared_loss_once_and_as_text(folder, site):
    install_plugin(site, "quoting", QUOTING)
    (folder / "a.quot.gz").write_bytes(b"QUOT" * 99)
    done = command("compare", folder, *AS_PNG, "-s", "jpeg-ls", "--csv", "rows.csv", "--report", "page.html")
    page = Path("page.html").read_text(encoding="utf-8")
    assert [done.stdout.count(words) for words in (QUOTED, PAGES, "notes.txt", "3 files lost")] == [1] * 4
    assert [page.count(words) for words in ("=1+1 &lt;b&gt;[red]&amp;", PAGES, "notes.txt", "<b>")] == [1, 1, 1, 0]
    rows = list(csv.DictReader(Path("rows.csv").read_text(encoding="utf-8").splitlines()))
    assert [row["losses"] for row in rows[::2]] == [f"'{QUOTED}", "its EXIF", PAGES, ""]
    done = command("compare", folder / "pages.tif", *AS_PNG, "-s", "jpeg-ls", "--strict")
    assert (done.returncode, len(re.findall(PAGES, done.stdout))) == (1, 1)


def test_no_two_sources_share_an_output(tmp_path):
    names = {"m31.fits.gz": "m31", "sky.fits.gz": "sky.fits.gz", "sky.fits": "sky.fits", "b.v2.png": "b.v2"}
    names |= {"a.png": "a.png", "a.tif": "a.tif", "a.png.tif": "a.png.tif"}
    sources = [tmp_path / name for name in names]
    outputs = Outputs([tmp_path], sources, None, False, [".fits", ".fits.gz"])
    assert [outputs.claim(source, ".wdz").stem for source in sources] == list(names.values())
    found = [tmp_path / "m31.fits.gz", tmp_path / "m31.png"]
    assert earlier_outputs(found, [tmp_path], [".png"], [".fits.gz"]) == {found[1]}
    twins = [tmp_path / "one" / "a.png", tmp_path / "two" / "a.png"]
    outputs = Outputs(twins, twins, str(tmp_path / "out"), True)
    outputs.claim(twins[0], ".wdz")
    with pytest.raises(FileError, match="also reads or writes"):
        outputs.claim(twins[1], ".wdz")
