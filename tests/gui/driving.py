"""Driving the window as a person would."""

import time

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while True:
        loop = QEventLoop()
        QTimer.singleShot(5, loop.quit)
        loop.exec()  # unlike QTest.qWait, this lets other Python threads run
        if condition():
            return
        assert time.monotonic() < deadline


def settle(window):
    wait_until(lambda: window.is_idle)
    return window


def card(window, index):
    return window.grid.cards[window.comparison.panes[index]]


def readout(window, index, key):
    return card(window, index).figures.readouts.values[key].text()


def type_into(line, text):
    line.selectAll()
    QTest.keyClicks(line, text)
    QTest.keyClick(line, Qt.Key.Key_Return)


def choose(box, data):
    box.setCurrentIndex(box.findData(data))
    box.activated.emit(box.currentIndex())


def set_budget(window, kind, text):
    choose(window.budget_bar.kind, kind)
    type_into(window.budget_bar.value, text)


def answer_file_dialog(action, path):
    """Trigger an action, and type a path into the dialog that it opens."""

    def answer():
        dialog = QApplication.activeModalWidget()
        assert isinstance(dialog, QFileDialog)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    QTimer.singleShot(0, answer)
    action.trigger()
