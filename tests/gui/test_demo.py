"""File > Make a Demo from My Pictures."""

import pytest

from tests.exhibit.demo import claims
from tests.gui.driving import answer_dialogs, settle, wait_until
from tests.support import crop
from wavedesk.exhibit import storage
from wavedesk.gui.workflows.dialogs import Button
from wavedesk.imaging.write import save_picture


@pytest.mark.slow
def test_a_demo_can_be_cancelled_and_leaves_unsaved_work_alone(open_window, tmp_path):
    save_picture(crop("camera", 24, 24), small := tmp_path / "small.png")
    window, output = settle(open_window("png", file=small)), tmp_path / "talk.wavedesk"
    document, command = window.workspace.document, window.commands["demo"]
    document.add_scene()

    answer_dialogs(command.trigger, Button.Open, small, output)
    window.notices.cancel(window.notices.tasks[-1])
    wait_until(lambda: window.is_idle)
    assert not output.exists() and not window.notices.is_error

    shown = []
    window.notices.tasks_changed.connect(
        lambda: shown.extend((task.text, task.fraction) for task in window.notices.tasks)
    )
    answer_dialogs(command.trigger, Button.Yes, output)
    wait_until(lambda: window.is_idle)
    assert any("small.png" in text and fraction for text, fraction in shown)
    claims.check(storage.from_bytes(output.read_bytes(), output.name))
    answer_dialogs(window.notices.offers[0].run, Button.Cancel)
    assert document.has_unsaved_scenes and len(document.scenes) == 1
