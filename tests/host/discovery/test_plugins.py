import json
import os
import re
import subprocess
import sys
import tomllib

import pytest

import wavedesk
import wavedesk.testing
from tests.support import FAULTY_PLUGIN, FIXTURES, ROOT, command, install_plugin, picture
from wavedesk.host.api import default_registry
from wavedesk.host.workers import messages
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.write import save_picture

BUILT_IN = [solver.name for solver in default_registry().catalogue().solvers]


def failing_checks(pool, solver):
    outcomes = {check: pool.wait_for(messages.Examine(solver, check)) for check in wavedesk.testing.CHECKS}
    return {check: outcome.message for check, outcome in outcomes.items() if isinstance(outcome, messages.Failed)}


@pytest.mark.slow
def test_every_built_in_solver_passes_every_check():
    with Pool(1, 1) as pool:
        assert {solver: failing_checks(pool, solver) for solver in BUILT_IN} == {solver: {} for solver in BUILT_IN}


@pytest.mark.slow
def test_each_check_catches_the_solver_that_breaks_it_and_no_other(monkeypatch):
    monkeypatch.setenv("WAVEDESK_PLUGIN_PATH", str(FIXTURES / "flawed_plugin.py"))
    expected = {check.replace("_", "-"): [check] for check in wavedesk.testing.CHECKS} | {
        "deaf": ["progress"],
        "sound": [],
    }
    with Pool(1, 1) as pool:
        assert {solver: list(failing_checks(pool, solver)) for solver in expected} == expected
    with pytest.raises(AssertionError, match=r"(?s)On 1×1 grey.*IndexError.*flawed_plugin"):
        wavedesk.testing.check_solver("odd-sizes", "odd_sizes")
    done = command("plugin", "check", "options")
    assert done.returncode == 1
    assert re.search(r"FAILED  options: .*careful=false.*flawed_plugin.py:\d+", done.stdout)


@pytest.mark.slow
def test_the_tutorial_is_the_file_that_runs(monkeypatch):
    assert f"```python\n{(ROOT / 'docs' / 'thumbnail.py').read_text(encoding='utf-8')}```" in (
        ROOT / "docs" / "plugins.md"
    ).read_text(encoding="utf-8")
    monkeypatch.setenv("WAVEDESK_PLUGIN_PATH", str(ROOT / "docs"))
    assert command("plugin", "check", "thumbnail").returncode == 0
    assert command("plugin", "check", "residuals").returncode == 0


@pytest.mark.slow
def test_a_new_plugin_works_and_passes_its_own_test(tmp_path, site):
    assert command("plugin", "new", tmp_path / "My Café_2").returncode == 0
    project = tomllib.loads((tmp_path / "My Café_2" / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (name, package), *_ = project["entry-points"]["wavedesk"].items()
    assert name == "my-cafe-2"
    assert not any(needed.startswith("wavedesk") for needed in project["dependencies"])
    install_plugin(site, package, (tmp_path / "My Café_2" / package / "__init__.py").read_text(encoding="utf-8"))
    assert (
        subprocess.run(
            [sys.executable, "-m", "pytest", "-q"], cwd=tmp_path / "My Café_2", capture_output=True
        ).returncode
        == 0
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "message"), [("full", "not an empty folder"), ("greedy", "already a solver"), ("写真", "Latin")]
)
def test_a_new_plugin_overwrites_nothing(tmp_path, name, message):
    (tmp_path / "full" / "work").mkdir(parents=True)
    done = command("plugin", "new", tmp_path / name)
    assert (done.returncode, len(list(tmp_path.rglob("*")))) == (2, 2)
    assert message in done.stderr


@pytest.mark.slow
def test_each_bad_plugin_is_listed_with_its_reason_and_the_rest_load(home):
    (folder := home / "plugins").mkdir()
    source = FAULTY_PLUGIN.read_text(encoding="utf-8")
    files = {
        "good": (source, ""),
        "syntax": ("def (", "SyntaxError"),
        "deadly": ("import ctypes; ctypes.string_at(0)", "crashed"),
        "quits": ("raise SystemExit", "SystemExit"),
        "newer": (source.replace('"faulty"', '"newer"\n    api_version = 99'), "needs version 99"),
        "thief": (source.replace('"faulty"', '"greedy"'), "already taken"),
        "silent": ("", "offers no solver"),
    }
    for name, (text, _) in files.items():
        (folder / f"{name}.py").write_text(text, encoding="utf-8")
    done = command("solvers", "--json")
    assert [solver["name"] for solver in json.loads(done.stdout)] == [*BUILT_IN, "faulty"]
    for name, (_, reason) in list(files.items())[1:]:
        assert re.search(f"Plugin {name} .*{reason}", done.stderr)
    script = "import wavedesk; print(wavedesk.compress(wavedesk.Image([[1]]), 'faulty', terms=1).terms)"
    assert subprocess.check_output([sys.executable, "-c", script], encoding="utf-8") == "1\n"
    assert sorted(file.stem for file in folder.iterdir()) == sorted(files)


@pytest.mark.slow
def test_nothing_is_loaded_from_the_working_directory_or_beside_the_picture(tmp_path, monkeypatch):
    trap = "open('sprung', 'w')"
    install_plugin(tmp_path, "trap", trap)
    (tmp_path / "numba.py").write_text(trap, encoding="utf-8")
    save_picture(picture(4, 4), tmp_path / "one.png")
    monkeypatch.setenv("WAVEDESK_PLUGIN_PATH", os.pathsep)
    assert command("compare", "one.png", "-s", "greedy", "--terms", "2", cwd=tmp_path).returncode == 0
    assert not (tmp_path / "sprung").exists()


def test_a_plugin_that_was_disabled_under_its_released_name_stays_so(home):
    (home / "plugins.json").write_text('{"version": 1, "disabled": ["wavedesk-app:greedy"]}', encoding="utf-8")
    listed = command("solvers").stdout.splitlines()
    assert "svd" in listed and not {"greedy", "qptas"} & set(listed)
