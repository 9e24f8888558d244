"""Helper modules beside a plugin's file, and packages that are put where only files load."""

import os
import subprocess
import sys

import numpy as np
import pytest

from tests.host.installing.making import loaded_here, solver, wheel, write
from wavedesk.host.discovery import sources


@pytest.mark.parametrize(
    ("statement", "files"),
    [
        ("from helpers import N", {"helpers.py": "N = {}"}),
        ("import os, _helpers as h; N = h.N", {"_helpers.py": "from more import N", "more.py": "N = {}"}),
        ("from . import helpers\nN = helpers.N", {"helpers.py": "N = {}"}),
        ("from .helpers import N", {"helpers.py": "N = {}"}),
        ("def late():\n    import helpers\n    return helpers.N\nN = late()", {"helpers.py": "N = {}"}),
        ("import kit.a\nN = kit.a.N", {"kit/__init__.py": "", "kit/a.py": "from .b import N", "kit/b.py": "N = {}"}),
        ("from kit import a\nN = a.N", {"kit/a.py": "from kit.b import N", "kit/b.py": "N = {}"}),
    ],
)
def test_two_plugins_each_get_their_own_helpers_which_are_watched(tmp_path, home, monkeypatch, statement, files):
    folders = {"one": home / "plugins", "two": tmp_path}
    for name, folder in folders.items():
        write(folder, {file: text.format(repr(name)) for file, text in files.items()})
        write(folder, {f"{name}.py": solver(name, statement, "N")})
    monkeypatch.setenv("WAVEDESK_PLUGIN_PATH", str(tmp_path))
    catalogue = loaded_here()
    assert [(plugin.name, plugin.problem) for plugin in catalogue.plugins] == [("one", ""), ("two", "")]
    assert [each.title for each in catalogue.solvers] == ["one", "two"]
    stamped = {file for plugin in catalogue.plugins for file, _ in plugin.stamps}
    assert stamped == {str(file) for folder in folders.values() for file in folder.rglob("*") if file.is_file()}
    assert stamped == set(map(str, sources.files_to_watch()))


def test_a_helper_never_shadows_a_library_and_its_fault_names_its_line(home):
    files = {"mine.py": solver("mine", title="np.__version__"), "numpy.py": ""}
    write(home / "plugins", files | {"bad.py": solver("bad", "import parts"), "parts.py": "\n1 / 0"})
    catalogue = loaded_here()
    assert catalogue.get("mine").title == np.__version__
    assert "parts.py:2" in catalogue.plugins[0].problem and "parts" not in [each.name for each in catalogue.plugins]


def test_a_wheel_or_a_package_in_the_plugin_folder_is_named_with_the_remedy(home):
    files = {"bare/__init__.py": "", "project/pyproject.toml": "", "loose/a.py": solver("a"), "bin/encoder.py": ""}
    file = wheel(write(home / "plugins", files), "mine", {})
    plugins = loaded_here().plugins
    assert [plugin.name for plugin in plugins] == ["bare", "loose", file.name, "project"]
    assert all(f'wavedesk plugin install "{plugin.origin}"' in plugin.problem for plugin in plugins)


@pytest.mark.slow
def test_a_kernel_is_compiled_again_when_a_helpers_constant_changes(tmp_path):
    source = "from parts import N\nfrom wavedesk.kernels import kernel\n@kernel\ndef get():\n    return N"
    script = "import sys, pathlib; from wavedesk.host.discovery.file_modules import run; "
    script += "print(run(pathlib.Path(sys.argv[1])).get())"
    write(tmp_path, {"mine.py": source, "parts.py": "from kit import N"})
    for number in (1, 2):
        write(tmp_path, {"kit/__init__.py": f"N = {number}"})
        line, cache = [sys.executable, "-c", script, tmp_path / "mine.py"], {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        assert subprocess.check_output(line, encoding="utf-8", env=os.environ | cache) == f"{number}\n"
