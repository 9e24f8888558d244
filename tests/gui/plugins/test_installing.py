"""Installing, checking and removing a plugin in the window."""

import pytest
from PySide6.QtCore import QMimeData, QUrl
from PySide6.QtWidgets import QMessageBox

from tests.gui.driving import answer_dialogs, settle, wait_until
from tests.host.installing.making import METRIC_AND_FORMAT, contents, solver, write
from tests.support import picture
from wavedesk.gui.widgets.dialogs.plugins import PluginsDialog
from wavedesk.host.discovery import installed
from wavedesk.host.workers import checks
from wavedesk.imaging.write import save_picture

Button = QMessageBox.StandardButton


@pytest.mark.slow
def test_a_dropped_plugin_is_installed_if_the_user_agrees_and_can_be_checked_and_removed(
    open_window, tmp_path, home, monkeypatch
):
    def drop(*paths):
        offered = QMimeData()
        offered.setUrls(list(map(QUrl.fromLocalFile, paths)))
        window.opening.take(offered)

    folder = write(tmp_path / "mine", {"mine.py": solver("mine", "import parts" + METRIC_AND_FORMAT), "parts.py": ""})
    write(home / "plugins", {"a long name " * 10 + ".py": solver("long")})
    window = settle(open_window("png"))
    answer_dialogs(lambda: drop(folder), Button.Cancel)
    assert settle(window) and not contents(installed.store())

    save_picture(picture(9, 7), folder / "sample.png")
    drop(folder)
    assert settle(window).comparison.name == "sample.png"

    window.commands["plugins"].trigger()
    dialog = window.findChild(PluginsDialog)
    assert not dialog.remove.isEnabled()
    assert sum(map(dialog.list.columnWidth, range(3))) < 0.8 * dialog.list.width()
    answer_dialogs(lambda: drop(folder / "mine.py", folder / "parts.py"), Button.Yes)
    wait_until(lambda: window.comparison.catalogue.get("mine") and dialog.check.isEnabled())
    assert dialog.status.text() == window.notices.text == "Installed mine, which offers mine, Blank, gap."

    def one_of_each_kind(*given, real=checks.requests_for):
        return [each for each in real(*given) if each[1].check in ("budgets", "direction", "signature")]

    monkeypatch.setattr(checks, "requests_for", one_of_each_kind)
    dialog.check.click()
    wait_until(dialog.check.isEnabled)
    assert "passed all 3 checks. No file was read as Blank." in dialog.status.text()
    for label in ("mine budgets", "gap direction", "Blank signature"):
        assert f"Passed {label}" in dialog.details.toPlainText()

    answer_dialogs(dialog.remove.click, Button.Yes)
    wait_until(lambda: not window.comparison.catalogue.get("mine"))
    assert not contents(installed.store())
