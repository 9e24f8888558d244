"""Every command finds a plugin by the same names, whether or not it loads."""

import pytest
from typer.testing import CliRunner

from tests.host.installing.making import METRIC_AND_FORMAT, loaded_here, solver, write
from wavedesk.cli import app, installing
from wavedesk.host.discovery import installed
from wavedesk.host.workers import checks


@pytest.fixture
def run(monkeypatch):
    monkeypatch.setattr(installing, "_catalogue", loaded_here)
    return lambda *words: CliRunner().invoke(app, ["plugin", *words])


def put(files, offers):
    plugin = installed.Installation("kit", files=list(files), folder="kit.1-00000000", offers=offers)
    write(installed.store(), {"kit.json": plugin.to_json().decode()})
    write(plugin.code, files)


def labels(name):
    return [label for label, _ in checks.requests_for(loaded_here(), name)]


@pytest.mark.parametrize("name", ["gap", "Blank", "blank"])
def test_a_metric_or_a_format_names_its_plugin_even_when_disabled(run, home, name):
    write(home / "plugins", {"file.py": METRIC_AND_FORMAT})
    assert run("disable", name).stdout == "Disabled file.\n"
    assert labels(name) == ["loading"]
    assert str(loaded_here().unknown("gap", "metric")).endswith("Its plugin, file, is disabled. Enable it first.")
    assert run("enable", name).exit_code == 0 and loaded_here().metrics


def test_a_folder_is_checked_by_the_name_that_it_was_installed_under():
    put({"a.py": solver("one"), "b.py": METRIC_AND_FORMAT}, ["one", "gap", "Blank"])
    assert {"one round_trip", "gap direction", "Blank signature"} <= set(labels("kit"))


def test_a_plugin_that_has_broken_is_known_by_its_solver(run):
    put({"a.py": solver("mine", "import absent_library")}, ["mine"])
    assert labels("mine") == ["loading"]
    assert "among the dependencies" in str(run("enable", "mine").exception)
    assert run("remove", "mine").stdout == "Removed kit.\n"


def test_enabling_says_when_another_plugin_loses_its_solver(run, home):
    write(home / "plugins", {"a.py": solver("mine")})
    run("disable", "a")
    write(home / "plugins", {"b.py": solver("mine")})
    assert "b has a problem: The name 'mine' is already taken" in str(run("enable", "a").exception)
