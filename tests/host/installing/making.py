"""Plugins, wheels and folders for the tests of installing."""

import zipfile

from wavedesk.host.discovery import sources
from wavedesk.host.discovery.registry import Registry

METRIC_AND_FORMAT = """
import numpy as np
import wavedesk

class Gap(wavedesk.Metric):
    name, title, higher_is_better = "gap", "Gap", False
    def measure(self, original, decoded):
        return np.abs(decoded.pixels.astype(float) - original.pixels).mean()

class Blank(wavedesk.Format):
    name, signature, suffixes = "Blank", b"blank1", (".blank",)
    def read(self, data, frame):
        return wavedesk.Frame(np.zeros((2, 2)))

@wavedesk.hookimpl
def wavedesk_metrics():
    return [Gap()]

@wavedesk.hookimpl
def wavedesk_formats():
    return [Blank()]
"""


def solver(name, before="", title="'Mine'"):
    """`title` is an expression, through which a test sees what the plugin imported."""
    return f"""{before}
import numpy as np
import wavedesk

class Mine(wavedesk.Solver):
    name, title, summary = {name!r}, str({title}), "Keeps nothing."
    def encode(self, job):
        return b""
    def decode(self, payload, header):
        return np.zeros(header.shape)

@wavedesk.hookimpl
def wavedesk_solvers():
    return [Mine()]
"""


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def wheel(folder, name, files, version="1.0", needs=(), is_plugin=True, tag="py3-none-any"):
    about = f"{name}-{version}.dist-info"
    required = "".join(f"Requires-Dist: {need}\n" for need in needs)
    files = files | {
        f"{about}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{required}",
        f"{about}/WHEEL": f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n",
        f"{about}/entry_points.txt": f"[wavedesk]\n{name} = {name}\n" if is_plugin else "",
    }
    with zipfile.ZipFile(path := folder / f"{name}-{version}-{tag}.whl", "w") as archive:
        for file, text in files.items():
            archive.writestr(file, text)
        archive.writestr(f"{about}/RECORD", "".join(f"{file},,\n" for file in (*files, f"{about}/RECORD")))
    return path


def contents(folder):
    return {file: file.is_file() and file.read_bytes() for file in folder.rglob("*")}


def loaded_here():
    """Only for single files, whose modules cannot clash with another test's."""
    return Registry((each for each in sources.find_sources() if not each.module), sources.disabled()).catalogue()
