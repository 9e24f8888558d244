"""However a real process is stopped, its programs end and its temporary files go."""

import contextlib
import json
import os
import select
import signal
import subprocess
import sys

import psutil
import pytest

from tests.support import crop
from wavedesk import Budget
from wavedesk.host.workers import messages
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.write import save_picture

if sys.platform == "win32":
    pytest.skip("needs signals", allow_module_level=True)

pytestmark = pytest.mark.slow
PATIENCE = 120
# It is deaf to polite signals, has a child, makes a temporary file, and holds a pipe open for as long as either lives.
ENCODER = 'trap "" HUP INT TERM; exec 3>"$0"; cp "$1" "$TMPDIR/copy"; sleep 900 & echo started >&3; wait'
PLUGIN = f"""
import os, subprocess, tempfile, wavedesk

class Stuck(wavedesk.Solver):
    name = title = summary = "stuck"
    decode = None

    def encode(self, job):
        subprocess.call(["sh", "-c", {ENCODER!r}, os.environ["PIPE"], tempfile.mkstemp()[1]])

@wavedesk.hookimpl
def wavedesk_solvers():
    return [Stuck()]
"""
SCRIPT = 'import wavedesk; wavedesk.compress(wavedesk.load("photo.png"), "program", size=900)'
WRITER = """
import signal
from wavedesk.imaging.files import drafted
with drafted("photo.png") as draft, draft.opened() as file:
    file.write(b"half")
    print(flush=True)
    signal.pause()
"""
WINDOW = """
import sys
from wavedesk import Budget, cli
from wavedesk.exhibit.setup import Preset
from wavedesk.gui import application
from wavedesk.gui.state.saving import recovery

def work(window):
    window.comparison.apply(Preset(name="", solvers=("program",), budget=Budget("size", 900)).setup)
    window.workspace.document.add_scene()
    window.workspace.slides.reword(caption="The last edit")

class Window(application.Window):
    def show(self):
        self.opening.open_all = lambda files: self.opening.open(files[0], lambda: work(self))

application.Window, application.Precompiler, application._WARM_WORKERS = Window, lambda *_: None, 1
recovery.DELAY = 10**8
sys.argv[1:] = ["photo.png"]
cli.main()
"""


class Scene:
    def __init__(self, folder, pipe):
        self.folder, self._pipe = folder, pipe

    def heard(self):
        """The encoder's line, or nothing once it and its child have both gone."""
        assert select.select([self._pipe], [], [], PATIENCE)[0]
        return os.read(self._pipe, 99)

    def left(self):
        return list((self.folder / "temporary").iterdir())

    def stop(self, arguments, number, is_ready=None):
        """Gives the exit status, once all that the process had started has gone too."""
        line = [sys.executable, "-P", *arguments]
        with subprocess.Popen(line, cwd=self.folder, stdout=subprocess.PIPE, start_new_session=True) as process:
            try:
                assert is_ready(process) if is_ready else self.heard() and self.left()
                started = psutil.Process(process.pid).children(recursive=True)
                os.killpg(process.pid, number)
                process.communicate(timeout=PATIENCE)
            finally:
                process.kill()
        for _ in range(PATIENCE * 50):
            if not any(map(is_alive, psutil.wait_procs(started, 0.02)[1])):
                return process.returncode
        raise AssertionError(f"Still running: {list(filter(is_alive, started))}")


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.fixture
def scene(tmp_path, home, monkeypatch):
    os.mkfifo(pipe := tmp_path / "pipe")
    for folder in (tmp_path / "temporary", home / "plugins"):
        folder.mkdir()
    monkeypatch.setenv("PIPE", str(pipe))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "temporary"))
    words = json.dumps(["sh", "-c", ENCODER, str(pipe), "{input}", "{output}"])
    (home / "plugins" / "program.toml").write_text(f'suffix = ".x"\ntimeout = 900\nencode = {words}', encoding="utf-8")
    (home / "plugins" / "stuck.py").write_text(PLUGIN, encoding="utf-8")
    save_picture(crop("coffee", 20, 30), tmp_path / "photo.png")
    yield Scene(tmp_path, reading := os.open(pipe, os.O_RDONLY | os.O_NONBLOCK))
    os.close(reading)


@pytest.mark.parametrize(("number", "status"), [(signal.SIGHUP, 129), (signal.SIGKILL, -9)])
def test_a_command_leaves_nothing(scene, number, status):
    line = ["-m", "wavedesk", "compress", "photo.png", "-s", "program", "--size", "900"]
    assert (scene.stop(line, number), scene.left()) == (status, [])


def test_a_script_leaves_nothing_though_the_signal_is_not_caught(scene):
    assert (scene.stop(["-c", SCRIPT], signal.SIGTERM), scene.left()) == (-signal.SIGTERM, [])


def test_a_half_written_file_goes_and_the_earlier_one_stays(scene):
    before = {file: file.is_file() and file.read_bytes() for file in scene.folder.iterdir()}
    scene.stop(["-c", WRITER], signal.SIGKILL, lambda process: process.stdout.readline())
    assert {file: file.is_file() and file.read_bytes() for file in scene.folder.iterdir()} == before


def test_the_window_leaves_only_its_unsaved_work(scene, home):
    assert (scene.stop(["-c", WINDOW], signal.SIGTERM), scene.left()) == (143, [])
    [copy] = home.glob("recovery/*/work.json")
    assert b"The last edit" in copy.read_bytes()


def test_a_worker_that_is_killed_on_cancelling_leaves_nothing_of_its_plugins(scene):
    with Pool(1, 1) as pool:
        ticket = pool.submit(messages.Compress(crop("coffee", 20, 30), "stuck", Budget("size", 900)), print)
        assert scene.heard()
        [folder] = scene.left()
        ticket.cancel()
        assert not scene.heard()
    assert not folder.exists() and scene.left() == []
