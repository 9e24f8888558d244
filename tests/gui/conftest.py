import pytest
from PySide6.QtCore import QCoreApplication, QEvent
from PySide6.QtWidgets import QApplication

from tests.gui.driving import settle
from tests.support import crop
from wavedesk import Budget
from wavedesk.exhibit.setup import Preset
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.window import Window
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.write import save_picture


@pytest.fixture
def photo(tmp_path):
    path = tmp_path / "photo.png"
    save_picture(crop("coffee", 64, 96), path)
    return path


@pytest.fixture
def open_window(qtbot, photo):
    """Makes a real window with real workers, and fails the test if a widget outlives it."""
    windows = []

    def make(*solvers, workers=1, file=None, settings=None):
        window = Window(Pool(1, workers), settings or Settings())
        windows.append(window)
        window.comparison.apply(Preset(name="", solvers=solvers, budget=Budget("terms", 1152)).setup)
        window.resize(1280, 720)
        window.show()
        window.activateWindow()
        window.opening.open(file or photo)
        return window

    yield make
    for window in windows:
        window.close_now()
        window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert QApplication.topLevelWidgets() == []


@pytest.fixture
def window(open_window):
    return settle(open_window("greedy:norm=1", "greedy", "svd"))
