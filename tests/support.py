"""Pictures and helpers that several test files use."""

import contextlib
import html
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
from hypothesis import strategies as st

import wavedesk
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.discovery.sources import Source

ROOT = Path(__file__).resolve().parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
FIELD = FIXTURES / "field"
FAULTY_PLUGIN = FIXTURES / "faulty_plugin.py"


def sample(name):
    return wavedesk.load(ROOT / "assets" / "samples" / f"{name}.png")


def crop(name, height, width):
    return wavedesk.Image(sample(name).pixels[100 : 100 + height, 100 : 100 + width])


def picture(height, width, planes=1, dtype="uint8", content="scene", seed=0):
    random = np.random.default_rng(seed)
    shape = (height, width, planes)
    if content == "scene":
        down, across, plane = np.indices(shape)
        values = 0.5 + 0.25 * np.sin(down / 5 + plane) * np.cos(across / 7) + 0.15 * (across > width / 2 + down / 3)
        values += random.normal(0, 0.02, shape)
    else:
        values = {
            "noise": random.random(shape),
            "flat": np.full(shape, 0.4),
            "zero": np.zeros(shape),
            "extreme": random.integers(0, 2, shape).astype(float),
        }[content]
    if dtype == "float32":
        return wavedesk.Image(((values - 0.25 * (content != "zero")) * 10.0 ** (seed % 7 * 2 - 6)).astype(dtype))
    return wavedesk.Image(np.rint(values.clip(0, 1) * np.iinfo(dtype).max).astype(dtype))


def pictures(longest=24, dtypes=("uint8", "uint16", "float32")):
    return st.builds(
        picture,
        st.integers(1, longest),
        st.integers(1, longest),
        st.integers(1, 4),
        st.sampled_from(dtypes),
        st.sampled_from(["scene", "noise", "extreme", "flat", "zero"]),
        st.integers(0, 1000),
    )


def command(*arguments, traceback=False, **options):
    """Run `wavedesk` in a process of its own. Only a fault in another's plugin may print a `traceback`."""
    line = [sys.executable, "-P", "-m", "wavedesk", *map(str, arguments)]
    done = subprocess.run(line, capture_output=True, encoding="utf-8", **{"timeout": 300, **options})
    assert ("Traceback" in done.stderr) == traceback
    return done


def worker_processes(recursive=False):
    """This process's children, but for the shells that guard their temporary folders."""
    found = []
    for child in psutil.Process().children(recursive):
        with contextlib.suppress(psutil.NoSuchProcess):
            if "wavedesk-guard" not in child.cmdline():
                found.append(child)
    return found


def install_plugin(site, name, source):
    """Lay a plugin out as pip would."""
    (site / f"{name}.py").write_text(source, encoding="utf-8")
    record = site / f"{name}-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n", encoding="utf-8")
    (record / "entry_points.txt").write_text(f"[wavedesk]\n{name} = {name}\n", encoding="utf-8")


def registry_of(*solvers):
    plugin = type("Plugin", (), {"wavedesk_solvers": wavedesk.hookimpl(lambda self: solvers)})()
    return Registry([Source("test", "test", "1", lambda: plugin)])


def in_chromium(page, folder, size=(1440, 900)):
    """Opens a page, whose script must put its findings into the title as JSON."""
    (path := folder / "page.html").write_text(page, encoding="utf-8")
    flags = "headless dump-dom disable-gpu disable-quic no-first-run disable-sync disable-background-networking"
    flags += f" disable-component-update window-size={size[0]},{size[1]}"
    line = [
        "chromium",
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={folder / 'profile'}",
        path.as_uri(),
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        line.append("--no-sandbox")
    shown = subprocess.run(line, capture_output=True, encoding="utf-8", timeout=300).stdout
    return json.loads(html.unescape(re.search("<title>(.*)</title>", shown)[1]))


def drifting(frames, height, width, seed=0):
    """Frames × height × width × 1 values: one rough scene, which fades into another under a little noise."""
    chance = np.random.default_rng(seed)
    first, last = chance.uniform(100, 900, (2, height, width, 1))
    shares = np.linspace(0, 0.1, frames).reshape(-1, 1, 1, 1)
    return first + (last - first) * shares + chance.normal(0, 1, (frames, height, width, 1))
