import importlib.metadata
import json
import os
import subprocess
import sys
from importlib import util

import numpy as np
import pytest
from typer.testing import CliRunner

from tests.host.installing.making import contents, loaded_here, solver, wheel, write
from tests.support import ROOT
from wavedesk import Error
from wavedesk.cli import app, installing
from wavedesk.host.discovery import installed
from wavedesk.host.installing import managing, pip
from wavedesk.host.installing.install import install, locate
from wavedesk.host.workers.pool import Pool
from wavedesk.model.errors import UsageError


@pytest.fixture(autouse=True)
def _only_local_wheels(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith(("PIP_", "UV_"))]:
        monkeypatch.delenv(name)
    for name, value in {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1", "UV_OFFLINE": "1"}.items():
        monkeypatch.setenv(name, value)
    write(tmp_path, {"uv.toml": "no-index = true"})
    monkeypatch.setenv("UV_CONFIG_FILE", str(tmp_path / "uv.toml"))
    monkeypatch.setenv("UV_NO_CACHE", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", tmp_path.as_uri())
    monkeypatch.setenv("UV_FIND_LINKS", str(tmp_path))


def run(*words, **more):
    return CliRunner().invoke(app, ["plugin", *map(str, words)], **more)


def titles():
    with Pool(1, 1) as pool:
        return {each.name: each.title for each in pool.catalogue.result().solvers}


@pytest.mark.slow
def test_the_command_asks_first_and_then_installs_switches_and_removes(tmp_path, home, monkeypatch):
    trace = tmp_path / "ran"
    file = write(tmp_path, {"a file.py": solver("mine", f"open({str(trace)!r}, 'w').close()")}) / "a file.py"
    refused = run("install", file, input="y\n").exception
    assert isinstance(refused, UsageError) and "your rights" in str(refused) and "--yes" in str(refused)
    assert not trace.exists() and not contents(home)
    assert run("install", file, "--yes").stdout.endswith("Installed a-file, which offers mine.\n")
    file.unlink()
    monkeypatch.setattr(installing, "_catalogue", loaded_here)  # spares a worker for each command
    assert run("disable", "mine").exit_code == 0
    assert run("list").stdout == "a file    Disabled  Installed as a-file\n"
    assert run("enable", "mine").exit_code == 0 and loaded_here().get("mine")
    assert run("remove", "mine").stdout == "Removed a-file.\n"
    assert list(contents(home)) == [home / "plugins.json"]


@pytest.mark.slow
def test_an_update_replaces_the_old_version_only_if_it_loads(tmp_path, home):
    file = write(tmp_path, {"mine.py": solver("mine", "import parts", "parts.N"), "parts.py": "N = 1"}) / "mine.py"
    install(file)
    before = contents(home)
    for text, reason in {
        "import os; os._exit(3)": "status 3",
        solver("jpeg"): "taken.*built-in plugin standard",
    }.items():
        file.write_text(text, encoding="utf-8")
        with pytest.raises(Error, match=f"Cannot install mine.py.*{reason}"):
            install(file)
    write(tmp_path, {"mine.py": solver("mine", "import parts", "parts.N"), "parts.py": "N = 2"})
    steps = []
    with pytest.raises(Error, match="cancelled"):
        install(file, lambda: bool(steps), steps.append)

    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        install(file, tell=interrupt)
    assert contents(home) == before
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as killed:
        write(installed.store(), {f"staged.{killed.pid}-0123abcd/code/left.py": ""})
    assert install(file).startswith("Updated")
    assert loaded_here().get("mine").title == "2" and len(list(installed.store().iterdir())) == 2


@pytest.mark.slow
def test_folders_install_without_pip(tmp_path, monkeypatch):
    monkeypatch.setattr(pip, "is_bundle", lambda: True)
    recipe = 'suffix = ".png"\nencode = ["bin/run", "{input}", "{output}"]'
    loose = {"one.py": solver("one"), "train.py": "raise SystemExit", "ruff.toml": "", "program.toml": recipe}
    bare = {"__init__.py": solver("bare", "from .parts import N", "N"), "parts.py": "N = 7"}
    assert install(write(tmp_path / "loose", loose)).endswith(
        "offers one, program. The program bin/run was not found. Install it, or give its path in program.toml."
    )
    assert install(write(tmp_path / "bare-one", bare)).endswith("offers bare.")
    assert install(ROOT / "examples" / "block-dct").endswith("block-dct 0.1.0, which offers block-dct.")


@pytest.mark.slow
def test_a_package_gets_copies_of_only_the_libraries_that_we_lack(tmp_path):
    for version in ("1.0", "2.0"):
        wheel(tmp_path, "deep", {"deep.py": f"N = {version}"}, version, is_plugin=False)
    wheel(tmp_path, "lib", {"lib.py": "from deep import N"}, needs=["deep<2", "numpy"], is_plugin=False)
    files = {"first.py": solver("first", "import lib", "(lib.N, np.__version__)"), "numpy.py": "raise SystemExit"}
    needs = ["lib", "wavedesk-app>=0.1", "wavedesk", "absent; extra == 'test'", "absent; python_version < '3'"]
    install(wheel(tmp_path, "first", files, needs=needs))
    (libraries,) = installed.store().glob("*/libraries")
    assert {each.name for each in libraries.glob("*-info")} == {"lib-1.0.dist-info", "deep-1.0.dist-info"}
    second = {"second.py": solver("second", "import deep", "deep.N")}
    with pytest.raises(Error, match=r"needs deep>=2, but the plugin first has version 1\.0"):
        install(wheel(tmp_path, "second", second, needs=["deep>=2"]))
    with pytest.raises(Error, match="first also has a module called lib"):
        install(wheel(tmp_path, "second", second | {"lib.py": ""}))
    install(wheel(tmp_path, "second", second, needs=["deep"]))
    assert len(list(installed.store().glob("*/libraries/deep.py"))) == 2
    assert titles().items() >= {"first": str((1.0, np.__version__)), "second": "1.0"}.items()


@pytest.mark.slow
def test_an_environment_without_pip_uses_uv_and_its_failure_is_told(tmp_path, home, monkeypatch):
    monkeypatch.setattr(util, "find_spec", lambda name, real=util.find_spec: None if name == "pip" else real(name))
    assert "pip" in pip.installer()[1]
    wheel(tmp_path, "mine", {"mine.py": solver("mine")}, needs=["absent"])
    with pytest.raises(Error, match="could not get absent"):
        install("mine")
    assert not contents(home)


@pytest.mark.parametrize(
    ("more", "reason"),
    [
        ({"files": {"../out.py": ""}}, "outside its own folder"),
        ({"files": {"mine.data/purelib/../../../out.py": ""}}, "outside its own folder"),
        ({"files": {"C:/out.py": ""}}, "outside its own folder"),
        ({"tag": "cp27-cp27m-win32"}, "built for cp27"),
        ({"is_plugin": False}, "no entry point"),
        ({"needs": ["numpy<1"]}, f"needs numpy<1, but WaveDesk has version {np.__version__}"),
        ({"needs": ["wavedesk-app>=99"]}, "but WaveDesk has version"),
        ({"needs": ["pillow", "absent>=2"]}, "needs absent>=2, which WaveDesk lacks"),
        ({"needs": ["?"]}, "cannot be read"),
        ({"name": "json"}, "already has a module called json"),
        ({"name": "wavedesk_app"}, "kept for WaveDesk"),
    ],
)
def test_the_bundle_refuses_a_bad_wheel_with_the_reason_and_keeps_nothing(tmp_path, home, monkeypatch, more, reason):
    def without_metadata(name):
        if name == "wavedesk-app":
            return "0.1.0"
        raise importlib.metadata.PackageNotFoundError

    monkeypatch.setattr(pip, "is_bundle", lambda: True)
    monkeypatch.setattr(importlib.metadata, "version", without_metadata)
    name = more.get("name", "mine")
    with pytest.raises(Error, match=reason):
        install(wheel(tmp_path, **{"name": name, "files": {f"{name}.py": ""}} | more))
    assert not contents(home)


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("typo.py", "no such file"),
        ("--target=x", "not the name of a package"),
        ("WaveDesk_App>=1", "kept for WaveDesk"),
        ("cut.whl", "damaged"),
        ("photo.png", "A plugin is a"),
        ("empty", "holds no plugin"),
        ("library", "no entry point"),
        ("broken", "cannot be read"),
        ("far.toml", "outside its folder"),
    ],
)
def test_what_is_no_plugin_is_refused(tmp_path, home, monkeypatch, source, reason):
    files = {"cut.whl": "PK", "photo.png": "", "empty/a.py": "", "far.toml": 'encode = ["../run"]'}
    files |= {"library/pyproject.toml": "[project]\nname = 'a'", "broken/pyproject.toml": "["}
    monkeypatch.chdir(write(tmp_path, files))
    with pytest.raises(Error, match=reason):
        install(locate(source))
    assert not contents(home)


def test_a_plugin_for_another_python_or_with_a_damaged_record_is_named_and_can_be_removed(home):
    old = installed.Installation("old", files=["old.py"], folder="old.1-00000000", source="old.whl", python="3.2")
    write(installed.store(), {"old.json": old.to_json().decode(), "old.1-00000000/code/old.py": "", "cut.json": "{"})
    cut, old = loaded_here().plugins
    assert "damaged" in cut.problem and "compiled for Python 3.2" in old.problem and "old.whl" in old.problem
    managing.remove(cut), managing.remove(old)
    assert not contents(home)


def test_a_disabled_file_is_found_by_its_solver_and_is_not_ours_to_remove(home):
    write(home / "plugins", {"file.py": solver("mine")})
    managing.set_enabled(plugin := managing.named(loaded_here(), "mine")[0], False)
    assert json.loads((home / "plugins.json").read_text(encoding="utf-8"))["disabled"] == [plugin.key]
    assert managing.named(loaded_here(), "mine")[0].state == "Disabled"
    with pytest.raises(Error, match=r"Delete .*file\.py"):
        managing.remove(plugin)
