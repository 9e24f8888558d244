import base64
import csv
import html
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest

import wavedesk
from tests.support import command, crop, in_chromium, picture
from wavedesk.imaging.read import read_frame
from wavedesk.imaging.write import save_picture

AWKWARD = '=<b>"it\'s".png'
IN_THE_BROWSER = """<script>addEventListener("load", () => {
  const wipe = document.querySelector(".wipe");
  const input = wipe.querySelector("input"), left = wipe.querySelector("select");
  input.value = 25; input.dispatchEvent(new Event("input"));
  left.selectedIndex = 1; left.dispatchEvent(new Event("change"));
  const pictures = document.querySelectorAll(".pictures img");
  document.title = JSON.stringify({
    broken: [...document.querySelectorAll("figure img")].filter(image => !image.naturalWidth).length,
    line: (wipe.querySelector(".line").offsetLeft / input.offsetWidth).toFixed(2),
    switched: wipe.querySelector(".over").src == pictures[1].src,
    bold: document.querySelectorAll("b").length,
    heading: document.querySelector("section h2").textContent,
    overflows: document.documentElement.scrollWidth > innerWidth,
  });
});</script>"""


@pytest.fixture(scope="module")
def batch(tmp_path_factory):
    folder = tmp_path_factory.mktemp("batch")
    (folder / "more").mkdir()
    save_picture(crop("coffee", 40, 50), folder / AWKWARD)
    save_picture(picture(30, 30, 1, "float32"), folder / "more" / "floats.tif")
    (folder / "more" / "cut.jpg").write_bytes(b"\xff\xd8\xff")
    (folder / "more" / "notes.txt").write_text("not a picture", encoding="utf-8")
    flags = ["--bpp", "1", "2,5", "--csv", "rows.csv", "--report", "page.html", "--json"]
    return folder, command("compare", AWKWARD, "more", "-s", "greedy", "-s", "wavelet-codec", *flags, cwd=folder)


@pytest.mark.slow
def test_folders_and_several_budgets_carry_on_past_a_bad_file(batch):
    folder, done = batch
    rows = list(csv.DictReader((folder / "rows.csv").read_text(encoding="utf-8").splitlines()))
    assert done.returncode == 1
    assert [row["picture"] for row in rows[::4]] == [f"'{AWKWARD}", "more/cut.jpg", "more/floats.tif"]
    assert [(row["solver"], row["budget"]) for row in rows[:4]] == [
        (s, b) for b in ("1.0", "2.5") for s in ("greedy", "wavelet-codec")
    ]
    assert [bool(row["error"]) for row in rows] == [False] * 4 + [True] * 4 + [False] * 4
    assert [row["bytes"] for row in rows] == [str(record["bytes"] or "") for record in json.loads(done.stdout)]


@pytest.mark.slow
def test_the_report_holds_lossless_pictures_and_a_command_that_reproduces_it(batch):
    folder, done = batch
    page = (folder / "page.html").read_text(encoding="utf-8")
    first, second = (
        read_frame(base64.b64decode(data), "")[0]
        for data in re.findall(r'src="data:image/png;base64,([^"]+)', page)[:2]
    )
    assert first == crop("coffee", 40, 50)
    assert second == wavedesk.compress(first, "greedy", bpp=1).image
    assert not re.search(r"https?:", page)
    again = command(*shlex.split(html.unescape(re.search(r'id="command">([^<]*)', page)[1]))[1:], "--json", cwd=folder)
    assert [row["rms"] for row in json.loads(again.stdout)] == [row["rms"] for row in json.loads(done.stdout)]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")
def test_the_report_works_in_a_browser(batch, tmp_path):
    assert in_chromium((batch[0] / "page.html").read_text(encoding="utf-8") + IN_THE_BROWSER, tmp_path) == {
        "broken": 0,
        "line": "0.25",
        "switched": True,
        "bold": 0,
        "heading": f"{AWKWARD} at 1 bpp",
        "overflows": False,
    }


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs signals, and a limit on the cores")
def test_ctrl_c_keeps_the_finished_rows(faulty, tmp_path):
    save_picture(picture(8, 8), tmp_path / "one.png")
    solvers = ["-s", "faulty", "-s", "faulty:fault=hang"]
    # On one core there is one worker, so the second run starts only when the first has finished.
    line = ["taskset", "--cpu-list", str(min(os.sched_getaffinity(0))), sys.executable, "-m", "wavedesk", "compare"]
    line += ["one.png", *solvers, "--terms", "5", "--csv", "rows.csv"]
    with subprocess.Popen(
        line, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8"
    ) as program:
        assert "hanging" in program.stderr.readline()
        workers = psutil.Process(program.pid).children()
        program.send_signal(signal.SIGINT)
        table, messages = program.communicate(timeout=300)
    assert (program.returncode, messages.strip()) == (130, "Stopped after 1 of 2 runs.")
    assert "faulty " in table
    assert len((tmp_path / "rows.csv").read_text(encoding="utf-8").splitlines()) == 2
    assert not any(worker.is_running() for worker in workers)


@pytest.mark.slow
def test_a_report_speaks_of_its_weights_and_tints_them(tmp_path):
    mask = np.ones((24, 32), np.uint8)
    mask[4:9, 4:9] = 8
    save_picture(wavedesk.Image(mask), tmp_path / "mask.png")
    save_picture(picture(24, 32), tmp_path / "a.png")
    flags = ("--weights", tmp_path / "mask.png", "--report", tmp_path / "a.html")
    command("compare", tmp_path / "a.png", "-s", "jpeg", "--size", "2kB", *flags)
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert (page.count("Weights mark"), page.count('class="tint"')) == (1, 1)
