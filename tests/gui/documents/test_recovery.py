"""Unsaved work outlasts a real kill."""

import subprocess
import sys

import pytest
from PySide6.QtWidgets import QMessageBox

import wavedesk
from tests.gui.driving import answer_dialogs, settle, wait_until
from wavedesk.gui.state.saving import recovery
from wavedesk.model.machine import config_folder

DOOMED = """
import sys
from pathlib import Path
from PySide6.QtWidgets import QApplication
from wavedesk import Budget
from wavedesk.exhibit.setup import Preset
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.window import Window
from wavedesk.host.workers.pool import Pool

def work():
    window.workspace.document.file.path = Path(sys.argv[2])
    window.workspace.document.add_scene()
    window.workspace.slides.reword(caption="Not saved")

application = QApplication([])
window = Window(Pool(1, 1), Settings())
window.comparison.apply(Preset(name="", solvers=("jpeg",), budget=Budget("size", 900)).setup)
window.opening.open(Path(sys.argv[1]), work)
application.exec()
"""


def copies():
    return list((config_folder() / "recovery").glob("*/work.json"))


@pytest.mark.slow
def test_the_scenes_are_safe_before_any_result_is_written(open_window, monkeypatch):
    written, write_file = [], recovery.write_file
    monkeypatch.setattr(recovery, "write_file", lambda path, data: (write_file(path, data), written.append(path.name)))
    window = settle(open_window("greedy", "svd"))
    window.workspace.document.add_scene()
    wait_until(lambda: written.count("work.json") == 2, 60)
    assert ["picture" if len(name) == 16 else name for name in written[2:7]] == [
        *("picture", "work.json"),
        *("picture", "picture", "work.json"),
    ]


@pytest.mark.slow
def test_a_killed_windows_work_is_offered_until_it_is_saved(open_window, photo, tmp_path):
    talk = tmp_path / "talk.wavedesk"
    with subprocess.Popen([sys.executable, "-c", DOOMED, photo, talk]) as doomed:
        try:
            window = settle(open_window("jpeg"))
            wait_until(lambda: copies() or doomed.poll() is not None)
            window.recovering.offer()
            assert (doomed.poll(), window.recovery_banner.isVisible()) == (None, False)
        finally:
            doomed.kill()
    for _ in range(2):  # ignoring it costs nothing
        window.recovering.notices.notify("")
        window.recovering.offer()
        assert str(talk) in window.recovery_banner.label.text()
    [abandoned] = copies()
    window.recovery_banner.buttons[0].click()
    document = settle(window).workspace.document
    assert (document.scene.caption, document.file.path, document.has_unsaved_work) == ("Not saved", talk, True)
    assert window.comparison.original == wavedesk.load(photo)

    wait_until(lambda: any(len(list(each.parent.iterdir())) == 5 for each in copies() if each != abandoned))
    [own] = settle(window) and copies()
    pictures = {path for path in own.parent.iterdir() if len(path.name) == 16}
    window.workspace.slides.reword(caption="Later")
    wait_until(lambda: b"Later" in own.read_bytes())
    assert len(pictures) == 2 and all(path.exists() for path in pictures)  # they were not written again
    window.commands["save"].trigger()
    wait_until(lambda: not copies())
    assert b"Later" in talk.read_bytes()

    window.workspace.slides.reword(caption="Unwanted")
    wait_until(copies)
    answer_dialogs(window.close, QMessageBox.StandardButton.Discard)
    wait_until(lambda: not window.isVisible())
    assert not list((config_folder() / "recovery").iterdir())
