import os
import signal
import threading
from pathlib import Path

import psutil
import pytest
from hypothesis import HealthCheck, settings

from tests.support import FAULTY_PLUGIN, install_plugin
from wavedesk.host import api

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Under nohup or in the background these are ignored, and would be by the commands that the tests stop.
for name, usual in (("SIGHUP", signal.SIG_DFL), ("SIGINT", signal.default_int_handler)):
    if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_IGN:
        signal.signal(getattr(signal, name), usual)


NO_SHARED_DATA = "the shared test pictures are not at ../shared/data"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _failing_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _failing_if_skipped((yield))


def _failing_if_skipped(report):
    """CI installs all that the tests need, so there only the pictures that cannot be committed may be missing."""
    if report.skipped and os.environ.get("CI") and NO_SHARED_DATA not in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"A test was skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(autouse=True, scope="session")
def _apart_from_the_user(tmp_path_factory):
    os.environ["WAVEDESK_HOME"] = str(tmp_path_factory.mktemp("home"))
    os.environ.pop("WAVEDESK_PLUGIN_PATH", None)


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("WAVEDESK_HOME", str(folder := tmp_path_factory.mktemp("home")))
    return folder


@pytest.fixture(autouse=True)
def _no_leaks():
    """A test fails if it leaves a process or one of our threads behind."""
    children, threads = set(psutil.Process().children(recursive=True)), set(threading.enumerate())
    yield
    if api._isolation.cache_info().currsize:  # a script's decoder would stay until its end
        api._isolation(api.default_registry(), os.getpid())._decoder.close()
    assert set(psutil.Process().children(recursive=True)) <= children
    left = [thread for thread in set(threading.enumerate()) - threads if not thread.name.startswith("wavedesk-kernel")]
    for thread in left:
        thread.join(timeout=60)
    assert [thread.name for thread in left if thread.is_alive()] == []


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip(NO_SHARED_DATA)
    return folder


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A folder on the import path of every process that the test starts."""
    folder = tmp_path / "site"
    folder.mkdir()
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    return folder


@pytest.fixture
def faulty(site):
    """Installs the solver `faulty`, whose option `fault` says how it misbehaves."""
    install_plugin(site, "faulty", FAULTY_PLUGIN.read_text(encoding="utf-8"))
