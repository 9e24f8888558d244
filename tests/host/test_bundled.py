"""The variables are those that PyInstaller's bootloader and its hook for PySide6 set."""

import json
import os
import subprocess
import sys

import pytest

from wavedesk.host import bundled

SHOW = "import json, os; print(json.dumps(dict(os.environ)))"


@pytest.mark.parametrize("is_frozen", [True, False])
def test_a_program_gets_the_users_paths_and_not_the_bundles(monkeypatch, tmp_path, is_frozen):
    home, mine = str(tmp_path / "_internal"), str(tmp_path / "_internal-mine")
    users = {"LD_LIBRARY_PATH": mine, "PATH": os.environ["PATH"], "QT_SCALE_FACTOR": "2", "WAVEDESK_PLUGIN_PATH": home}
    given = users | {
        "LD_LIBRARY_PATH": os.pathsep.join([home, mine]),
        "LD_LIBRARY_PATH_ORIG": mine,
        "DYLD_LIBRARY_PATH": home,
        "PATH": os.pathsep.join([home, os.environ["PATH"]]),
        "QT_PLUGIN_PATH": str(tmp_path / "_internal" / "plugins"),
        "QML2_IMPORT_PATH": str(tmp_path / "_internal" / "qml"),
        "_PYI_PARENT_PROCESS_LEVEL": "0",
    }
    for name, value in given.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(sys, "frozen", is_frozen, raising=False)
    monkeypatch.setattr(sys, "_MEIPASS", home, raising=False)
    monkeypatch.setattr(bundled, "_shed", {})
    bundled.shed_environment()
    seen = json.loads(subprocess.check_output([sys.executable, "-S", "-c", SHOW]))
    assert {name: seen[name] for name in given if name in seen} == (users if is_frozen else given)
    assert bundled.shed_from("QT_PLUGIN_PATH") == ([given["QT_PLUGIN_PATH"]] if is_frozen else [])
